"""Says which rule set a settlement assumed, and what a what-if had to make up."""

from regdesk.jobs.inputs import Inputs
from regdesk.market.clock import Period
from regdesk.market.rules import RuleSet


def notes(inputs: Inputs, period: Period) -> tuple[str, ...]:
    settings = inputs.settings
    if inputs.what_if:
        real = dict.fromkeys(settings.rule_set(day) for day in period.days())
        lines = [line for rule_set in real for line in _assumptions(rule_set, inputs.what_if)]
        return tuple(dict.fromkeys(lines))
    assumed = [day for day in period.days() if settings.rule_set_is_assumed(day)]
    if not assumed:
        return ()
    return (
        f"Days from {assumed[0]} are settled under single-signal, on the assumption that"
        " RegUp/RegDn had not started. Confirm that, or set its start, on the Rules page.",
    )


def _assumptions(real: RuleSet, tried: RuleSet) -> list[str]:
    if real == tried:
        return []
    lines = [
        f"What-if: the signal, the response and the assigned hours stay as they were under"
        f" {real.name}; the market would not have cleared or been controlled the same way."
    ]
    if len(tried.products) > len(real.products):
        lines += [
            "The assigned MW is held as both RegUp and RegDn.",
            "Each product clears at half of the real capability and mileage prices,"
            " unless prices for it are imported.",
            "Each product has half of the historic mileage, unless it has its own.",
            "Each product is offered at half of the capability offer and the same mileage offer.",
        ]
    elif len(tried.products) < len(real.products):
        lines += [
            "The smaller of the RegUp and RegDn MW is held in both directions.",
            "The prices, and the capability offers, are the sums of the two products'.",
        ]
    else:
        lines.append("The clearing prices stay as they were.")
    if tried.two_signals and not real.two_signals:
        lines.append("The resource follows RegA, so its mileage ratio is 1.")
    elif real.two_signals and not tried.two_signals:
        lines.append("The signal that it followed, RegA or RegD, is taken as the single signal.")
    if tried.settled_seconds > real.settled_seconds:
        lines.append("An hour's price is the mean of its twelve, unless an hourly one is imported.")
    return lines
