"""A period's faults and worst episodes as tables."""

from regdesk.jobs.diagnosis import FaultCost, PeriodDiagnosis
from regdesk.market import clock
from regdesk.market.diagnosis import words
from regdesk.market.wording import duration_text
from regdesk.reports.basis import readings_text
from regdesk.reports.table import Column, Table

ALONE = "A what-if, with only this fault mended."
AFTER_OTHERS = "A what-if, once the other faults are mended too. Faults mask one another."


def faults_table(result: PeriodDiagnosis) -> Table:
    costs = result.faults
    columns = [
        Column.text("fault", [cost.words for cost in costs]),
        Column.number("points", [cost.points for cost in costs], digits=4, signed=True, tip=ALONE),
        Column.money("dollars", [cost.cents for cost in costs], signed=True, tip=ALONE),
        Column.money(
            "dollars_after_others",
            [cost.cents_after_others for cost in costs],
            "After the others",
            signed=True,
            tip=AFTER_OTHERS,
        ),
        Column.text("seen", map(_seen, costs)),
        Column.text("where_to_look", [words.WHERE_TO_LOOK[cost.fault] for cost in costs]),
    ]
    notes = ["What-if: what mending each fault would have won back.", *result.notes]
    notes.append(readings_text(result.readings))
    return Table(columns, f"Faults of {result.resource.name}, {result.period}", notes)


def episodes_table(result: PeriodDiagnosis) -> Table:
    found = result.episodes
    columns = [
        Column.moment("start_utc", [episode.start for episode in found]),
        Column.integer("minutes", [(episode.end - episode.start) // 60 for episode in found]),
        Column.number("score", [episode.score for episode in found]),
        Column.money(
            "lost",
            [episode.lost_cents for episode in found],
            tip="A what-if: what a score of 1 would have earned on top.",
        ),
        Column.text("cause", [episode.cause for episode in found], "Main cause"),
    ]
    title = f"Worst episodes of {result.resource.name}, {result.period}"
    return Table(columns, title, [readings_text(result.readings)])


def _seen(cost: FaultCost) -> str:
    first, last = clock.day_of(cost.first), clock.day_of(cost.last - 1)
    days = f"{first:%b} {first.day}" + (f" – {last:%b} {last.day}" if last != first else "")
    return f"{days}, {duration_text(cost.hours * clock.HOUR)}"
