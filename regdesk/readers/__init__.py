"""A file in, typed records out. No database."""
