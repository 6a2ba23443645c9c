-- Reviews, and disputes of several runs of intervals. The log holds each step of both.

-- What the user decided about one run of intervals, without disputing it.
CREATE TABLE reviews (
    id INTEGER PRIMARY KEY,
    resource_id INTEGER NOT NULL REFERENCES resources,
    resource_name TEXT NOT NULL,  -- with unit_id, finds the resource if it is undone and imported anew
    unit_id TEXT,
    kind TEXT NOT NULL,  -- incident, for-review or drift
    product INTEGER NOT NULL,
    cause TEXT NOT NULL,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    cents INTEGER,  -- net, when it was reviewed. Null is unknown
    decision TEXT NOT NULL,  -- accepted or dismissed
    note TEXT NOT NULL,
    log_id INTEGER NOT NULL REFERENCES log,  -- says who reviewed it, and when
    active INTEGER NOT NULL DEFAULT 1  -- 0 once it was taken back or replaced
);

-- The disputes that are about more than one incident.
CREATE TABLE dispute_groups (
    dispute_id INTEGER PRIMARY KEY REFERENCES disputes,
    kind TEXT NOT NULL  -- roll-up, drift or set-up
);

-- The runs that such a dispute claims. Other intervals between its start and end are not in it.
CREATE TABLE dispute_runs (
    dispute_id INTEGER NOT NULL REFERENCES dispute_groups,
    product INTEGER NOT NULL,
    cause TEXT NOT NULL,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    cents INTEGER,  -- net. Null is unknown, as in a drift, which is claimed only as a whole
    PRIMARY KEY (dispute_id, product, cause, start)
);
