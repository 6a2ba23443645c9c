"""A battery's sizing in words and tables."""

from dataclasses import asdict
from typing import Any

from regdesk.core import quality
from regdesk.core.clock import HOUR
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import duration_text
from regdesk.features.qualification.sizing.job import Sizing
from regdesk.output.table import Column, Table
from regdesk.pjm import rules


def headline(sizing: Sizing) -> str:
    if (best := sizing.best) is not None:
        is_whole = sizing.hours * HOUR >= sizing.period.end - sizing.period.start
        over = "" if is_whole else f", in the {round(sizing.hours, 1):,g} h that have a signal"
        return (
            f"What-if: offering {best.mw:g} MW would have earned most, {best.net.text()} net, at a"
            f" score of {best.score:.3f}{over}."
        )
    return f"What-if: {no_best_reason(sizing)}, so there is no best MW."


def no_best_reason(sizing: Sizing) -> str:
    if all(each.net.known_cents is None for each in sizing.outcomes):
        return "the net revenue is unknown"
    if not any(each.score >= sizing.least_score for each in sizing.outcomes):
        return f"every size scores under the {sizing.least_score:.0%} threshold"
    return "no size that may offer earns more than it costs"


def cautions(sizing: Sizing) -> list[str]:
    """Return what the figures lack, and what speaks against the best MW."""
    largest, lines = sizing.outcomes[-1], []
    credits, has_node = largest.credits, sizing.resource.on(sizing.period.last).pnode_id
    if sizing.doubtful_s:
        lines.append(
            f"For {duration_text(sizing.doubtful_s)} the stored signal is stuck or out of range, so"
            " the battery rests."
        )
    if not credits.is_complete:
        lines.append(f"Credits: {credits.note.lower()}. {' '.join(credits.why)}")
        if credits.reasons & quality.about("mileage_ratio") & quality.LEAVES_UNKNOWN:
            lines[-1] += " You can also give a mileage ratio."
    if QualityFlag.SIGNAL_UNSTATED in credits.reasons:
        lines.append(str(QualityFlag.SIGNAL_UNSTATED.reason))
    if not largest.energy_cost.is_complete:
        remedy = "import the LMPs of the resource's pricing node"
        if not has_node:
            remedy = "name the pricing node in the resource settings, so that its LMPs are used"
        lacks = largest.energy_cost.note.lower()
        lines.append(f"Energy cost: {lacks}. Give an energy price, or {remedy}.")
    if largest.net.status == "incomplete":
        lines.append("The sizes are compared over the intervals in which everything is known.")
    pass_score = rules.value("test_pass_score", sizing.period.last)
    if (best := sizing.best) and best.score < pass_score:
        lines.append(
            f"At {best.mw:g} MW the score is under the {pass_score} that a test needs. Rehearse"
            " the test at that MW, and expect to rank worse and clear less often."
        )
    return lines


def rule_text(sizing: Sizing) -> str:
    design = sizing.design
    target = f"{design.target_mwh / design.energy_mwh:.0%}"
    if not design.restore_minutes:
        return f"The battery starts at {target}, and its basepoint stays at 0 MW."
    return (
        f"Every 5 minutes the basepoint moves to the MW that would bring the charge back to"
        f" {target} in {design.restore_minutes:g} minutes, within the power that is not offered."
    )


def assumptions(sizing: Sizing) -> list[str]:
    period, assumed = sizing.period, sizing.assumed
    whole = (period.end - period.start) / HOUR
    lines = ["Simulated data."] if sizing.simulated else []
    lines += [
        f"The battery clears whenever a signal is stored ({round(sizing.hours, 1):,g} of the"
        f" {whole:,g} hours of {period}), and does not move the price.",
        rule_text(sizing),
    ]
    if sizing.assumed_price_hours:
        lacking = duration_text(sizing.assumed_price_hours * HOUR)
        lines.append(f"Energy costs {assumed.energy_price:g} $/MWh in the {lacking} with no LMP.")
    if assumed.mileage_ratio is not None:
        lines.append(f"An unknown mileage ratio is taken as {assumed.mileage_ratio:g}.")
    if assumed.wear_per_mwh is None:
        lines.append("Wear is not counted.")
    return lines


def sizes_table(sizing: Sizing) -> Table:
    sizes, best = sizing.outcomes, sizing.best
    wear = [Column.amount("wear_cost", [each.wear_cost for each in sizes], "Wear")]
    cycles = "The energy discharged, divided by the battery's MWh."
    energy = "Energy bought less energy sold, with the change in charge at the mean price."
    columns = [
        Column.number("mw", [each.mw for each in sizes], "MW", 1),
        Column.number("score", [each.score for each in sizes], digits=3),
        Column.number("empty_hours", [each.empty_hours for each in sizes], "Empty", 1, unit="h"),
        Column.number("full_hours", [each.full_hours for each in sizes], "Full", 1, unit="h"),
        Column.number("cycles", [each.cycles for each in sizes], digits=1, tip=cycles),
        Column.amount("credits", [each.credits for each in sizes]),
        Column.amount("energy_cost", [each.energy_cost for each in sizes], tip=energy),
        *(wear if sizing.assumed.wear_per_mwh is not None else ()),
        Column.amount("net_revenue", [each.net for each in sizes]),
        Column.text(
            "note",
            [
                "best"
                if each is best
                else "under the threshold" * (each.score < sizing.least_score)
                for each in sizes
            ],
        ),
    ]
    notes = [headline(sizing), *cautions(sizing), *assumptions(sizing)]
    if (credits := sizes[-1].credits).status == "estimated":
        why = (reason for reason in credits.why if reason not in notes)
        notes.append(" ".join([f"Credits: {credits.note}.", *why]))
    return Table(columns, "Battery sizing (what-if)", notes, key_columns=1)


def figures(sizing: Sizing) -> dict[str, Any]:
    """Return the fields of `size-battery --format json`."""
    table, sizes = sizes_table(sizing), sizing.outcomes
    energy = [
        Column.number("charged_mwh", [each.charged_mwh for each in sizes]),
        Column.number("discharged_mwh", [each.discharged_mwh for each in sizes]),
        Column.number("final_mwh", [each.stored_mwh[-1] for each in sizes]),
    ]
    return {
        "what_if": True,
        "best_mw": sizing.best and sizing.best.mw,
        "hours": sizing.hours,
        "battery": asdict(sizing.design),
        "sizes": Table([*table.columns, *energy]),
        "notes": list(table.notes),
    }
