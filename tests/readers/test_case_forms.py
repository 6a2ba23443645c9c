"""Each ordinary form of the reference cases settles and audits as the clean files do.

With REGDESK_WHOLE_CASES=1, every form is tried on the whole day of every case.
"""

import gzip
import io
import os
import random
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache
from itertools import zip_longest

import pyarrow as pa
import pyarrow.parquet
import pytest

from tests.support.cases import BATTERY, GAS, REGD, Case
from tests.support.files import EASTERN, as_csv, as_workbook, zipped

WHOLE = bool(os.environ.get("REGDESK_WHOLE_CASES"))
NUMBER = re.compile(r"-?\d*\.\d+|-?\d+")
EXCEL_EPOCH = datetime(1899, 12, 30)


def moment(column, text):
    """The clock's reading in a cell. PJM's 24:00 is left alone, as it is by Excel's users."""
    if column in ("start", "end"):
        return datetime.fromisoformat(text).replace(tzinfo=None)
    if found := re.fullmatch(r"(\d+)/(\d+)/(\d+) (\d+):(\d+)(?::(\d+) ([AP])M)?", text):
        month, day, year, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
        hour = hour % 12 + 12 * (found[7] == "P") if found[7] else hour
        return datetime(year, month, day, hour, minute, second) if hour < 24 else None
    return None


def times(spell):
    def change(column, text):
        return spell(found) if (found := moment(column, text)) else text

    return lambda sheet: as_csv(sheet.with_cells(change).lines)


def numbers(spell, separator=","):
    def change(column, text):
        return spell(column, text) if "." in text and NUMBER.fullmatch(text) else text

    return lambda sheet: as_csv(sheet.with_cells(change).lines, separator)


def accounting(column, text):
    if column == "Performance Score":
        return f"{Decimal(text).scaleb(2)}%"
    digits = ("$" if "$" in column or "reg_" in column else "") + f"{abs(Decimal(text)):,f}"
    return f"({digits})" if text.startswith("-") else digits


def padded(sheet):
    width = len(sheet.header) + 3
    lines = [*sheet.above, sheet.header, *sheet.rows[:9], [], [], *sheet.rows[9:], *sheet.below, []]
    return as_csv([*row, *[""] * (width - len(row))] for row in lines)


def titled(sheet):
    units = ["MW" if name.lower().endswith("mw") else "" for name in sheet.header]
    above = sheet.above or [["Plant export – année"], ["Made:", "2/1/2026 9:15 AM"], []]
    below = sheet.below or [[], [f"{len(sheet.rows)} rows exported"]]
    return as_csv([*above, sheet.header, units, *sheet.rows, *below]).encode("cp1252")


def rearranged(sheet):
    header = ["Note", *(name.upper() for name in reversed(sheet.header))]
    rows = [["seen, kept", *reversed(row)] for row in sheet.rows]
    return as_csv(replace(sheet, header=header, rows=rows).lines)


def workbook(sheet):
    def typed(column, text):
        return moment(column, text) or (float(text) if NUMBER.fullmatch(text) else text)

    return as_workbook(Sheet1=sheet.with_cells(typed).lines)


def as_xml(sheet):
    tags = [re.sub(r"\W+", "_", name.partition(" (")[0]).upper() for name in sheet.header]
    rows = ("".join(map("<{0}>{1}</{0}>".format, tags, row)) for row in sheet.rows)
    return "<ROWSET>\n" + "".join(f"<ROW>{row}</ROW>\n" for row in rows) + "</ROWSET>"


OF_EVERY_TABLE = {
    "semicolons": numbers(lambda column, text: text.replace(".", ","), ";"),
    "tabs in utf-16": lambda sheet: (
        as_csv(sheet.lines, "\t").replace("\n", "\r\n").encode("utf-16")
    ),
    "bom and cr": lambda sheet: as_csv(sheet.lines).replace("\n", "\r").encode("utf-8-sig"),
    "padded": padded,
    "titles, units and a footer": titled,
    "rearranged": rearranged,
    "newest first": lambda sheet: as_csv(replace(sheet, rows=sheet.rows[::-1]).lines),
    "accounting": numbers(accounting),
    "exponents": numbers(lambda column, text: f"{Decimal(text):E}"),
    "iso": times(datetime.isoformat),
    "month names": times(lambda at: f"{at:%d-%b-%y %H:%M:%S}"),
    "day first": times(lambda at: f"{at:%d/%m/%Y %H:%M:%S}"),
    "serials": times(lambda at: f"{(at - EXCEL_EPOCH) / timedelta(1):.8f}"),
    "workbook": workbook,
    "gzip": lambda sheet: gzip.compress(as_csv(sheet.lines).encode(), 1),
    "zip": lambda sheet: zipped(inside=as_csv(sheet.lines)),
}


def retimed(case, header, spell):
    rows = ([*spell(at), *row[1:]] for at, row in zip(case.times, case.telemetry.rows, strict=True))
    return {"telemetry": as_csv([[*header, *case.telemetry.header[1:]], *rows])}


def jittered(case):
    chance = random.Random(1)
    return retimed(case, ["time"], lambda at: [f"{at.timestamp() + chance.uniform(-0.3, 0.3):.3f}"])


def channels(case):
    """Each channel's name and its (time, value) rows."""
    sheet = case.telemetry
    return {n: [[row[0], row[at]] for row in sheet.rows] for at, n in enumerate(sheet.header) if at}


def tall(case):
    rows = [[at, tag, value] for tag, pairs in channels(case).items() for at, value in pairs]
    return {"telemetry": as_csv([["DateTime", "TagName", "Value"], *rows])}


def paired(case):
    tags = channels(case)
    header = [cell for tag in tags for cell in ("Timestamp", tag)]
    rows = ([cell for pair in pairs for cell in pair] for pairs in zip_longest(*tags.values()))
    return {"telemetry": as_csv([header, *rows])}


def scaled(case):
    def change(column, text):
        power = 2 if "signal" in column else 3
        return f"{Decimal(text).scaleb(power):f}" if NUMBER.fullmatch(text) else text

    header = [
        n.replace("_mw", " (kW)").replace("signal", "signal %") for n in case.telemetry.header
    ]
    return {"telemetry": as_csv(replace(case.telemetry.with_cells(change), header=header).lines)}


def every_second(case):
    rows = [
        [int(at.timestamp()) + late, *row[1:]]
        for at, row in zip(case.times, case.telemetry.rows, strict=True)
        for late in (-1, 0)
    ]
    return {"telemetry": as_csv([case.telemetry.header, *rows])}


def parquet(case):
    columns = {"time": pa.array([at.astimezone(UTC) for at in case.times])}
    for name, pairs in channels(case).items():
        columns[name] = [float(text if NUMBER.fullmatch(text) else "nan") for _, text in pairs]
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), content)
    return {"telemetry": content.getvalue()}


def only(case, *words):
    """Every table without the columns that have one of these words."""

    def without(sheet):
        kept = [at for at, name in enumerate(sheet.header) if not any(w in name for w in words)]
        header, *rows = ([row[at] for at in kept] for row in [sheet.header, *sheet.rows])
        return as_csv(replace(sheet, header=header, rows=rows).lines)

    return {name: without(sheet) for name, sheet in case.sheets.items()}


def one_report(case):
    credits, loc = case.sheets["statement"], case.sheets.get("statement_loc")
    if loc is None:
        return {}
    rows = [[*ours, theirs[-2]] for ours, theirs in zip(credits.rows, loc.rows, strict=True)]
    both = replace(credits, header=[*credits.header, loc.header[-2]], rows=rows)
    return {"statement": as_csv(both.lines), "statement_loc": None}


def assignments_by_date(case):
    rows = [
        [f"{start:%m/%d/%Y}", f"{start:%H:%M}", f"{end.astimezone(EASTERN):%H:%M}", *row[2:]]
        for row in case.sheets["assignments"].rows
        for start, end in [map(datetime.fromisoformat, row[:2])]
    ]
    return {"assignments": as_csv([["Date", "Start", "End", "Pool MW", "Self MW"], *rows])}


def of_every_table(form):
    return lambda case: {s.name: form(s) for s in (*case.sheets.values(), case.telemetry)}


FORMS = {
    **{name: of_every_table(form) for name, form in OF_EVERY_TABLE.items()},
    "offsets": lambda case: retimed(case, ["time"], lambda at: [at.isoformat()]),
    "utc": lambda case: retimed(case, ["Time (UTC)"], lambda at: [f"{at.astimezone(UTC):%F %T}"]),
    "unix milliseconds": lambda case: retimed(case, ["ts"], lambda at: [int(at.timestamp() * 1e3)]),
    "date and time": lambda case: retimed(case, ["Date", "Time"], lambda at: f"{at:%F %T}".split()),
    "jitter": jittered,
    "every second": every_second,
    "tall": tall,
    "paired": paired,
    "a file for each channel": lambda case: {
        f"telemetry {tag}": as_csv([["time", tag], *pairs]) for tag, pairs in channels(case).items()
    },
    "percent and kw": scaled,
    "parquet": parquet,
    "eastern times only": lambda case: only(case, "GMT", "_utc"),
    "utc times only": lambda case: only(case, "EPT", "_ept"),
    "xml": lambda case: {n: as_xml(s) for n, s in case.sheets.items() if n.startswith("statement")},
    "one report": one_report,
    "assignments by date": assignments_by_date,
}


@pytest.fixture(scope="module")
def clean(shared, run, tmp_path_factory):
    @cache
    def clean(name):
        case = Case(shared, name, hours=None if WHOLE else 5)
        return case, case.results(run, tmp_path_factory.mktemp("clean"), {})

    return clean


@pytest.mark.parametrize(
    ("name", "form"),
    [(name, form) for name in (BATTERY, GAS, REGD) for form in FORMS]
    if WHOLE
    else [(GAS if form == "one report" else BATTERY, form) for form in FORMS],
)
def test_a_form_gives_the_same_cents_with_no_options(clean, run, tmp_path, name, form):
    case, (settled, audited) = clean(name)
    assert sum(row[-1] == "ok" for row in settled) > 30
    again, audit = case.results(run, tmp_path, FORMS[form](case))
    assert again == settled
    assert audit == audited
