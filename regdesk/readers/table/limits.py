"""The most that a file may hold. docs/reference/files.md states these."""

TEXT_BYTES = 4 * 2**30
WORKBOOK_BYTES = 200 * 2**20
"""Also for XML, and for anything else that must lie in memory whole."""
WORKBOOK_UNPACKED_BYTES = 2**30
WORKBOOK_CELLS = 40_000_000
LINE_BYTES = 2**20
COLUMNS = 2000
ARCHIVE_FILES = 5000
