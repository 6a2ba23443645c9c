-- Format 1: what was imported, and what the user decided. ../packing.py describes the blobs.
-- Times are UTC seconds unless a name ends in _ms; days are ISO text; products are 0 both, 1 up, 2 down.

CREATE TABLE log (
    id INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    user TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL
);

CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE mappings (header_key TEXT PRIMARY KEY, name TEXT NOT NULL, mapping TEXT NOT NULL);

-- The name and unit ID as first seen. A definition's take their place.
CREATE TABLE resources (id INTEGER PRIMARY KEY, name TEXT, unit_id TEXT);

-- Each file or edit. Where imports overlap, the newest active one wins. Undoing makes one inactive.
CREATE TABLE imports (
    id INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    file_name TEXT NOT NULL,
    sha256 TEXT,  -- null for what was typed
    mapping TEXT NOT NULL,
    kinds TEXT NOT NULL,
    start INTEGER,
    end INTEGER,
    summary TEXT NOT NULL,
    active INTEGER NOT NULL DEFAULT 1
);

CREATE TABLE import_resources (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    named INTEGER NOT NULL,  -- the file names the resource itself
    PRIMARY KEY (import_id, resource_id)
);

-- A resource's settings, with their dated changes.
CREATE TABLE definitions (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    document TEXT NOT NULL
);

CREATE TABLE overrides (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    document TEXT NOT NULL,
    line INTEGER
);
CREATE INDEX overrides_by_time ON overrides (resource_id, end);

CREATE TABLE offers (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    product INTEGER NOT NULL,
    capability REAL NOT NULL,
    mileage REAL NOT NULL,
    mw REAL,
    price_capability REAL,
    price_mileage REAL,
    use_price INTEGER NOT NULL,
    working TEXT NOT NULL,
    line INTEGER
);
CREATE INDEX offers_by_time ON offers (resource_id, end);

CREATE TABLE assignments (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    start INTEGER NOT NULL,
    end INTEGER NOT NULL,
    pool_mw REAL NOT NULL,
    self_mw REAL NOT NULL,
    product INTEGER NOT NULL,
    deassigned_by TEXT,
    schedule TEXT,
    spilling INTEGER,
    day_ahead_mw REAL,
    line INTEGER
);
CREATE INDEX assignments_by_time ON assignments (resource_id, end);

-- Prices, mileage, LMPs and fuel prices.
CREATE TABLE interval_values (
    quantity TEXT NOT NULL,
    subject TEXT NOT NULL,
    product INTEGER NOT NULL,
    start INTEGER NOT NULL,
    seconds INTEGER NOT NULL,
    import_id INTEGER NOT NULL REFERENCES imports,
    value REAL NOT NULL,
    line INTEGER NOT NULL,
    PRIMARY KEY (quantity, subject, product, start, seconds, import_id)
) WITHOUT ROWID;

CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER REFERENCES resources,  -- null for a signal that all resources share
    channel TEXT NOT NULL,
    source_column TEXT NOT NULL,
    first_ms INTEGER NOT NULL,
    until_ms INTEGER NOT NULL,
    step_ms INTEGER NOT NULL,  -- the usual time between readings
    treatment TEXT NOT NULL
);

-- Telemetry as it was read. Its series' sign, scale, fill and clock offset apply on reading.
CREATE TABLE chunks (
    series_id INTEGER NOT NULL REFERENCES series,
    utc_day INTEGER NOT NULL,  -- days since 1970
    readings INTEGER NOT NULL,
    bad_readings INTEGER NOT NULL,
    first_ms INTEGER NOT NULL,
    step_ms INTEGER,  -- null where the readings are irregular, and offsets_ms gives their times
    offsets_ms BLOB,
    data BLOB NOT NULL,
    PRIMARY KEY (series_id, utc_day)
);

-- Every version of each day of a statement, with its printed digits.
CREATE TABLE statement_days (
    id INTEGER PRIMARY KEY,
    import_id INTEGER NOT NULL REFERENCES imports,
    report TEXT NOT NULL,
    unit_id TEXT,
    unit_name TEXT,
    resource_id INTEGER NOT NULL REFERENCES resources,
    day TEXT NOT NULL,
    version INTEGER,
    created INTEGER,
    columns TEXT NOT NULL,
    data BLOB NOT NULL  -- start, seconds, product, line, then each column's values, then its decimals
);
CREATE INDEX statement_days_by_day ON statement_days (day, report, resource_id, unit_id);

CREATE TABLE bill_lines (
    import_id INTEGER NOT NULL REFERENCES imports,
    account TEXT NOT NULL,
    month TEXT NOT NULL,
    invoice TEXT NOT NULL,
    section TEXT NOT NULL,
    item INTEGER NOT NULL,
    name TEXT NOT NULL,
    cents INTEGER NOT NULL,
    adjustment INTEGER NOT NULL,
    source_month TEXT,
    line INTEGER
);

-- A cache: any row may be deleted.
CREATE TABLE measured_days (
    resource_id INTEGER NOT NULL REFERENCES resources,
    kind TEXT NOT NULL,
    day TEXT NOT NULL,
    key TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (resource_id, kind, day)
);
