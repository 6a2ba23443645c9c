-- The record of qualification tests. Certification is recomputed from it.

CREATE TABLE qualification_tests (
    id INTEGER PRIMARY KEY,
    resource_id INTEGER NOT NULL REFERENCES resources,
    start INTEGER NOT NULL,
    mw REAL NOT NULL,
    situation TEXT NOT NULL,
    by_pjm INTEGER NOT NULL,  -- PJM ran the test; otherwise it was self-scheduled
    product INTEGER NOT NULL,
    our_score REAL,
    pjm_score REAL,
    sent_on TEXT,  -- the day that a self-scheduled result went to PJM
    file_name TEXT NOT NULL,
    note TEXT NOT NULL
);
CREATE INDEX qualification_tests_by_time ON qualification_tests (resource_id, start);
