"""All that explains one settled or audited interval."""

from dataclasses import dataclass

import numpy as np

from regdesk.core import clock
from regdesk.core.money import money_text
from regdesk.features.audit import comparison
from regdesk.features.audit.result import Audit, AuditRows, Incident
from regdesk.features.settlement import loc_report
from regdesk.features.settlement.calculation import calculation, flag_lines
from regdesk.features.settlement.loc_picture import LocPicture, period_rows, picture
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CREDIT_ITEMS, LOC
from regdesk.model.products import Product
from regdesk.model.statement import STATEMENT_FIELDS, Report, fields_of
from regdesk.output.sections import CalculationStep, Section, SectionLine, step_section
from regdesk.pjm.endings import ending_text
from regdesk.workspace import Workspace, statements


def printed_loc(ws: Workspace, audit: Audit, start: int) -> dict[str, float]:
    """The known fields of the LOC report, from the version that was audited.

    Where the report has a row for each product, amounts are added up.
    """
    day = clock.day_of(start)
    version = next((v for v in audit.versions if (v.report, v.day) == (Report.LOC, day)), None)
    if version is None:
        return {}
    report, found = statements.load(ws, version), {}
    for name in report.values.keys() & fields_of(Report.LOC):
        values = report.values[name][report.start == start]
        values = values[~np.isnan(values)]
        if len(values):
            found[name] = float(values.sum() if STATEMENT_FIELDS[name].unit == "$" else values[0])
    return found


_CREDITS = tuple(item.title for item in CREDIT_ITEMS)
_STRESSED = {
    Cause.SCORE: ("Score",),
    Cause.MILEAGE_RATIO: ("Mileage ratio",),
    Cause.LOC: (LOC.title,),
    Cause.ARITHMETIC: (),
    None: (),
}


@dataclass(frozen=True, eq=False)
class IntervalExplanation:
    title: str
    start: int
    end: int
    figures: list[Section]
    calculation: list[Section]
    picture: LocPicture | None
    no_picture: tuple[str, str]
    """Why there is none."""
    may_have_loc: bool


def interval_title(interval: Intervals) -> str:
    title = f"Ending {ending_text(int(interval.start[0]), int(interval.seconds[0]))} EPT"
    product = Product(interval.product[0])
    return title if product is Product.BOTH else f"{title}, {product.title}"


def settled(settlement: Settlement, index: int, *, loc_first: bool = False) -> IntervalExplanation:
    """A row of a settlement."""
    row = settlement.rows[index : index + 1]
    start = int(row.intervals.start[0])
    drawn = picture(settlement, start)
    by_method = period_rows(settlement, start).make_whole.cents_by_method.sum(axis=0)
    figures = [loc_report.margin_section(drawn)] if drawn else []
    figures += loc_report.method_section(by_method)
    figures += [loc_report.note_section(drawn)] if drawn else []
    steps = _sections(calculation(settlement, index), "The", Cause.LOC if loc_first else None)
    return IntervalExplanation(
        *(interval_title(row.intervals), start, int(row.intervals.end[0]), figures),
        calculation=[*_notes("Estimated or unknown", flag_lines(row.quality_flags[0])), *steps],
        picture=drawn,
        no_picture=("", "") if drawn else loc_report.why_no_picture(settlement, start),
        may_have_loc=_may_have_loc(settlement, start),
    )


def audited(
    audit: Audit, index: int, printed: dict[str, float], incident: Incident | None = None
) -> IntervalExplanation:
    """A row of an audit, led by what bears on `incident`. `printed` is `printed_loc`'s."""
    row, settlement = audit.rows[index : index + 1], audit.settlement
    start, cause = int(row.intervals.start[0]), incident.cause if incident else None
    drawn = picture(settlement, start) if row.assigned[0] else None
    theirs = comparison.their_calculation(audit, index)
    their_section = step_section(
        "With the statement's inputs", theirs, _CREDITS * (cause is Cause.ARITHMETIC)
    )
    sections = _sections(comparison.our_calculation(audit, index), "Our", cause)
    if theirs:
        place = 0 if cause is Cause.ARITHMETIC else len(sections) if cause is Cause.LOC else 1
        sections.insert(place, their_section)
    if claimed := comparison.claimed_calculation(audit, index):
        sections.insert(0, step_section(comparison.AS_PJM_SCORES, claimed, ("Difference",)))
    if incident and (cause is Cause.TIME_SHIFT or comparison.moved_between_kinds(row)[0]):
        said = " ".join(comparison.explanation(audit, incident))
        sections.insert(0, Section("What happened", notes=[said]))
    figures = [*_sides(audit, index, printed, incident), _variance(audit, index)]
    return IntervalExplanation(
        *(interval_title(row.intervals), start, int(row.intervals.end[0])),
        figures=figures
        + ([loc_report.margin_section(drawn), loc_report.note_section(drawn)] if drawn else []),
        calculation=[
            *_notes("Caveats", list(incident.caveats if incident else ())),
            *sections,
            *_notes("Estimated or unknown", flag_lines(row.ours.quality_flags[0])),
        ],
        picture=drawn,
        no_picture=("", "") if drawn else loc_report.why_no_picture(settlement, start),
        may_have_loc=cause is Cause.LOC or _may_have_loc(settlement, start),
    )


def _may_have_loc(settlement: Settlement, start: int) -> bool:
    return settlement.resource.on(clock.day_of(start)).sells_energy


def _sections(steps: list[CalculationStep], whose: str, cause: Cause | None) -> list[Section]:
    """The steps up to the credits, and those of the LOC credit. Where that is the cause, its
    steps come first and run from the result back to the inputs."""
    cut = max((n + 1 for n, step in enumerate(steps) if step.label in _CREDITS), default=len(steps))
    stressed = _STRESSED.get(cause, _CREDITS)
    order = -1 if cause is Cause.LOC else 1
    sections = [
        step_section(f"{whose} credits", steps[:cut], stressed),
        step_section(f"{whose} LOC credit", steps[cut:][::order], stressed),
    ]
    return [section for section in sections[::order] if section.lines]


def _notes(title: str, notes: list[str]) -> list[Section]:
    return [Section(title, notes=notes, warns=True)] if notes else []


def _sides(
    audit: Audit, index: int, printed: dict[str, float], incident: Incident | None
) -> list[Section]:
    row, headings = audit.rows[index : index + 1], ("Statement", "Ours")
    lines = [
        SectionLine(
            pair.label,
            (pair.theirs, pair.ours),
            mark=pair.verdict,
            stressed=pair.verdict == comparison.DIFFERS,
        )
        for pair in comparison.pairs(audit, index)
    ]
    credit_lines = [line for line in lines if line.label != LOC.title]
    loc_lines = [line for line in lines if line.label == LOC.title]
    if not (loc_lines and (row.ours.make_whole.pool_share[0] > 0 or row.billed_loc_cents[0] > 0)):
        return [Section("Both sides", lines, headings)]
    inputs = loc_report.input_lines(audit.settlement, int(row.intervals.start[0]), printed)
    about_credits = [Section("Both sides", credit_lines, headings)]
    about_loc = [
        Section("Lost opportunity", inputs + loc_lines, headings),
        *loc_report.method_section(row.loc_by_method[0]),
    ]
    leads = incident is not None and incident.cause is Cause.LOC
    return about_loc + about_credits if leads else about_credits + about_loc


def _variance(audit: Audit, index: int) -> Section:
    row = audit.rows[index : index + 1]
    if not row.in_totals[0]:
        return Section("Variance", notes=["No statement covers this day, so it is not checked."])
    lines = [
        SectionLine(cause.title, (money_text(row.parts[0, cause], signed=True),), _why(row, cause))
        for cause in Cause
        if row.parts[0, cause] != 0
    ]
    total = money_text(row.variance_cents[0], signed=True)
    lines.append(
        SectionLine("In all", (total,), mark="" if row.fully_checked[0] else "partly checked")
    )
    for cause in Cause:
        if (explained := row.explained[0, cause]) and (
            row.flagged[0, cause] or cause is Cause.SCORE
        ):
            why = f"{cause.title} explained by {comparison.explained_by(audit, cause)}"
            lines.append(SectionLine(why, (money_text(explained, signed=True),)))
            if row.flagged[0, cause]:
                claim = money_text(row.claims[0, cause], signed=True)
                lines.append(SectionLine(f"{cause.title} claimed", (claim,), stressed=True))
    start, seconds = row.intervals.start[0], row.intervals.seconds[0]
    source = f"PJM's {'hour' if seconds == clock.HOUR else 'interval'} ending"
    source += f" {clock.ending_label(start, seconds)}"
    source += f", line {row.theirs.line[0]:,} of the statement." if row.listed[0] else "."
    if (listings := row.theirs.listings[0]) > 1:
        source += f" It is listed {listings} times, and those rows are added up."
    return Section("Variance in this interval", lines, notes=[source])


def _why(row: AuditRows, cause: Cause) -> str:
    if row.flagged[0, cause]:
        return ""
    follows = cause is Cause.LOC and np.any(row.offsets[0] != 0)
    return "follows from the above" if follows else "not flagged"
