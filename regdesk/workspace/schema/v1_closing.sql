-- Closing a month: disputes and locks. The log holds each step of both.

CREATE TABLE disputes (
    id INTEGER PRIMARY KEY,
    resource_id INTEGER NOT NULL REFERENCES resources,
    resource_name TEXT NOT NULL,  -- with unit_id, finds the resource if it is undone and imported anew
    unit_id TEXT,
    product INTEGER NOT NULL,
    cause TEXT NOT NULL,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    claimed_cents INTEGER,  -- net; positive is owed to the owner, and null is unknown
    opened_on TEXT NOT NULL,
    status TEXT NOT NULL,  -- open, sent, paid, rejected or dropped
    fault TEXT,  -- our-data, our-plant, rule-reading or pjm
    reference TEXT NOT NULL,
    note TEXT NOT NULL,
    sent_on TEXT,
    closed_on TEXT,
    paid_cents INTEGER
);

-- The versions of the statement that a dispute was raised against.
CREATE TABLE dispute_statements (
    dispute_id INTEGER NOT NULL REFERENCES disputes,
    statement_day_id INTEGER NOT NULL REFERENCES statement_days,
    PRIMARY KEY (dispute_id, statement_day_id)
);

CREATE TABLE locks (
    id INTEGER PRIMARY KEY,
    month TEXT NOT NULL,  -- its first day
    log_id INTEGER NOT NULL REFERENCES log,  -- says who locked it, and when
    note TEXT NOT NULL,
    release TEXT NOT NULL,  -- of regdesk
    snapshot TEXT NOT NULL,  -- JSON: figures, incidents, settings and inputs
    active INTEGER NOT NULL DEFAULT 1  -- 0 once the month was unlocked
);
CREATE UNIQUE INDEX one_lock_a_month ON locks (month) WHERE active;

-- A lock's audited intervals: for each resource, arrays of one length.
CREATE TABLE lock_intervals (
    lock_id INTEGER NOT NULL REFERENCES locks,
    resource_id INTEGER NOT NULL REFERENCES resources,
    name TEXT NOT NULL,  -- start, product, or a side (statement or shadow), a dot and its figure
    data BLOB NOT NULL,  -- credits are in cents
    PRIMARY KEY (lock_id, resource_id, name)
);
