-- Format 2: what closing the books needs. The log holds each change.

-- The sender of dispute letters.
CREATE TABLE company (
    detail TEXT PRIMARY KEY,  -- a field of Company in regdesk/model/books.py
    value TEXT NOT NULL
);

-- The user's account numbers for the journal.
CREATE TABLE ledger_accounts (
    account TEXT NOT NULL,  -- a key of LEDGER_ACCOUNTS
    resource_id INTEGER REFERENCES resources,  -- null for every other resource
    number TEXT NOT NULL
);

-- Steps of a month's checklist that only the user can do. The newest row of each counts.
CREATE TABLE sign_offs (
    month TEXT NOT NULL,
    step TEXT NOT NULL,  -- journal, prepared or reviewed
    name TEXT NOT NULL,  -- who signed, or the journal's file. Empty once it was taken back
    digest TEXT NOT NULL,  -- of what was signed, so that a later change shows
    log_id INTEGER NOT NULL REFERENCES log
);
