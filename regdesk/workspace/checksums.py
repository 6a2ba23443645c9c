"""The checksums of prices, mileage and LMPs. An array carries its own: see `packing`.

They are whole-number sums that SQLite works out, so the rows need not be fetched. Each value
counts to about a millionth, weighted by its time of day, so that a moved row shows too.
"""

from sqlite3 import Connection

from regdesk.core.clock import DAY

_SUMS = (
    f"SELECT quantity, subject, product, start / {DAY}, import_id,"
    f" sum(CAST(value * 1048576 AS INTEGER) % 2147483647 * (start % {DAY} + 1) + seconds + start)"
    " FROM interval_values WHERE {} GROUP BY {}"
)
_SERIES = "quantity = ?1 AND subject = ?2 AND product = ?3"
_ROWS = f"{_SERIES} AND start >= ?4 * {DAY} AND start < (?5 + 1) * {DAY}"
_DAYS = f"{_SERIES} AND utc_day BETWEEN ?4 AND ?5"
_ALL_SUMS = _SUMS.format("1", "1, 2, 3, 4, 5")


def _differing(sums: str, days: str) -> str:
    both = f"SELECT * FROM value_checksums WHERE {days} UNION ALL SELECT * FROM ({sums})"
    return (
        f"SELECT DISTINCT quantity, utc_day, import_id FROM ({both}) GROUP BY"
        " quantity, subject, product, utc_day, import_id, checksum HAVING count(*) = 1"
    )


ALL_DAMAGED = _differing(_ALL_SUMS, "1")
"""A query for the quantity, UTC day and import of each day that fails its checksum."""
DAMAGED = _differing(_SUMS.format(_ROWS, "4, 5"), _DAYS)
"""The same for one quantity, subject and product, from a first to a last UTC day."""


def add(db: Connection, import_id: int, *series_and_days: object) -> None:
    """Store the checksums of an import's new rows. The other arguments are those of `DAMAGED`."""
    sums = _SUMS.format(f"{_ROWS} AND import_id = ?6", "4")
    db.execute(f"INSERT OR REPLACE INTO value_checksums {sums}", [*series_and_days, import_id])


def add_all(db: Connection) -> None:
    db.execute(f"INSERT INTO value_checksums {_ALL_SUMS}")
