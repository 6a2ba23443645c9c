"""The evidence pack: a PDF that can be checked without regdesk, and a workbook beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import days_text
from regdesk.features.month_end.dispute_report import direction
from regdesk.features.month_end.disputes import today
from regdesk.features.month_end.evidence import Exhibit, Sampled
from regdesk.features.month_end.exhibit import add_exhibit
from regdesk.features.month_end.interval_sheet import audited_table, gmt_text
from regdesk.features.settlement.report import assumption_notes, interpretations_text
from regdesk.model.causes import Cause
from regdesk.model.settings import SETTINGS, Interpretations, Topic
from regdesk.output.pdf import Document
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.samples import product_half

_NOW, _LATER = "ABS({response_mw}-{signal_mw})", "ABS({later_mw}-{signal_mw})"
_ERRORS = {"best-sample": f"=MIN({_NOW},{_LATER})", "always": f"={_LATER}", "none": f"={_NOW}"}
"""Under `best-interval` a sample's error depends on its whole interval, and is a value."""


def sample_tables(exhibits: Sequence[Exhibit]) -> list[Table]:
    numbered = list(enumerate(exhibits, 1))
    notes = assumption_notes([exhibit.audit.settlement for exhibit in exhibits])
    about = (
        "An incident has the whole clock hours that it touches, and any other item the hour that"
        " differs most. The error follows the latency"
        " interpretation. M is the mean size of the signal over signal_mean_minutes."
    )
    in_use = exhibits[0].audit.settings.interpretations
    samples = [_samples(number, each, in_use, each.sampled) for number, each in numbered]
    tables = [
        replace(_intervals(exhibits), notes=notes),
        replace(Table.join(samples), notes=[about, *notes]),
    ]
    if fitted := [_samples(n, each, *each.fitted) for n, each in numbered if each.fitted]:
        about = "The same samples, with the link delay and interpretations that fit PJM's scores."
        if len({table["error_mw"].formula for table in fitted}) > 1:  # No formula fits every row.
            fitted[0] = replace(
                fitted[0], columns=[replace(c, formula="") for c in fitted[0].columns]
            )
        tables.append(replace(Table.join(fitted), title="Fitted samples", notes=[about]))
    of_mileage = [(n, each) for n, each in numbered if each.incident.cause is Cause.MILEAGE_RATIO]
    if signals := [_signal(*each) for each in of_mileage]:
        about = "An interval's mileage is the sum of the steps whose later reading lies in it."
        tables.append(replace(Table.join(signals), notes=[about, *notes]))
    return tables


def _item(number: int, count: int) -> Column:
    return Column.integer("item", [number] * count)


def _times(moments: Ints) -> list[Column]:
    gmt = [gmt_text(moment, seconds=True) for moment in moments.tolist()]
    return [Column.moment("time_utc", moments, "Eastern"), Column.text("gmt", gmt, "GMT")]


def _intervals(exhibits: Sequence[Exhibit]) -> Table:
    """With no totals, since two items may share an interval."""
    table = audited_table([(each.audit, each.rows) for each in exhibits])
    items = [number for number, each in enumerate(exhibits, 1) for _ in each.rows]
    cents = np.concatenate([each.cents for each in exhibits])
    claimed = Column.money("claimed", cents, "In this item", signed=True)
    columns = [replace(column, total=False) for column in table.columns]
    return replace(table, columns=[Column.integer("item", items), *columns, claimed])


def _samples(
    number: int, exhibit: Exhibit, interpretations: Interpretations, sampled: Sampled
) -> Table:
    samples, latency = sampled.samples, interpretations.latency

    def mw(key: str, title: str, values: Floats, formula: str = "") -> Column:
        return Column.number(key, values, title, 4, unit="MW", formula=formula)

    columns = [
        _item(number, len(sampled)),
        *_times(sampled.time),
        mw("assigned_mw", "Assigned", samples.assigned),
        mw("signal_mw", "Signal", samples.signal),
        mw("response_mw", "Response", samples.response),
        mw("later_mw", "Response 10 s later", samples.later_response),
        mw("error_mw", "Error", sampled.error_mw, _ERRORS.get(latency, "")),
        mw("mean_signal_mw", "M", sampled.mean_signal_mw),
    ]
    during = (sampled.time >= exhibit.incident.start) & (sampled.time < exhibit.incident.end)
    table = Table([*columns, Column.flag("during", during, "In the item")], "Samples")
    return table.take((samples.assigned > 0) | known(samples.response))


def _signal(number: int, exhibit: Exhibit) -> Table:
    trace = exhibit.trace
    signal = product_half(trace.signals.signal.values, exhibit.incident.product)
    step = "=ABS({signal}-{previous})"
    columns = [
        _item(number, len(signal) - 1),
        *_times(trace.time[1:]),
        Column.number("previous", signal[:-1], "Signal 2 s before", 6),
        Column.number("signal", signal[1:], digits=6),
        Column.number("step", np.abs(np.diff(signal)), digits=6, formula=step),
    ]
    return Table(columns, "Signal")


_SOURCE_STATUSES = (
    "A rule is published if it was read in PJM's own text, draft if in a PJM proposal, reported if"
    " third parties quote it, and assumed where no text was found. Our figures come from our own"
    " data and these rules. They have not been verified against PJM's settlement engine."
)


def samples_path(pdf: Path) -> Path:
    return pdf.with_name(f"{pdf.stem} samples.xlsx")


def save_pack(path: Path, exhibits: Sequence[Exhibit], progress: Progress = quiet) -> Path:
    """Write the PDF, and its workbook beside it. Returns the workbook's path."""
    from regdesk.output.xlsx import write_xlsx  # slow to import

    if path.suffix.lower() != ".pdf":
        raise InputError("An evidence pack is a PDF.", "End its name in .pdf.", file=str(path))
    workbook = samples_path(path)
    write_xlsx(workbook, sample_tables(exhibits), progress)
    pack_document(exhibits, workbook.name).save(path)
    return workbook


def pack_document(exhibits: Sequence[Exhibit], workbook: str) -> Document:
    settlements = [exhibit.audit.settlement for exhibit in exhibits]
    days = sorted({day for each in exhibits for day in each.days})
    span = days_text(days) if len(days) < 3 else f"{days[0]} to {days[-1]}"
    document = Document(
        "Regulation credits: request for review",
        f"Operating {'day' if len(days) == 1 else 'days'} {span}. Prepared on {today()}.",
        simulated=settlements[0].simulated,
    )
    document.paragraph(
        "In the items below, PJM's settlement statement differs from our own calculation. Please"
        " review them, and resettle those that you confirm."
    )
    document.paragraph(
        "Amounts are ours minus the statement's, net of what the difference does to the lost"
        " opportunity cost (LOC) credit. Positive is underpaid to us, and negative is overpaid."
    )
    document.facts(_totals(exhibits))
    document.table(_overview(exhibits))
    document.paragraph(
        f"The workbook “{workbook}” holds each item's intervals with live formulas, and the 10 s"
        " samples behind its scores."
    )
    document.heading("Interpretations used")
    document.paragraph("Where PJM's text allows more than one interpretation, we took these.")
    document.table(_interpretations(exhibits))
    tabled = interpretations_text(settlements[0].settings.interpretations)
    document.paragraph(_SOURCE_STATUSES, muted=True)
    for line in assumption_notes(settlements):
        if line != tabled:
            document.paragraph(line, muted=True)
    for number, exhibit in enumerate(exhibits, 1):
        document.page_break()
        add_exhibit(document, number, exhibit)
    _add_sources(document, exhibits)
    return document


def _totals(exhibits: Sequence[Exhibit]) -> list[tuple[str, str]]:
    amounts = [exhibit.item.net.cents for exhibit in exhibits]
    sides = {"Underpaid to us": 1, "Overpaid to us": -1}
    pairs = [
        (label, money_text(sum(chosen) * sign))
        for label, sign in sides.items()
        if (chosen := [cents for cents in amounts if cents and np.sign(cents) == sign])
    ]
    if None in amounts:
        pairs.append(("Items of unknown amount", str(amounts.count(None))))
    return [*pairs, ("Net", Amount.of(amounts).text(signed=True))]


def _overview(exhibits: Sequence[Exhibit]) -> Table:
    items = [exhibit.item for exhibit in exhibits]
    return Table(
        [
            Column.integer("item", range(1, len(items) + 1)),
            Column.text("resource", [item.resource.name for item in items]),
            Column.text("when", [clock.span_text(i.start, i.end) for i in items], "Eastern"),
            Column.text("cause", [item.title for item in items]),
            Column.text("direction", [direction(item.net.cents) for item in items], "We were"),
            Column.money("net", [item.net.cents for item in items], signed=True),
        ]
    )


def _interpretations(exhibits: Sequence[Exhibit]) -> Table:
    interpretations = exhibits[0].audit.settings.interpretations
    days = {clock.day_of(each.incident.start) for each in exhibits}
    three_part = any(rules.in_force(day).needs(Needed.CORRELATION) for day in days)
    taken = {
        name: value
        for name, value in vars(interpretations).items()
        if three_part or SETTINGS[name].topic != Topic.THREE_PART_SCORE
    }
    meanings = [SETTINGS[n].choices.get(value, SETTINGS[n].about) for n, value in taken.items()]
    return Table(
        [
            Column.text("reading", [SETTINGS[name].title for name in taken], "Interpretation"),
            Column.text("setting", [f"{name} {value}" for name, value in taken.items()]),
            Column.text("meaning", meanings),
        ]
    )


def _add_sources(document: Document, exhibits: Sequence[Exhibit]) -> None:
    document.page_break()
    document.heading("Source files")
    document.paragraph(
        "Each hash is the SHA-256 of the file as it was imported. Where files overlap, the one"
        " listed later was used.",
        muted=True,
    )
    listed = sorted({s for each in exhibits for s in each.sources}, key=lambda s: s.import_id)
    for source in listed:
        items = [str(n) for n, each in enumerate(exhibits, 1) if source in each.sources]
        used = "for all items" if len(items) == len(exhibits) else f"for no. {', '.join(items)}"
        digest = source.sha256 or "Typed in, so it has no hash"
        document.paragraph(f"{source.file_name} ({source.kinds}; {used})\n{digest}")
