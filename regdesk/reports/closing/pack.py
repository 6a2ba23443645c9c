"""The evidence pack: a PDF that can be checked without regdesk, and a workbook beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from regdesk.errors import InputError
from regdesk.jobs.closing.disputes import today
from regdesk.jobs.closing.evidence import Exhibit
from regdesk.jobs.fleet import sum_known
from regdesk.market import clock
from regdesk.market.money import money_text
from regdesk.market.settings import Readings
from regdesk.progress import Progress, quiet
from regdesk.reports.basis import basis, readings_text
from regdesk.reports.closing.disputes import direction
from regdesk.reports.closing.exhibit import add_exhibit
from regdesk.reports.closing.samples import sample_tables
from regdesk.reports.days import days_text
from regdesk.reports.pdf import Document
from regdesk.reports.settings import WORDS
from regdesk.reports.table import Column, Table

_STANDINGS = (
    "A rule is published if it was read in PJM's own text, draft if in a PJM proposal, reported if"
    " third parties quote it, and assumed where no text was found. Our figures come from our own"
    " data and these rules. They have not been verified against PJM's settlement engine."
)


def samples_path(pdf: Path) -> Path:
    return pdf.with_name(f"{pdf.stem} samples.xlsx")


def save_pack(path: Path, exhibits: Sequence[Exhibit], progress: Progress = quiet) -> Path:
    """Write the PDF, and its workbook beside it. Returns the workbook's path."""
    from regdesk.reports.xlsx import write_xlsx  # slow to import

    if path.suffix.lower() != ".pdf":
        raise InputError("An evidence pack is a PDF.", "End its name in .pdf.", file=str(path))
    workbook = samples_path(path)
    write_xlsx(workbook, sample_tables(exhibits), progress)
    pack_document(exhibits, workbook.name).save(path)
    return workbook


def pack_document(exhibits: Sequence[Exhibit], workbook: str) -> Document:
    settlements = [exhibit.audit.settlement for exhibit in exhibits]
    days = sorted({clock.day_of(exhibit.incident.start) for exhibit in exhibits})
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
    document.heading("Readings used")
    document.paragraph("Where PJM's text allows more than one reading, we took these.")
    document.table(_readings(exhibits))
    tabled = readings_text(settlements[0].settings.readings)
    for line in (_STANDINGS, *(line for line in basis(settlements) if line != tabled)):
        document.paragraph(line, muted=True)
    for number, exhibit in enumerate(exhibits, 1):
        document.page_break()
        add_exhibit(document, number, exhibit)
    _add_sources(document, exhibits)
    return document


def _totals(exhibits: Sequence[Exhibit]) -> list[tuple[str, str]]:
    amounts = [exhibit.incident.net_cents for exhibit in exhibits]
    sides = {"Underpaid to us": 1, "Overpaid to us": -1}
    pairs = [
        (label, money_text(sum(chosen) * sign))
        for label, sign in sides.items()
        if (chosen := [cents for cents in amounts if cents and np.sign(cents) == sign])
    ]
    if None in amounts:
        pairs.append(("Items of unknown amount", str(amounts.count(None))))
    return [*pairs, ("Net", money_text(sum_known(amounts), signed=True))]


def _overview(exhibits: Sequence[Exhibit]) -> Table:
    incidents = [exhibit.incident for exhibit in exhibits]
    return Table(
        [
            Column.integer("item", range(1, len(incidents) + 1)),
            Column.text("resource", [incident.resource.name for incident in incidents]),
            Column.text("when", [clock.span_text(i.start, i.end) for i in incidents], "Eastern"),
            Column.text("cause", [incident.cause.title for incident in incidents]),
            Column.text("direction", [direction(i.net_cents) for i in incidents], "We were"),
            Column.money("net", [incident.net_cents for incident in incidents], signed=True),
        ]
    )


def _readings(exhibits: Sequence[Exhibit]) -> Table:
    readings, about = exhibits[0].audit.settlement.settings.readings, Readings.__dataclass_fields__
    three_part = any(
        each.audit.settlement.rule_set(clock.day_of(each.incident.start)).two_signals
        for each in exhibits
    )
    names = [n for n in about if three_part or "three-part" not in about[n].metadata["about"]]
    taken = {name: getattr(readings, name) for name in names}
    return Table(
        [
            Column.text("reading", [WORDS[name].title for name in names]),
            Column.text("setting", [f"{name} {value}" for name, value in taken.items()]),
            Column.text(
                "meaning", [WORDS[n].choices.get(v, WORDS[n].about) for n, v in taken.items()]
            ),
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
