"""PJM's formulas as plain functions on numpy arrays. No user files, database or Qt."""
