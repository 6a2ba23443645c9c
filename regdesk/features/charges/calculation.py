"""One hour's charges, written out with their numbers."""

import math
from collections.abc import Sequence

from regdesk.core import clock, quality
from regdesk.core.money import money_text, to_cents
from regdesk.features.charges.job import chosen_method
from regdesk.features.charges.report import assumption_notes, caveats
from regdesk.features.charges.result import Charges
from regdesk.model.account import MARKET_TOTALS, SUMMARY_FIELDS
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.output.endings import with_endings
from regdesk.output.sections import CalculationStep, Section, SectionLine, step_section
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm import rules
from regdesk.pjm.endings import ending_text


def charge_steps(charges: Charges, row: int) -> list[CalculationStep]:
    hour = charges.hours[row]
    given, ours, day = hour.determinants, hour.ours, clock.day_of(float(hour.start))
    mwh = {
        "load": given.load_mwh,
        "total_load": given.total_load_mwh,
        "supplied": given.supplied_mwh,
        "sold": given.sold_mw,
        "bought": given.bought_mw,
        "self_scheduled": given.self_scheduled_mwh,
        "total_purchases": given.total_purchases_mwh,
        "obligation": ours.obligation_mwh,
        "adjusted": ours.adjusted_obligation_mwh,
        "purchases": ours.purchases_mwh,
    }
    dollars = {
        "capability_credits": given.total_capability_credit,
        "mileage_credits": given.total_mileage_credit,
        "loc_credits": given.total_loc_credit,
        "rmccp": given.rmccp,
        "rmpcp": given.rmpcp,
    }
    numbers = {name: _figure(float(value), "MWh") for name, value in mwh.items()}
    numbers |= {name: _figure(float(value), "$") for name, value in dollars.items()}
    capability, mileage, loc = zip(
        (item.title for item in ACCOUNT_ITEMS), map(money_text, ours.cents), strict=True
    )

    def volume(field: str, name: str) -> tuple[str, str]:
        return SUMMARY_FIELDS[field].title, f"{numbers[name]} MWh".replace("unknown MWh", "unknown")

    results = {
        "obligation": (
            volume("obligation_mwh", "obligation"),
            volume("adjusted_obligation_mwh", "adjusted"),
        ),
        "charge_method": (capability, mileage),
        "loc_charge": (volume("purchases_mwh", "purchases"), loc),
    }
    steps = []
    for name, pair in results.items():
        rule = rules.rule(name, day)
        chosen = chosen_method(charges.settings) if name == "charge_method" else None
        steps += [
            CalculationStep(label, shown.format(**numbers), result, rule)
            for (label, result), shown in zip(pair, (chosen or rule.value).shown, strict=True)
        ]
    return steps


def hour_sections(charges: Charges, row: int) -> list[Section]:
    """The calculation, the Regulation Summary beside it, and why a figure may be wrong."""
    hour = charges.hours[row]
    start = int(hour.start)
    sections = [
        step_section(
            f"Hour ending {ending_text(start, clock.HOUR)} EPT", charge_steps(charges, row)
        )
    ]
    ours, theirs = (
        vars(given)
        | vars(figures)
        | {i.field: c / 100 for i, c in zip(ACCOUNT_ITEMS, figures.cents, strict=True)}
        for given, figures in (
            (hour.determinants, hour.ours),
            (hour.printed_determinants, hour.printed),
        )
    )
    lines = [
        SectionLine(
            field.title,
            (_figure(ours[name], field.unit), _figure(theirs[name], field.unit)),
            stressed=abs(ours[name] - theirs[name])
            > 0.01 + charges.settings.charge_tolerance * abs(theirs[name]),
        )
        for name, field in (SUMMARY_FIELDS | MARKET_TOTALS).items()
        if not math.isnan(theirs[name])
    ]
    if lines:
        sections.append(Section("Beside the Regulation Summary", lines, ("Ours", "PJM's")))
    if flags := quality.QualityFlag(int(hour.quality_flags)):
        notes = [str(flag.reason) for flag in flags]
        sections.append(Section("Estimated or unknown", notes=notes, warns=True))
    return sections


def _figure(value: float, unit: str) -> str:
    if unit == "$":
        return money_text(float(to_cents(value)))
    return number_text(value, 5).rstrip("0").removesuffix(".")


def calculation_table(charges: Charges, rows: Sequence[int]) -> Table:
    steps = [(row, step) for row in rows for step in charge_steps(charges, row)]
    table = Table(
        [
            Column.moment("start_utc", [charges.hours.start[row] for row, _ in steps]),
            Column.text("step", [step.label for _, step in steps]),
            Column.text("calculation", [step.calculation for _, step in steps]),
            Column.text("result", [step.result for _, step in steps]),
        ],
        title="Calculation of the charges",
        notes=[*caveats(charges), *assumption_notes(charges)],
    )
    return with_endings(table, hourly=True)
