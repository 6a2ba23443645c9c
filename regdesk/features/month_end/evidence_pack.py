"""The evidence pack: a letter that can be checked without regdesk, and a workbook beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.month_end.evidence import Exhibit, Sampled
from regdesk.features.month_end.exhibit import add_exhibit
from regdesk.features.month_end.interval_sheet import audited_table, gmt_text
from regdesk.features.month_end.letter import Letter, LetterItem
from regdesk.features.settlement.report import SIMULATED
from regdesk.model.causes import Cause
from regdesk.model.settings import SETTINGS, Interpretations, Setting, Topic
from regdesk.output.pdf import PdfDocument
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.pjm.bill import BillSide
from regdesk.pjm.endings import intervals_text
from regdesk.pjm.formula import Needed
from regdesk.pjm.samples import product_half

_NOW, _LATER = "ABS({response_mw}-{signal_mw})", "ABS({later_mw}-{signal_mw})"
_ERRORS = {"best-sample": f"=MIN({_NOW},{_LATER})", "always": f"={_LATER}", "none": f"={_NOW}"}
"""Under `best-interval` a sample's error depends on its whole interval, and is a value."""


def sample_tables(exhibits: Sequence[Exhibit]) -> list[Table]:
    numbered = list(enumerate(exhibits, 1))
    notes = _assumptions(exhibits)
    about = (
        "An incident has the whole clock hours that it touches, and any other item the hour that"
        " differs most. The error follows the latency"
        " interpretation. M is the mean size of the signal over the time that the"
        " Interpretations sheet gives."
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
    return [*tables, _interpretations(exhibits)]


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


_METHOD = (
    "We worked out each settlement interval's credits again from our records of assigned MW, our"
    " telemetry of the regulation signal and the resource's response, and the clearing prices."
    " Where we hold no record of an input, we took the statement's own. We then compared each"
    " input and credit with the latest statement that we hold, and put each difference down to"
    " the input that causes it. Each item names the rules that it rests on, with their sources."
)
_SOURCE_STATUSES = (
    "A rule is published if it was read in PJM's own text, draft if in a PJM proposal, reported if"
    " third parties quote it, and assumed where no text was found. Our figures come from our own"
    " data and these rules. They have not been verified against PJM's settlement engine."
)


def samples_path(pdf: Path) -> Path:
    return pdf.with_name(f"{pdf.stem} samples.xlsx")


def letter_of(exhibits: Sequence[Exhibit]) -> Letter:
    items = [
        LetterItem(
            subject=each.item.resource.name,
            when=intervals_text(each.item.start, each.item.end),
            cause=each.item.title,
            days=each.days,
            cents=each.item.net.cents,
            reference=each.dispute.handling.reference if each.dispute else "",
        )
        for each in exhibits
    ]
    return Letter(exhibits[0].letterhead, BillSide.CREDIT, items)


def save_pack(
    path: Path,
    exhibits: Sequence[Exhibit],
    progress: Progress = quiet,
    letter: Letter | None = None,
) -> Path:
    """Write the PDF, and its workbook beside it. Returns the workbook's path."""
    from regdesk.output.xlsx import write_xlsx  # slow to import

    if path.suffix.lower() != ".pdf":
        raise InputError("An evidence pack is a PDF.", "End its name in .pdf.", file=str(path))
    workbook = samples_path(path)
    write_xlsx(workbook, sample_tables(exhibits), progress)
    document = (letter or letter_of(exhibits)).document(
        "The following pages show each item, and the appendix gives our method and assumptions."
        f" The enclosed workbook “{workbook.name}” holds the intervals with live formulas, and the"
        " 10 s samples behind the scores."
    )
    for number, exhibit in enumerate(exhibits, 1):
        document.page_break()
        add_exhibit(document, number, exhibit)
    _add_method(document, exhibits)
    _add_sources(document, exhibits)
    document.save(path)
    return workbook


def _add_method(document: PdfDocument, exhibits: Sequence[Exhibit]) -> None:
    document.page_break()
    document.heading("Appendix: method and assumptions")
    document.paragraph(_METHOD)
    document.paragraph(_SOURCE_STATUSES)
    for line in _assumptions(exhibits):
        document.paragraph(line)
    document.heading("Interpretations used", 2)
    document.paragraph("Where PJM's text allows more than one interpretation, we took these.")
    document.table(_interpretations(exhibits))


def _assumptions(exhibits: Sequence[Exhibit]) -> list[str]:
    lines = [SIMULATED] * exhibits[0].letterhead.simulated
    days = ((day, each.audit.settings) for each in exhibits for day in each.days)
    if any(rules.rule_set_is_assumed(*each) for each in days):
        lines.append("We assume that RegUp and RegDn were not yet settled as separate products.")
    return lines


def _interpretations(exhibits: Sequence[Exhibit]) -> Table:
    """Those that can bear on the items' days."""
    days = {day for each in exhibits for day in each.days}
    three_part = any(rules.in_force(day).needs(Needed.CORRELATION) for day in days)
    past = () if three_part else (Topic.THREE_PART_SCORE, Topic.MILEAGE_RATIO)
    values = vars(exhibits[0].audit.settings.interpretations)
    taken = [(SETTINGS[n], value) for n, value in values.items() if SETTINGS[n].topic not in past]
    return Table(
        [
            Column.text("subject", [setting.title for setting, _ in taken]),
            Column.text(
                "question", [s.about.partition(". ")[0].rstrip(".") + "." for s, _ in taken]
            ),
            Column.text("taken", [_in_words(*each) for each in taken], "What we took"),
        ],
        "Interpretations",
    )


def _in_words(setting: Setting, value: Any) -> str:
    words = setting.choices.get(value) or f"{value * 100:g}%"
    return words[0].upper() + words[1:]


def _add_sources(document: PdfDocument, exhibits: Sequence[Exhibit]) -> None:
    document.heading("Source files", 2)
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
