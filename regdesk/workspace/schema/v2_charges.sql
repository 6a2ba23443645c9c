-- The account's side of the market. Its load and PJM's posted totals are in interval_values.

CREATE TABLE trades (
    import_id INTEGER NOT NULL REFERENCES imports,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    counterparty TEXT NOT NULL,
    sold_mw REAL NOT NULL,
    bought_mw REAL NOT NULL,
    price REAL,
    line INTEGER
);
CREATE INDEX trades_by_time ON trades (end);

-- Every version of every hour of the Regulation Summary.
CREATE TABLE summary_hours (
    import_id INTEGER NOT NULL REFERENCES imports,
    account TEXT NOT NULL,
    day TEXT NOT NULL,
    start INTEGER NOT NULL,
    version INTEGER,
    created INTEGER,
    figures TEXT NOT NULL,  -- JSON: each printed figure by its name, with money in dollars
    line INTEGER
);
CREATE INDEX summary_hours_by_day ON summary_hours (day);

-- The lines of weekly and month-to-date bills, which the month's own bill includes again.
CREATE TABLE interim_bill_lines (
    import_id INTEGER NOT NULL REFERENCES imports,
    first TEXT NOT NULL,
    last TEXT NOT NULL,
    line TEXT NOT NULL,  -- JSON: the columns of bill_lines
    daily_cents TEXT NOT NULL  -- JSON: by day, where the bill has a column for each
);

-- Disputes of charges. The log holds each step.
CREATE TABLE charge_disputes (
    id INTEGER PRIMARY KEY,
    cause TEXT NOT NULL,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    claimed_cents INTEGER NOT NULL,  -- positive is owed to the account
    opened_on TEXT NOT NULL,
    handling TEXT NOT NULL  -- JSON: status, fault, reference, note, sent_on, closed_on, paid_cents
);
