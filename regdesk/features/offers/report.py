"""An offer's calculation, checks and entry sheet as tables, and the PDF for the market monitor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regdesk.core import clock
from regdesk.features.offers.building import TYPED, BuiltOffer, title_of
from regdesk.features.offers.checks import CheckVerdict
from regdesk.features.offers.cost import figure
from regdesk.features.offers.saving import Breach, EntryRow
from regdesk.model.offer_inputs import INPUTS
from regdesk.model.records import DatedOffer
from regdesk.output.pdf import Document
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm.offers.losses import LossHours
from regdesk.pjm.rules import Rule

SIMULATED = "Simulated data"
_SOURCE_STATUSES = (
    "A rule is published by PJM, taken from a PJM draft, reported at second hand, or assumed."
)
_PRICES = {
    "capability": ("Cost capability", "$/MW"),
    "mileage": ("Cost mileage", "$/ΔMW"),
    "price_capability": ("Price capability", "$/MW"),
    "price_mileage": ("Price mileage", "$/ΔMW"),
}


def price_text(value: float) -> str:
    """Format a price with two decimals, or with up to four if it has them."""
    text = number_text(value, 4)
    return text.removesuffix("0").removesuffix("0") if "." in text else text


def cited(rule: Rule) -> str:
    return f"{rule.source_status.capitalize()}: {rule.source}"


def steps_table(offer: BuiltOffer) -> Table:
    steps = offer.cost.steps
    columns = [
        Column.text("name", (step.name for step in steps)),
        Column.text("title", (step.title for step in steps), "Step"),
        Column.text("formula", (step.formula for step in steps)),
        Column.text("numbers", (step.numbers for step in steps), "With its numbers"),
        Column.number("value", (step.value for step in steps), digits=4),
        Column.text("unit", (step.unit for step in steps)),
        Column.text("standing", (step.rule.source_status for step in steps), "Rule"),
        Column.text("source", (step.rule.source for step in steps)),
    ]
    return Table(columns, f"Cost-based offer: {title_of(offer)}")


def inputs_table(offer: BuiltOffer, typed: str = TYPED) -> Table:
    """The inputs of the cost-based caps, and where each came from."""
    keys = list(offer.cost.used)
    origins = [offer.figures[key].origin for key in keys]
    shown = [figure(offer[key]) if offer.figures[key].known else None for key in keys]
    columns = [
        Column.text("input", (INPUTS[key].label for key in keys)),
        Column.text("value", shown),
        Column.text("unit", (INPUTS[key].unit for key in keys)),
        Column.text("origin", (typed if origin == TYPED else origin for origin in origins)),
    ]
    return Table(columns, "Inputs")


def checks_table(offer: BuiltOffer) -> Table:
    checks = offer.checks
    columns = [
        Column.text("name", (check.name for check in checks)),
        Column.text("title", (check.title for check in checks), "Check"),
        Column.text("result", (check.verdict for check in checks)),
        Column.text("detail", (check.detail for check in checks)),
        Column.text("standing", (check.rule.source_status for check in checks), "Rule"),
    ]
    return Table(columns, "Checks")


def losses_table(hours: LossHours) -> Table:
    columns = [
        Column.moment("start_utc", hours.start, "Hour beginning"),
        Column.text("hour_ending", (clock.ending_label(t, clock.HOUR) for t in hours.start)),
        Column.number("accepted_mw", hours.accepted_mw, "Accepted", unit="MW"),
        Column.number("consumed_mwh", hours.consumed_mwh, "Net consumed", 4, unit="MWh"),
        Column.number("lmp", hours.lmp, "LMP", unit="$/MWh"),
        Column.number("cost", hours.cost, "Loss", 4, unit="$/MW"),
    ]
    return Table(columns, "Storage losses by hour")


def saved_table(offers: Sequence[DatedOffer]) -> Table:
    columns = [
        Column.day("day", (clock.day_of(offer.start) for offer in offers)),
        Column.text("product", (offer.product.title for offer in offers)),
        *_offer_columns(offers),
        Column.text("made_whole_to", ("price" if o.use_price else "cost" for o in offers)),
    ]
    return Table(columns, "Saved offers")


def sheet_table(
    resource: str,
    entries: Sequence[EntryRow],
    breaches: Sequence[Breach] = (),
    *,
    simulated: bool = False,
) -> Table:
    """What to key into Markets Gateway. A period with no saved offer is listed, and left blank."""
    notes = [SIMULATED] if simulated else []
    if blank := sorted({entry.day for entry in entries if entry.offer is None}):
        notes.append(f"Days with no saved offer, left blank: {len(blank)}, from {blank[0]}.")
    if breaches:
        first, more = breaches[0], len(breaches) - 1
        notes.append(
            f"Save the {first.product.title} offer for {first.day} again"
            f"{f', and {more} more' if more else ''}: on figures that came in since, it fails a"
            f" check. {first.check.title}: {first.check.detail}"
        )
    endings = (clock.ending_label(entry.start, entry.seconds) for entry in entries)
    columns = [
        Column.text("resource", [resource] * len(entries)),
        Column.day("day", (entry.day for entry in entries)),
        Column.text("period_ending", endings, "Ending (Eastern)"),
        Column.text("product", (entry.product.label for entry in entries)),
        *_offer_columns([entry.offer for entry in entries]),
        Column.moment("start_utc", (entry.start for entry in entries)),
        Column.integer("minutes", (entry.seconds // 60 for entry in entries)),
    ]
    title = f"Entry sheet, {resource}, {clock.Period(entries[0].day, entries[-1].day)}"
    return Table(columns, title, notes)


def summary(offer: BuiltOffer) -> list[tuple[str, str]]:
    """The caps, and the cost-based offer under them."""
    capability, mileage = map(price_text, offer.parts())
    mw = number_text(offer["mw"], 1)
    return [
        ("Capability cap", f"{price_text(offer.cost.capability_cap)} $/MW"),
        ("Mileage cap", f"{price_text(offer.cost.mileage_cap)} $/ΔMW"),
        ("Cost-based offer", f"{capability} $/MW and {mileage} $/ΔMW; offered MW {mw}"),
    ]


def notes(offer: BuiltOffer) -> list[str]:
    return [*([SIMULATED] if offer.facts.simulated else []), *map(str, offer.facts.notes)]


def offer_json(offer: BuiltOffer) -> dict[str, Any]:
    facts = offer.facts
    return {
        "resource": facts.resource,
        "date": facts.day,
        "rule_set": facts.rule_set.name,
        "product": facts.product.label,
        "capability_cap": offer.cost.capability_cap,
        "mileage_cap": offer.cost.mileage_cap,
        "steps": steps_table(offer),
        "problems": [str(problem) for problem in offer.problems],
        "inputs": {key: vars(entry) for key, entry in offer.figures.items()},
        "checks": checks_table(offer),
        "rank_price": offer.rank(),
        "price_based_rank_price": offer.rank(price_based=True),
        "effective_mw": offer.effective_mw,
        "notes": notes(offer),
    }


def calculation_document(offer: BuiltOffer) -> Document:
    """Return the cost calculation for the market monitor, with no price-based offer or advice."""
    facts = offer.facts
    kind = f"{facts.kind}{', regulation-only' if offer.parameters.regulation_only else ''}"
    subtitle = f"{title_of(offer)} ({kind}; {facts.rule_set.name} rules)"
    report = Document("Cost-based regulation offer", subtitle, simulated=facts.simulated)
    report.one_page = not facts.losses.counted
    report.facts([*([("Unit ID", facts.unit_id)] if facts.unit_id else []), *summary(offer)])
    for note in facts.notes:
        report.paragraph(note.fact)
    report.heading("Inputs")
    report.table(inputs_table(offer, typed="given by the seller"))
    for problem in offer.cost.problems:
        report.paragraph(problem.cause)
    report.heading("Calculation")
    steps = steps_table(offer)
    report.table(steps.only("title", "formula", "numbers", "value", "unit", "standing"))
    for rule in dict.fromkeys(cited(step.rule) for step in offer.cost.steps):
        report.paragraph(f"{rule}.", muted=True)
    report.heading("Checks")
    checks = [
        replace(check, detail="A figure is not on record.")
        if check.verdict == CheckVerdict.NOT_CHECKED
        else check
        for check in offer.checks
        if check.name != "price_cap"
    ]
    table = checks_table(replace(offer, checks=tuple(checks)))
    report.table(table.only("title", "result", "detail", "standing"))
    report.paragraph(_SOURCE_STATUSES, muted=True)
    if facts.losses.counted:
        report.heading("Storage losses by hour")
        report.paragraph(losses_text(offer))
        report.table(losses_table(facts.losses))
    return report


def losses_text(offer: BuiltOffer) -> str:
    hours = offer.facts.losses
    if not len(hours):
        return "The workspace has no hour with an accepted offer before this day."
    if not hours.counted:
        return f"None of the {len(hours)} accepted hours has both output readings and an LMP."
    text = (
        "An hour's loss is LMP × net MWh consumed while regulating / accepted MW."
        f" The mean of {hours.counted} hours is {price_text(hours.mean)} $/MW."
    )
    if left_out := len(hours) - hours.counted:
        text += f" Hours left out for lack of output readings or an LMP: {left_out}."
    if offer["storage_losses"] != hours.mean:
        text += " The offer uses a typed figure in its place."
    return text


def _offer_columns(offers: Sequence[DatedOffer | None]) -> list[Column]:
    def column(key: str, title: str, unit: str, least_digits: int) -> Column:
        values = [getattr(offer, key, None) for offer in offers]
        exact = all(value is None or round(value, least_digits) == value for value in values)
        name = f"cost_{key}" if key in ("capability", "mileage") else key
        digits = least_digits if exact else 4
        return Column.number(name, values, title, digits, unit=unit, missing="")

    prices = [column(key, title, unit, 2) for key, (title, unit) in _PRICES.items()]
    return [column("mw", "MW", "", 1), *prices]
