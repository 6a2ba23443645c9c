-- Format 2: the status of a row of `offers`. One that has no row here is available.

CREATE TABLE offer_statuses (
    import_id INTEGER NOT NULL REFERENCES imports,
    resource_id INTEGER NOT NULL REFERENCES resources,
    start INTEGER NOT NULL,
    product INTEGER NOT NULL,
    status TEXT NOT NULL  -- unavailable or self-scheduled
);
CREATE INDEX offer_statuses_by_offer ON offer_statuses (import_id, resource_id, start);
