"""The overview as a table, and its totals as headlines."""

from dataclasses import replace

from regdesk.core.money import Amount, money_text
from regdesk.core.wording import counted
from regdesk.features.audit.report import covered
from regdesk.features.overview.item import AttentionItem
from regdesk.features.overview.job import Overview
from regdesk.features.settlement.report import assumption_notes
from regdesk.output.sections import Headline
from regdesk.output.table import Column, Table, known_part, number_text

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
_HISTORIC = "Our estimate of the historic score at the period's end; of RegUp and RegDn, the lower."


def dollars_headline(item: AttentionItem) -> Headline:
    """Return an item's unsigned dollars, with their kind as the note."""
    if (amount := item.amount) is None:
        return Headline("", "")
    cents = amount.known_cents
    note = f"{item.kind},\nincomplete" if amount.status == "incomplete" else f"{item.kind}"
    why = [amount.note, *amount.why] if amount.reasons else []
    return Headline(money_text(cents and abs(cents)), note, why=why)


def summaries_table(result: Overview) -> Table:
    fleet = result.summaries
    unexplained = [each.unexplained for each in fleet]
    incidents = [each.incidents if each.checked_anything else None for each in fleet]
    columns = [
        Column.text("resource", [each.resource.name for each in fleet]),
        Column.amount("expected", [e.expected for e in fleet], "", known_part, tip=EXPECTED),
        Column.amount("billed", [e.billed for e in fleet], "", covered, tip=BILLED),
        Column.amount("unexplained", unexplained, "", covered, signed=True, tip=UNEXPLAINED),
        Column.amount("not_yet_billed", [e.unbilled for e in fleet], "", known_part, tip=UNBILLED),
        Column.integer("incidents", incidents),
        Column.number("mean_score", [each.tally.mean for each in fleet], "Score", 3, tip=SCORE),
        Column.number(
            "historic_score", [e.historic_score for e in fleet], "Historic", 3, tip=_HISTORIC
        ),
        Column.text("left_out", [each.expected.note for each in fleet], "Note on expected"),
    ]
    notes = assumption_notes([each.settlement for each in fleet])
    return Table(columns, f"Overview, {result.period}", notes)


def expected_headline(result: Overview) -> Headline:
    """If most of it was not checked, that matters more than the little that it may lack."""
    headline = Headline.of_fleet(
        [e.expected for e in result.summaries], "Worked out from your data"
    )
    intervals = sum(each.intervals for each in result.summaries)
    if 2 * result.unexplained.estimated_intervals > intervals:
        mark = "incomplete" if headline.warns else ""
        return replace(headline, note="Rests on PJM's inputs", mark=mark, warns=True)
    return headline


def unexplained_headline(result: Overview) -> Headline:
    """A variance of which most was not checked says that, rather than which days it lacks."""
    amount = result.unexplained
    headline = Headline.of(amount, "Every interval was checked", signed=True)
    intervals = sum(each.intervals for each in result.summaries)
    if 2 * amount.estimated_intervals > intervals and not amount.unknown_intervals:
        return replace(headline, note=amount.estimate_note, warns=True)
    fitted = [
        s.cost
        for e in result.summaries
        if e.link_delay
        for s in e.link_delay.stretches
        if s.finding
    ]
    if amount.cents and (Amount.sum(fitted).known_cents or 0) / amount.cents > 0.5:
        return replace(headline, note="Mostly a link delay")
    return headline


def score_headline(result: Overview) -> Headline:
    """Return the mean score, with a note on which resources it is of."""
    unscored = sum(each.tally.mean is None for each in result.summaries)
    note = f"Leaves out {counted(unscored, 'resource')}" if unscored else "Measured from telemetry"
    note = "No score was measured" if result.score is None else note
    return Headline(number_text(result.score, 3), note)
