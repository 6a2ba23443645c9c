"""Writes the files that users bring, and reads them back."""

import csv
import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import xlsxwriter

from regdesk.features.data.importing import steps
from regdesk.features.data.importing.parts import find_parts
from regdesk.readers.mapping import Mapping

EASTERN = ZoneInfo("America/New_York")
CREDITS_HEADER = (
    "EPT Interval Ending,GMT Interval Ending,Market Resource ID,Market Resource Name,"
    "Self-Scheduled Reg MW,Performance Score,RMCCP Credit ($),RMPCP Credit ($),Version"
)
BILL = """PJM Monthly Billing Statement
Customer Account:,"Oak Power, LLC"
Billing Period:,11/01/2025 to 11/30/2025
Invoice Number:,2025113077
CHARGES,ADJ,BILLING LINE ITEM NAME,SOURCE BILLING PERIOD START,AMOUNT
1340,,Regulation charge,,"$1,200.50"
,,Total Charges,,"$1,200.50"
CREDITS,ADJ,BILLING LINE ITEM NAME,SOURCE BILLING PERIOD START,AMOUNT
2340,,Regulation credit,,"$51,200.25"
2340,A,Regulation credit,10/01/2025,($3.10)
,,Total Credits,,"$51,197.15"
End of Report
"""


def utc(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def moments(start, count, step=2):
    """Eastern datetimes, `step` seconds apart, from a UTC time."""
    first = datetime.fromtimestamp(utc(start), UTC)
    return [(first + timedelta(seconds=n * step)).astimezone(EASTERN) for n in range(count)]


def us_style(moment):
    hour, half = (moment.hour - 1) % 12 + 1, "AM" if moment.hour < 12 else "PM"
    return f"{moment.month}/{moment.day}/{moment.year} {hour}:{moment:%M:%S} {half}"


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "m/d/yyyy h:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def report(*rows, header=CREDITS_HEADER, first="01/20/2026", last="01/20/2026"):
    return "\n".join(
        [
            "Regulation Credits",
            'Customer Account:,"Oak Power, LLC" ,Report Creation Timestamp (EPT):, '
            "01/29/2026 09:15:00 AM",
            f"Start Date:,{first},End Date:,{last}",
            ",".join(f"4000.{n:02}" for n in range(header.count(",") + 1)),
            header,
            *rows,
            "End of Report\n",
        ]
    )


def write(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def prepare(path, **choices):
    (part,) = find_parts([path])
    return steps.prepare(part, Mapping(**choices))


def readings(prepared):
    """For each channel, or resource and channel, its (UTC second, value) pairs. None is bad."""
    return {
        (series.resource, series.channel.value) if series.resource else series.channel.value: [
            (ms / 1000, None if value != value else value)
            for chunk in writer.chunks()
            for ms, value in zip(*(array.tolist() for array in chunk.unpacked()), strict=True)
        ]
        for series, writer in prepared.batch.telemetry.items()
    }


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()
