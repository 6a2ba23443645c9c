"""One stretch of telemetry in each form that a historian exports."""

import io
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pyarrow.parquet

from tests.support.files import as_csv, as_workbook, moments, us_style

AUTUMN = moments("2025-11-02 03:00", 600, step=30)
HEADER = ["time", "signal", "output_mw"]


def signal(n):
    return (n % 200 - 100) / 128


def wide(times, spell=us_style):
    return [[spell(moment), signal(n), n + 0.5] for n, moment in enumerate(times)]


def naive(moment):
    return moment.replace(tzinfo=None, fold=0)


def serial(moment):
    return f"{(naive(moment) - datetime(1899, 12, 30)) / timedelta(days=1):.7f}"


def in_utc(moment):
    return us_style(moment.astimezone(UTC))


def parquet(times):
    content = io.BytesIO()
    columns = list(zip(*wide(times, lambda moment: moment.astimezone(UTC)), strict=True))
    pyarrow.parquet.write_table(
        pa.table(dict(zip(HEADER, map(list, columns), strict=True))), content
    )
    return content.getvalue()


def tall(times):
    return [[row[0], HEADER[at], row[at]] for row in wide(times) for at in (1, 2)]


def paired(times):
    return [[when, u, when, mw] for when, u, mw in wide(times)]


FORMS = {
    "plain": lambda t: as_csv([HEADER, *wide(t)]),
    "pairs with remarks": lambda t: as_csv(
        [["time", "signal", "time", "output_mw", "Remarks"], *([*row, "seen"] for row in paired(t))]
    ),
    "pairs set apart": lambda t: as_csv(
        [["signal", "", "", "output_mw"], *([*row[:2], "", *row[2:]] for row in paired(t))]
    ),
    "newest first": lambda t: as_csv([HEADER, *wide(t)[::-1]]),
    "doubled rows": lambda t: as_csv([HEADER, *(row for row in wide(t) for _ in "12")]),
    "offsets": lambda t: as_csv([HEADER, *wide(t, datetime.isoformat)]),
    "zone names": lambda t: as_csv([HEADER, *wide(t, lambda m: f"{m:%d-%b-%y %X %Z}")]),
    "day first": lambda t: as_csv([HEADER, *wide(t, lambda m: f"{m:%d/%m/%Y %X}")]),
    "serials": lambda t: as_csv([HEADER, *wide(t, serial)]),
    "unix": lambda t: as_csv([HEADER, *wide(t, lambda m: int(m.timestamp()))]),
    "utc header": lambda t: as_csv([["Time (UTC)", *HEADER[1:]], *wide(t, in_utc)]),
    "utc units": lambda t: as_csv([HEADER, ["UTC", "", "MW"], *wide(t, in_utc)]),
    "utc title": lambda t: as_csv([["Time zone:", "UTC"], HEADER, *wide(t, in_utc)]),
    "unnamed time": lambda t: as_csv([["", *HEADER[1:]], *wide(t)]),
    "date and time": lambda t: as_csv(
        [["Date", *HEADER], *([*when.split(" ", 1), *rest] for when, *rest in wide(t))]
    ),
    "european": lambda t: as_csv([HEADER, *wide(t)], ";").replace(".", ","),
    "pages": lambda t: as_csv([HEADER, *wide(t)[:99], HEADER, *wide(t)[99:], ["Exported by X"]]),
    "workbook": lambda t: as_workbook(Data=[["Unit 1"], HEADER, *wide(t, naive)]),
    "workbook, date and time": lambda t: as_workbook(
        Data=[["Date", *HEADER], *([m.date(), m.time(), *rest] for m, *rest in wide(t, naive))]
    ),
    "parquet": parquet,
    "tall": lambda t: as_csv([["DateTime", "TagName", "Value"], *tall(t)]),
    "tall by tag": lambda t: as_csv(
        [["DateTime", "TagName", "Value"], *tall(t)[::2], *tall(t)[1::2]]
    ),
    "paired": lambda t: as_csv([["time", "signal", "time", "output_mw"], *paired(t)]),
    "paired, tags over times": lambda t: as_csv([["signal", "", "output_mw", ""], *paired(t)]),
    "paired, tags over values": lambda t: as_csv([["", "signal", "", "output_mw"], *paired(t)]),
    "paired, two header rows": lambda t: as_csv(
        [["signal", "", "output_mw", ""], ["Timestamp", "Value"] * 2, *paired(t)]
    ),
}
