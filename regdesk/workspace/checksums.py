"""The checksums of prices, mileage and LMPs. An array carries its own: see `packing`.

They are whole-number sums that SQLite works out, so the rows need not be fetched. Each value
counts to about a millionth, weighted by its time of day, so that a moved row shows too.
"""

from sqlite3 import Connection

from regdesk.core.clock import DAY

_SUM = f"sum(CAST(value * 1048576 AS INTEGER) % 2147483647 * (start % {DAY} + 1) + seconds + start)"
_SUMS = (
    f"SELECT quantity, subject, product, start / {DAY}, import_id, {_SUM}"
    " FROM interval_values WHERE {} GROUP BY {}"
)
_SERIES = "quantity = ?1 AND subject = ?2 AND product = ?3"
_ROWS = f"{_SERIES} AND start >= ?4 * {DAY} AND start < (?5 + 1) * {DAY}"
_ALL_SUMS = _SUMS.format("1", "1, 2, 3, 4, 5")
_INTACT_ROWS = (
    f"SELECT CASE WHEN {_SUM} = checksum THEN count(*) ELSE -1 END FROM interval_values"
    f" WHERE {_SERIES} AND start >= utc_day * {DAY} AND start < (utc_day + 1) * {DAY}"
    " AND import_id = value_checksums.import_id"
)

ALL_DAMAGED = (
    "SELECT DISTINCT quantity, utc_day, import_id"
    f" FROM (SELECT * FROM value_checksums UNION ALL SELECT * FROM ({_ALL_SUMS}))"
    " GROUP BY quantity, subject, product, utc_day, import_id, checksum HAVING count(*) = 1"
)
"""A query for the quantity, UTC day and import of each day that fails its checksum."""
DAMAGED = (
    f"SELECT 1 WHERE (SELECT count(*) FROM interval_values WHERE {_ROWS}) != (SELECT"
    f" total(({_INTACT_ROWS})) FROM value_checksums WHERE {_SERIES} AND utc_day BETWEEN ?4 AND ?5)"
)
"""A query that finds a row if one quantity, subject and product has such a day, from a first to a
last UTC day. It counts the rows that pass, a day at a time, as grouping them would sort them."""


def add(db: Connection, import_id: int, *series_and_days: object) -> None:
    """Store the checksums of an import's new rows. The other arguments are those of `DAMAGED`."""
    sums = _SUMS.format(f"{_ROWS} AND import_id = ?6", "4")
    db.execute(f"INSERT OR REPLACE INTO value_checksums {sums}", [*series_and_days, import_id])


def add_all(db: Connection) -> None:
    db.execute(f"INSERT INTO value_checksums {_ALL_SUMS}")
