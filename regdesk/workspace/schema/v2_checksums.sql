-- Format 2: a checksum of each import's rows in interval_values, by UTC day.
-- regdesk/workspace/checksums.py defines it.

CREATE TABLE value_checksums (
    quantity TEXT NOT NULL,
    subject TEXT NOT NULL,
    product INTEGER NOT NULL,
    utc_day INTEGER NOT NULL,  -- days since 1970
    import_id INTEGER NOT NULL REFERENCES imports,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (quantity, subject, product, utc_day, import_id)
) WITHOUT ROWID;
