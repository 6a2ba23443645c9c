"""The entry sheet: saved offers by commitment period, each checked again on today's figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted, days_text
from regdesk.features.offers import saving
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.periods import offer_at, times_text
from regdesk.features.offers.report import SIMULATED_LABEL, offer_columns
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.workspace import Workspace, settings

_FOR_PEOPLE = (
    *("resource", "unit_id", "day", "period_ending", "product", "problem", "status", "mw"),
    *("cost_capability", "cost_mileage", "price_capability", "price_mileage"),
)


@dataclass(frozen=True)
class EntryRow:
    """One commitment period of the entry sheet."""

    resource: Resource
    day: date
    start: int
    seconds: int
    product: Product
    offer: DatedOffer | None
    problem: str = ""
    """Why the saved offer should not be entered as it is."""


def entry_sheet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> list[EntryRow]:
    """Return a row for every commitment period, for each product that has a saved offer."""
    days, up_down_start = saving.days_of(period), settings.load(ws).up_down_start
    entries = []
    for number, resource in enumerate(fleet):
        saved, lookup = saving.saved_offers(ws, resource, period), Lookup(ws, resource)
        offered = {offer.product for offer in saved}
        for index, day in enumerate(days):
            progress((number + index / len(days)) / len(fleet), f"Checking {resource.name}, {day}")
            rule_set = rules.rule_set_for(day, up_down_start)
            begins, ends = clock.day_start(day), clock.day_end(day)
            seconds = rule_set.assigned_seconds
            for product in [p for p in rule_set.products if p in offered] or rule_set.products:
                own = [
                    o for o in saved if o.product == product and begins < o.end and o.start < ends
                ]
                rows = [
                    EntryRow(resource, day, start, seconds, product, offer_at(own, start))
                    for start in range(begins, ends, seconds)
                ]
                entries += _checked(ws, lookup, rows) if own else rows
    return entries


def checked_offers(
    ws: Workspace, resource: Resource, since: date, progress: Progress = quiet
) -> list[tuple[DatedOffer, str | None]]:
    """Return every saved offer, with the first problem that it has now. None is not checked."""
    offers = saving.saved_offers(ws, resource, Period(clock.FIRST_DAY, clock.LAST_DAY))
    last = max([since, *(clock.day_of(offer.end - 1) for offer in offers)])
    days = Period(since, min(last, since + timedelta(days=saving.MOST_DAYS - 1)))
    marked: dict[tuple[int, Product], list[EntryRow]] = {}
    for entry in entry_sheet(ws, [resource], days, progress):
        if entry.offer and entry.problem:
            marked.setdefault((entry.offer.start, entry.product), []).append(entry)

    def problem(offer: DatedOffer) -> str | None:
        if own := marked.get((offer.start, offer.product)):
            return _first_problem(own)
        return "" if offer.end > days.start and offer.start < days.end else None

    return [(offer, problem(offer)) for offer in offers]


def sheet_table(entries: Sequence[EntryRow], *, simulated: bool = False) -> Table:
    """What to key into Markets Gateway. A period with no saved offer is listed, and left blank."""
    endings = (clock.ending_label(entry.start, entry.seconds) for entry in entries)
    status, *figures = offer_columns([entry.offer for entry in entries])
    columns = [
        Column.text("resource", (entry.resource.name for entry in entries)),
        Column.day("day", (entry.day for entry in entries)),
        Column.text("period_ending", endings, "Ending (Eastern)"),
        Column.text("product", (entry.product.label for entry in entries)),
        *figures,
        Column.moment("start_utc", (entry.start for entry in entries)),
        Column.integer("minutes", (entry.seconds // 60 for entry in entries)),
        Column.text("unit_id", (e.resource.unit_id for e in entries), "Unit ID", missing=""),
        status,
        Column.text("problem", (entry.problem or None for entry in entries), missing=""),
    ]
    by_resource: dict[str, list[EntryRow]] = {}
    for entry in entries:
        by_resource.setdefault(entry.resource.name, []).append(entry)
    notes = [SIMULATED_LABEL] if simulated else []
    notes += [note for name, own in by_resource.items() for note in _breach_note(name, own)]
    notes += _blank_notes(by_resource)
    subject = entries[0].resource.name if len(by_resource) == 1 else "All resources"
    days = Period(entries[0].day, entries[-1].day)
    return Table(columns, f"Entry sheet, {subject}, {days}", notes)


def for_people(table: Table) -> Table:
    """Return the sheet in the order that it is keyed, without columns that say nothing."""
    idle = {"product": {Product.BOTH.label}, "problem": {None}}
    return table.only(*(k for k in _FOR_PEOPLE if set(table[k].values.tolist()) != idle.get(k)))


def _checked(ws: Workspace, lookup: Lookup, rows: list[EntryRow]) -> list[EntryRow]:
    first = rows[0]
    try:
        facts = lookup.facts(first.day, first.product)
        problems = saving.draft_on(ws, first.resource, facts).breaches()
    except InputError as error:
        problems = {row.start: f"It cannot be checked. {error}" for row in rows if row.offer}
    return [replace(row, problem=problems.get(row.start, "")) for row in rows]


def _breach_note(name: str, entries: Sequence[EntryRow]) -> Iterator[str]:
    if marked := [entry for entry in entries if entry.problem]:
        first, count = marked[0], counted(len(marked), "period")
        yield (
            f"Do not enter {name} as saved: {count} marked."
            f" {first.product.title} on {first.day}, {_first_problem(marked)}"
        )


def _first_problem(marked: Sequence[EntryRow]) -> str:
    key = (marked[0].day, marked[0].product, marked[0].problem)
    alike = (entry for entry in marked if (entry.day, entry.product, entry.problem) == key)
    return f"{times_text((e.start, e.start + e.seconds) for e in alike)}: {marked[0].problem}"


def _blank_notes(by_resource: dict[str, list[EntryRow]]) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for name, entries in by_resource.items():
        if blank := sorted({entry.day for entry in entries if entry.offer is None}):
            names.setdefault(days_text(blank), []).append(name)
    for days, own in names.items():
        yield f"Left blank where no offer is saved, on {days}: {', '.join(own)}."
