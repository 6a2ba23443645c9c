-- Format 2: the readings that a recorded test was scored from, and how they were scored.

CREATE TABLE test_traces (
    test_id INTEGER PRIMARY KEY REFERENCES qualification_tests DEFERRABLE INITIALLY DEFERRED,
    start INTEGER NOT NULL,
    mw REAL NOT NULL,
    product INTEGER NOT NULL,
    signal_file TEXT,  -- null if the export had the signal
    simulated INTEGER NOT NULL,
    data BLOB NOT NULL  -- signal, response in MW and state of charge, each at every 2 s; packed
);
