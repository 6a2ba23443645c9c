-- Format 1: the user's picture of the market. Products and days are as in v1_core.sql.

CREATE TABLE stacks (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE COLLATE NOCASE,
    saved_at INTEGER NOT NULL,
    simulated INTEGER NOT NULL
);

CREATE TABLE stack_offers (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    position INTEGER NOT NULL,  -- ties in rank go by it
    supplier TEXT NOT NULL,
    resource TEXT NOT NULL,
    mw REAL NOT NULL,
    historic_score REAL NOT NULL,
    historic_mileage REAL NOT NULL,
    cost_capability REAL,
    cost_mileage REAL,
    price_capability REAL,
    price_mileage REAL,
    loc_per_mw REAL NOT NULL,
    signal TEXT NOT NULL,
    product INTEGER NOT NULL,
    self_scheduled INTEGER NOT NULL,
    marginal_cost REAL,
    PRIMARY KEY (stack_id, position)
);

-- The user's own benefits curve. While it has no rows, the dated curves of the rule tables apply.
CREATE TABLE benefits_points (share REAL PRIMARY KEY, factor REAL NOT NULL);

-- The control metrics behind each yearly adjustment of the requirement. Null is not given.
CREATE TABLE requirement_metrics (
    since TEXT NOT NULL,  -- the day from which the adjustment applies
    season TEXT NOT NULL,
    hour_ending INTEGER NOT NULL,
    ace_out_of_bounds REAL,
    baal_minutes REAL,
    utilization REAL,
    pegged REAL,
    PRIMARY KEY (since, season, hour_ending)
);
