-- Format 2: a cache of audits without their intervals. Any row may be deleted.

CREATE TABLE audit_summaries (
    key TEXT PRIMARY KEY,  -- a digest of the program, the resource and the period
    revision INTEGER NOT NULL,  -- the last row of the log when it was made
    data BLOB NOT NULL  -- JSON, compressed by zlib
);
