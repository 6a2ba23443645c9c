-- Format 1: edits that set earlier imports aside. Each is an import itself, so it can be undone.

-- Earlier imports' rows of one table no longer count for this resource and time.
CREATE TABLE withdrawals (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    kind TEXT NOT NULL,  -- assignments or overrides
    start INTEGER NOT NULL,
    end INTEGER NOT NULL
);
CREATE INDEX withdrawals_by_time ON withdrawals (resource_id, end);

-- The resource is the same unit as another, which takes over its data.
CREATE TABLE merges (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    into_id INTEGER NOT NULL REFERENCES resources
);
