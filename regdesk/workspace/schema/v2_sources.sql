-- Where data comes from by itself, and what the daily run reported. No table here holds a secret.

CREATE TABLE sources (
    name TEXT PRIMARY KEY,  -- data-miner, pi, folders or mail
    document TEXT NOT NULL  -- JSON: addresses, user names, tags and folders
);

CREATE TABLE source_runs (
    name TEXT PRIMARY KEY,
    at INTEGER NOT NULL,
    succeeded INTEGER NOT NULL,
    summary TEXT NOT NULL
);

-- When a day was last fetched, which decides when it is asked for again.
CREATE TABLE fetched_days (
    subject TEXT NOT NULL,  -- a feed with its node, or a resource's telemetry
    day TEXT NOT NULL,
    at INTEGER NOT NULL,
    terms TEXT NOT NULL,  -- the tags that it was fetched with
    import_id INTEGER REFERENCES imports,
    PRIMARY KEY (subject, day)
);

-- The files of watched folders that are dealt with, until they change.
CREATE TABLE watched_files (
    path TEXT PRIMARY KEY,
    stamp TEXT NOT NULL  -- its size and the time of its last change
);

CREATE TABLE digests (
    id INTEGER PRIMARY KEY,
    document TEXT NOT NULL,  -- JSON: the digest
    reported TEXT NOT NULL  -- JSON: all that has been reported so far. Kept for the latest only
);
