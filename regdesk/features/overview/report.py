"""The overview as a table, and the words under its totals."""

from regdesk.core.wording import counted
from regdesk.features.overview.job import Overview
from regdesk.features.overview.resource_summary import ResourceSummary, Total
from regdesk.features.settlement.report import basis
from regdesk.output.table import Column, Table

EXPECTED = (
    "What PJM should pay for the period: the Audit page's Shadow, plus what is not yet billed."
    " Where we lack or only estimate an input that a statement gives, PJM's value is taken."
)
BILLED = "The credits on PJM's latest statements: the Audit page's Statement."
UNEXPLAINED = (
    "Expected minus billed, where there is a statement: the Audit page's Variance. Plus means that"
    " PJM paid less."
)
UNBILLED = "The part of expected that no imported statement covers."
SCORE = "The mean over assigned time, without intervals in which the historic score stands in."


def summaries_table(result: Overview) -> Table:
    fleet = result.summaries
    columns = [
        Column.text("resource", [each.resource.name for each in fleet]),
        Column.money("expected", [each.expected_cents for each in fleet], tip=EXPECTED),
        Column.money("billed", [each.billed_cents for each in fleet], tip=BILLED),
        Column.money(
            "unexplained", [each.unexplained_cents for each in fleet], signed=True, tip=UNEXPLAINED
        ),
        Column.money("not_yet_billed", [each.unbilled_cents for each in fleet], tip=UNBILLED),
        Column.integer(
            "incidents",
            [len(e.incidents) if e.checked_anything else None for e in fleet],
        ),
        Column.number("mean_score", [each.tally.mean for each in fleet], digits=3, tip=SCORE),
        Column.number(
            "historic_score",
            [each.historic_score for each in fleet],
            digits=3,
            tip="Our estimate at the period's end. For RegUp and RegDn, the lower one.",
        ),
        Column.text("left_out", map(_left_out, fleet)),
    ]
    notes = basis([each.grounds for each in fleet])
    return Table(columns, f"Overview, {result.period}", notes)


def expected_gaps(result: Overview, total: Total) -> str:
    """What the total of expected, or of not yet billed, leaves out. Empty if nothing."""
    fleet = [each for each in result.summaries if each.expected_cents is not None]
    if total.cents is None:
        return "Its inputs are missing"
    return _without(
        resource=total.left_out,
        day=len({day for each in fleet for day in each.unknown_days}),
        interval=sum(each.unknown_intervals for each in fleet),
    )


def expected_assumptions(result: Overview) -> str:
    """An input that was not checked is the statement's own, so agreeing with it proves nothing."""
    kept = sum(each.borrowed_intervals for each in result.summaries)
    if kept:
        return f"{counted(kept, 'interval')} taken on trust"
    return estimates(result) or "Worked out from your data"


def estimates(result: Overview) -> str:
    """How much of what is not yet billed is only estimated. Empty if nothing."""
    count = sum(each.estimated_intervals for each in result.summaries)
    return f"{counted(count, 'interval')} estimated" if count else ""


def billed_gaps(result: Overview) -> str:
    """What the total of billed leaves out. Empty if nothing."""
    if result.billed.cents is None:
        return "No statement gives it"
    return _without(resource=result.billed.left_out, day=_unstated_days(result))


def unexplained_gaps(result: Overview) -> str:
    """What the total of unexplained leaves out, or does not vouch for. Empty if nothing."""
    if result.unexplained.cents is None:
        checked = any(each.checked_anything for each in result.summaries)
        return "Part of it cannot be priced" if checked else "Nothing could be checked"
    stated = [each for each in result.summaries if each.stated]
    unchecked = sum(each.unchecked_intervals for each in stated)
    partly = f"{counted(unchecked, 'interval')} not fully checked" if unchecked else ""
    if 2 * unchecked > sum(each.intervals for each in stated):
        return partly
    return _without(resource=result.unexplained.left_out, day=_unstated_days(result)) or partly


def score_basis(result: Overview) -> str:
    """Which resources the mean score is of."""
    if result.score is None:
        return "No score was measured"
    unscored = sum(each.tally.mean is None for each in result.summaries)
    return _without(resource=unscored) or "Measured from telemetry"


def _unstated_days(result: Overview) -> int:
    stated = [each for each in result.summaries if each.billed_cents is not None]
    return len({day for each in stated for day in each.unstated_days})


def _without(**counts: int) -> str:
    parts = [counted(count, thing) for thing, count in counts.items() if count]
    return f"Leaves out {', '.join(parts)}" if parts else ""


def _left_out(summary: ResourceSummary) -> str:
    unchecked = summary.unchecked_intervals if summary.stated else 0
    parts = [
        (len(summary.unknown_days), "day", "without data"),
        (summary.unknown_intervals, "interval", "with an unknown credit"),
        (unchecked, "interval", "not fully checked"),
    ]
    return "; ".join(f"{counted(count, thing)} {why}" for count, thing, why in parts if count)
