"""Getting data in and out: imports, checks, coverage, editing, exports and backups."""
