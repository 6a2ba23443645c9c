"""An offer's calculation, checks and periods as tables, and the PDF for the market monitor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from regdesk.core import clock
from regdesk.core.wording import counted
from regdesk.features.offers.building import OVERRIDDEN, TYPED, BuiltOffer, title_of
from regdesk.features.offers.checks import CheckVerdict, OfferCheck
from regdesk.features.offers.cost import figure
from regdesk.features.offers.periods import DayOffer, grouped, times_text
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.records import DatedOffer
from regdesk.output.pdf import PdfDocument
from regdesk.output.table import Audience, Column, Table, number_text, tidied
from regdesk.pjm.offers.losses import LossHours
from regdesk.pjm.rules import Rule

SIMULATED_LABEL = "Simulated data"
SAME_HEAT_RATES = "The heat rates are the usual ones, though an override moves EcoMax or RegMin."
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


def range_text(values: Sequence[float], form: Callable[[float], str] = price_text) -> str:
    """`15 to 40`, or the one figure that all of them are."""
    if any(map(math.isnan, values)):
        return number_text(None)
    return " to ".join(dict.fromkeys(map(form, (min(values), max(values))))) if values else ""


def _on_other_limits(offer: BuiltOffer) -> bool:
    """Whether an override's EcoMax or RegMin enters the caps."""
    return any(offer.figures[key].origin == OVERRIDDEN for key in offer.cost.used)


def heat_rate_remarks(day: DayOffer) -> list[str]:
    return [SAME_HEAT_RATES] if any(_on_other_limits(run.offer) for run in day.offered) else []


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
        Column.text("input", (OFFER_INPUTS[key].label for key in keys)),
        Column.text("value", shown),
        Column.text("unit", (OFFER_INPUTS[key].unit for key in keys)),
        Column.text("origin", (typed if origin == TYPED else origin for origin in origins)),
    ]
    return Table(columns, "Inputs")


def checks_table(checks: Sequence[OfferCheck]) -> Table:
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
        Column.day("day", map(clock.day_of, hours.start), audience=Audience.PEOPLE),
        Column.moment("start_utc", hours.start, "Hour beginning", audience=Audience.PROGRAMS),
        Column.text("hour_ending", (clock.ending_label(t, clock.HOUR) for t in hours.start)),
        Column.number("accepted_mw", hours.accepted_mw, "Accepted", unit="MW"),
        Column.number("consumed_mwh", hours.consumed_mwh, "Net consumed", 4, unit="MWh"),
        Column.number("lmp", hours.lmp, "LMP", unit="$/MWh"),
        Column.number("cost", hours.cost, "Loss", 4, unit="$/MW"),
    ]
    return Table(columns, "Storage losses by hour")


def saved_table(offers: Sequence[DatedOffer], problems: Sequence[str | None]) -> Table:
    columns = [
        Column.day("day", (clock.day_of(offer.start) for offer in offers)),
        Column.text("times", map(_times, offers), "Times (Eastern)"),
        Column.text("product", (offer.product.title for offer in offers)),
        Column.text("problem", problems, missing="not checked"),
        *offer_columns(offers),
        Column.text("made_whole_to", ("price" if o.use_price else "cost" for o in offers)),
    ]
    return tidied(Table(columns, "Saved offers"))


def periods_table(day: DayOffer) -> Table:
    """Each run of periods that are alike, with its own limit and caps."""
    runs, rules_day = day.runs, day.facts.rules_day

    def of_offered(
        key: str, title: str, digits: int, value: Callable[[BuiltOffer], float]
    ) -> Column:
        values = (value(run.offer) if run.is_offered else None for run in runs)
        return Column.number(key, values, title, digits, missing="")

    status, mw, *prices = offer_columns([run.record() for run in runs])
    columns = [
        Column.text("times", (times_text([(r.start, r.end)]) for r in runs), "Times (Eastern)"),
        Column.moment("start_utc", (run.start for run in runs)),
        Column.moment("end_utc", (run.end for run in runs)),
        status,
        mw,
        of_offered("limit_mw", "Limit (MW)", 1, lambda offer: offer.limits.most_mw(rules_day)),
        *prices,
        of_offered("capability_cap", "Capability cap", 4, lambda offer: offer.cost.capability_cap),
        of_offered("mileage_cap", "Mileage cap", 4, lambda offer: offer.cost.mileage_cap),
    ]
    return Table(columns, "Offer by period")


def cost_periods_table(day: DayOffer) -> Table:
    """The same for a reader, without the price-based offer."""
    keys = ("cost_capability", "capability_cap", "cost_mileage", "mileage_cap")
    return periods_table(day).only("times", "status", "mw", "limit_mw", *keys)


def shape_text(day: DayOffer) -> str:
    """`40 MW, but 15 MW in 12:00–16:00`."""
    found = grouped(
        day.runs, lambda run: [f"{figure(run.offer['mw'])} MW" if run.is_offered else "unavailable"]
    )
    usual = max(found, key=lambda text: sum(end - start for start, end in found[text]))
    others = [f"{text} in {times_text(spans)}" for text, spans in found.items() if text != usual]
    text = f"{usual}, but {'; '.join(others)}" if others else f"{usual} all day"
    return text[0].upper() + text[1:]


def summary(day: DayOffer) -> list[tuple[str, str]]:
    """The caps, and the cost-based offer under them. Each is a range if the periods differ."""
    offers = [run.offer for run in day.offered] or [day.usual]
    capability, mileage = (
        range_text([o[key] for o in offers]) for key in ("capability", "mileage")
    )
    mw = range_text([offer["mw"] for offer in offers], lambda value: number_text(value, 1))
    offered = f"{capability} $/MW and {mileage} $/ΔMW; offered MW {mw}"
    return [
        ("Capability cap", f"{range_text([o.cost.capability_cap for o in offers])} $/MW"),
        ("Mileage cap", f"{range_text([o.cost.mileage_cap for o in offers])} $/ΔMW"),
        ("Cost-based offer", offered if day.offered else "none: it is unavailable all day"),
    ]


def notes(offer: BuiltOffer) -> list[str]:
    return [*([SIMULATED_LABEL] if offer.facts.simulated else []), *map(str, offer.facts.notes)]


def offer_json(day: DayOffer) -> dict[str, Any]:
    """The figures are those that hold for most of the day. The checks cover every period."""
    facts, offer = day.facts, day.main
    return {
        "resource": facts.resource,
        "date": facts.day,
        "rule_set": facts.rule_set.name,
        "product": facts.product.label,
        "capability_cap": offer.cost.capability_cap,
        "mileage_cap": offer.cost.mileage_cap,
        "steps": steps_table(offer),
        "problems": [str(problem) for problem in offer.problems],
        "inputs": {k: {"value": f.value, "origin": f.origin} for k, f in offer.figures.items()},
        "checks": checks_table(day.checks),
        "rank_price": offer.rank(),
        "price_based_rank_price": offer.rank(price_based=True),
        "effective_mw": offer.effective_mw,
        "notes": [*notes(offer), *day.closures],
        "periods": periods_table(day),
    }


def calculation_document(day: DayOffer) -> PdfDocument:
    """Return the cost calculation for the market monitor, with no price-based offer or advice."""
    facts, offer = day.facts, day.main
    kind = f"{facts.kind}{', regulation-only' if offer.parameters.regulation_only else ''}"
    subtitle = f"{title_of(offer)} ({kind}; {facts.rule_set.name} rules)"
    report = PdfDocument("Cost-based regulation offer", subtitle, simulated=facts.simulated)
    report.one_page = not facts.losses.counted and len(day.runs) == 1
    report.facts([*([("Unit ID", facts.unit_id)] if facts.unit_id else []), *summary(day)])
    for note in facts.notes:
        report.paragraph(note.fact)
    report.heading("Offer by period")
    report.table(cost_periods_table(day))
    calculations = grouped(day.offered, lambda run: [repr(run.offer.cost.used)])
    for spans in calculations.values():
        times = f", {times_text(spans)}" if len(calculations) > 1 else ""
        _add_calculation(report, day.at(spans[0][0]).offer, times)
    for rule in dict.fromkeys(cited(step.rule) for step in offer.cost.steps):
        report.paragraph(f"{rule}.", muted=True)
    report.heading("Checks")
    checks = [
        replace(check, detail="A figure is not on record.")
        if check.verdict == CheckVerdict.NOT_CHECKED
        else check
        for check in day.checks
        if check.name != "price_cap"
    ]
    report.table(checks_table(checks).only("title", "result", "detail", "standing"))
    report.paragraph(_SOURCE_STATUSES, muted=True)
    if facts.losses.counted:
        report.heading("Storage losses by hour")
        report.paragraph(losses_text(offer))
        report.table(losses_table(facts.losses))
    return report


def _add_calculation(report: PdfDocument, offer: BuiltOffer, times: str) -> None:
    report.heading(f"Inputs{times}")
    report.table(inputs_table(offer, typed="given by the seller"))
    for problem in offer.cost.problems:
        report.paragraph(problem.cause)
    if _on_other_limits(offer):
        report.paragraph(SAME_HEAT_RATES)
    report.heading(f"Calculation{times}")
    steps = steps_table(offer)
    report.table(steps.only("title", "formula", "numbers", "value", "unit", "standing"))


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
        text += f" It leaves out {counted(left_out, 'hour')} with no output readings or no LMP."
    if offer["storage_losses"] != hours.mean:
        text += " The offer uses a typed figure in its place."
    return text


def offer_columns(offers: Sequence[DatedOffer | None]) -> list[Column]:
    """The status, the MW and the four prices. An unavailable period has no prices."""
    priced = [offer if offer and offer.is_offered else None for offer in offers]

    def column(key: str, title: str, unit: str, least_digits: int) -> Column:
        values = [getattr(offer, key, None) for offer in (offers if key == "mw" else priced)]
        exact = all(value is None or round(value, least_digits) == value for value in values)
        name = f"cost_{key}" if key in ("capability", "mileage") else key
        digits = least_digits if exact else 4
        return Column.number(name, values, title, digits, unit=unit, missing="")

    prices = [column(key, title, unit, 2) for key, (title, unit) in _PRICES.items()]
    status = Column.text("status", (offer and offer.status for offer in offers), missing="")
    return [status, column("mw", "MW", "", 1), *prices]


def _times(offer: DatedOffer) -> str:
    if clock.day_of(offer.start) == clock.day_of(offer.end - 1):
        return times_text([(offer.start, offer.end)])
    return clock.span_text(offer.start, offer.end)
