"""The calculation of one interval: each formula with its numbers, and the rule behind it."""

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Floats
from regdesk.core.money import UNKNOWN, money_text
from regdesk.features.settlement.loc_picture import HydroState, period_rows, water
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CREDIT_ITEMS, LOC
from regdesk.model.products import Product
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm import credits, rules
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.formula import Needed
from regdesk.pjm.opportunity import LOC_FORMULAS, METHODS


def step_table(steps: list[CalculationStep]) -> Table:
    return Table(
        [
            Column.text("step", [step.label for step in steps]),
            Column.text("working", [step.calculation for step in steps], "Calculation"),
            Column.text("result", [step.result for step in steps]),
        ],
        title="Calculation",
    )


def figure(value: float, digits: int = 6) -> str:
    """A number with as many of its digits as it needs."""
    text = number_text(float(value), digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def price(dollars: float) -> str:
    """Dollars to the cent, or finer where an input is."""
    if np.isnan(dollars):
        return UNKNOWN
    digits = 2 if abs(round(dollars, 2) - dollars) < 1e-9 else 4
    return f"{'-' if dollars < 0 else ''}${abs(dollars):,.{digits}f}"


def credit_steps(interval: Intervals, determinants: BillingDeterminants) -> list[CalculationStep]:
    """Return the formula and result of each of `CREDIT_ITEMS`, for a table of one row."""
    share, mw, score, ratio, capability, mileage = (v[0] for v in vars(determinants).values())
    numbers = {
        "mw": figure(mw, 4),
        "score": figure(score),
        "ratio": figure(ratio),
        "rmccp": price(capability),
        "rmpcp": price(mileage),
        "hours": "" if interval.hours[0] == 1 else f" / {clock.HOUR // interval.seconds[0]}",
    }
    day = clock.day_of(interval.start[0])
    rule, tail = rules.rule("credits", day), "" if share == 1 else f" × share {figure(share)}"
    formulas = [shown.format(**numbers) + tail for shown in rule.value.shown]
    if credits.is_forfeited(interval, determinants.score)[0]:
        rule = rules.rule("forfeit_below", day)
        formulas = [f"forfeited: the score {figure(score)} is below {rule.value:g}"] * len(formulas)
    elif mw == 0:
        formulas = ["no MW was assigned"] * len(formulas)
    results = credits.credit_cents(interval, determinants)
    return [
        CalculationStep(item.title, formula, money_text(cents[0]), rule)
        for item, formula, cents in zip(CREDIT_ITEMS, formulas, results, strict=True)
    ]


def calculation(settlement: Settlement, index: int) -> list[CalculationStep]:
    """Every step from telemetry to the line items, for a row of the settlement."""
    return _Calculation(settlement, index).steps()


def flag_lines(row_flags: int) -> list[str]:
    """Why a row is estimated or incomplete, each with its remedy."""
    return [str(flag.reason) for flag in quality.QualityFlag(int(row_flags))]


_STANDS_IN = {
    quality.QualityFlag.UNSCORED_START: "unscored_start_minutes",
    quality.QualityFlag.SHORT_ASSIGNMENT: "shortest_scored_minutes",
    quality.QualityFlag.QUIET_SIGNAL: "least_mean_signal",
}
"""The rule under which the historic score stands in, where it is not for a gap."""


class _Calculation:
    def __init__(self, settlement: Settlement, index: int) -> None:
        self.settlement = settlement
        self.row: SettledIntervals = settlement.rows[index : index + 1]
        self.start = int(self.row.intervals.start[0])
        self.rules = settlement.in_force(clock.day_of(self.start))
        self.period_rows = period_rows(settlement, self.start)

    def step(self, label: str, calculation: str, result: str, rule: str) -> CalculationStep:
        return CalculationStep(label, calculation, result, self.rules.entries[rule])

    def steps(self) -> list[CalculationStep]:
        row = self.row
        if quality.QualityFlag.WRONG_PRODUCT.within(row.quality_flags)[0]:
            why = " ".join(flag_lines(row.quality_flags[0]))
            return [self.step("Rule set", why, UNKNOWN, "rule_set")]
        paid = credit_steps(row.intervals, row.determinants)
        return [*self.score(), self.ratio(), *paid, *self.make_whole()]

    def score(self) -> list[CalculationStep]:
        row, measured = self.row, self.row.measured
        result, historic = figure(row.determinants.score[0]), figure(row.historic_score[0])
        if row.abandoned[0] == 1:
            why = "the resource de-assigned itself"
            return [self.step("Score", why, result, "self_deassignment")]
        if measured.stand_in[0] == 1:
            why = f"the historic score, {historic}, stands in"
            causes = (_STANDS_IN[flag] for flag in _STANDS_IN if flag.within(row.quality_flags)[0])
            return [self.step("Score", why, result, next(causes, "least_data_share"))]
        numbers = {
            "error": figure(measured.mean_error_mw[0], 4),
            "mean": figure(measured.mean_signal_mw[0], 4),
            "mw": figure(row.determinants.mw[0], 4),
            "accuracy": figure(measured.accuracy[0]),
            "delay": figure(measured.delay[0]),
            "precision": figure(measured.precision[0]),
        }
        *parts, formula = (each.format(**numbers) for each in self.rules["score"].shown)
        steps = [self.step("Precision", part, numbers["precision"], "score") for part in parts]
        means = (measured.mean_error_mw, measured.mean_signal_mw, row.determinants.mw)
        if abs(self.rules["score"].precision(*means, 1)[0] - measured.precision[0]) > 1e-6:
            formula += ", taken sample by sample as the MW changes"
        if measured.stand_in[0] > 0:
            formula += f", with the historic {historic} for {measured.stand_in[0]:.0%} of the time"
        if row.abandoned[0] > 0:
            formula += f", and 0 for the {row.abandoned[0]:.0%} that was self de-assigned"
        return [*steps, self.step("Score", formula, result, "score")]

    def ratio(self) -> CalculationStep:
        ratios = self.row.ratios
        (template,) = self.rules["mileage_ratio"].shown
        formula = template.format(
            mileage=figure(ratios.mileage[0]),
            base=figure(ratios.base_mileage[0]),
            per_hour=clock.HOUR // self.row.intervals.seconds[0],
        )
        if not np.isnan(ratios.ratio[0]) and np.isnan(ratios.mileage[0]):
            # Only a posted ratio is rounded.
            formula = "as PJM posted it" if ratios.slack[0] else "the resource follows RegA"
        # The unit of historic mileage is the least certain part of that ratio.
        historic = self.rules.needs(Needed.HISTORIC_MILEAGE)
        rule = "historic_mileage_unit" if historic else "mileage_ratio"
        return self.step("Mileage ratio", formula, figure(ratios.ratio[0]), rule)

    def make_whole(self) -> list[CalculationStep]:
        rows = self.period_rows
        result = money_text(self.row.loc_cents[0])
        if not rows.make_whole.pool_share.any():
            return [CalculationStep(LOC.title, "no MW was pool-scheduled", result)]
        if self.row.intervals.product[0] != rows.intervals.product[0]:
            return [self.step(LOC.title, "settled once, with RegUp", result, "make_whole")]
        if credits.is_forfeited(rows.intervals, rows.determinants.score).all():
            return [self.step(LOC.title, "forfeited with the credits", result, "forfeit_below")]
        steps, terms = self.lost_opportunity(), []
        for index in np.flatnonzero(~credits.is_forfeited(rows.intervals, rows.determinants.score)):
            offer, term = self.shortfall(rows[index : index + 1])
            steps.append(offer)
            terms.append(term)
        share = self.row.determinants.share[0]
        formula = f"max(0, {' + '.join(terms)})" + ("" if share == 1 else f" × share {share:g}")
        return [*steps, self.step(LOC.title, formula, result, "make_whole")]

    def shortfall(self, row: SettledIntervals) -> tuple[CalculationStep, str]:
        """One product's offer, and its term in the make-whole formula."""
        whole, hours, mw = row.make_whole, row.intervals.hours[0], row.determinants.mw[0]
        per_hour = "" if hours == 1 else f" / {1 / hours:g}"
        offered = mw * whole.offer_per_mwh[0] * hours
        formula = (
            f"{figure(mw, 4)} MW × ({price(whole.capability_offer[0])}"
            f" + {price(whole.mileage_offer[0])}"
            f" × hourly mileage {figure(row.measured.mileage[0] / hours, 4)}){per_hour}"
        )
        product = Product(row.intervals.product[0])
        label = "Offer" if product == Product.BOTH else f"Offer, {product.title}"
        lost = whole.lost[0, whole.method[0]]
        earned = credits.total_earned(row.intervals, row.determinants)[0]
        template = self.rules["make_whole"].shown[0]
        term = template.format(offer=price(offered), loc=price(lost), credits=price(earned))
        if whole.pool_share[0] != 1:
            term = f"({term}) × pool-scheduled {figure(whole.pool_share[0], 4)}"
        return self.step(label, formula, price(offered), "make_whole"), term

    def lost_opportunity(self) -> list[CalculationStep]:
        energy = self.settlement.energy
        if energy is None:
            return []
        interval = energy.five_minutes(self.row.intervals)[0]
        at, unit, held, lost = interval[0], energy.unit, energy.holding, energy.lost
        if not unit.sells_energy[at]:
            return []
        whole = self.row.make_whole
        method = int(whole.method[0])
        rate, lmp = f"{price(round(lost.rate[at, method], 2))}/h", price(unit.lmp[at])
        in_period = self.lost_in_period(lost.rate[at, method], lost.shoulder_rate[interval, method])
        if unit.hydro[at]:
            mean = f"the day's on-peak or off-peak mean {price(unit.hydro_mean_lmp[at])}"
            how, per_mw = {
                HydroState.SPILLING: ("spilling", f"LMP {lmp}"),
                HydroState.SCHEDULED: ("scheduled day-ahead", f"LMP {lmp} − {mean}"),
                HydroState.UNSCHEDULED: ("not scheduled day-ahead", f"{mean} − LMP {lmp}"),
            }[water(self.settlement, self.start)]
            once = "" if held.larger_mw[at] == held.mw[at] else " (the larger of RegUp and RegDn)"
            formula = (
                f"hydro, {how}, so {figure(held.larger_mw[at], 4)} MW{once} × max(0, {per_mw})"
            )
            return [self.step("Lost opportunity", formula, rate, "hydro_loc"), *in_period]

        def mw(values: Floats) -> str:
            return figure(values[at], 3)

        limits = f"{mw(unit.eco_min)} to {mw(unit.eco_max)} MW"
        desired = self.rules["desired_mw"].shown[0].format(lmp=lmp, limits=limits)
        room = (
            f"desired MW, kept within {mw(unit.reg_low)} + {mw(held.down_mw)}"
            f" to {mw(unit.reg_high)} − {mw(held.up_mw)} MW"
        )
        biased = f"{mw(lost.set_point)} MW + mean signal {mw(lost.bias)} MW"
        if abs(lost.set_point[at] + lost.bias[at] - lost.held_at[at]) > 1e-6:
            biased += f", kept within {limits}"
        template, cost = LOC_FORMULAS[METHODS[method]].shown[0], price(lost.marginal_cost[at])
        loc = template.format(
            desired=mw(unit.desired), held_at=mw(lost.held_at), lmp=lmp, cost=cost
        )
        return [
            self.step("Desired MW", desired, f"{mw(unit.desired)} MW", "desired_mw"),
            self.step("Set point", room, f"{mw(lost.set_point)} MW", "set_point"),
            self.step("With bias", biased, f"{mw(lost.held_at)} MW", "bias"),
            self.step(f"Lost opportunity ({METHODS[method]})", loc, rate, "loc_method"),
            *in_period,
        ]

    def lost_in_period(self, rate: float, shoulder_rates: Floats) -> list[CalculationStep]:
        """From the rate in $/h to the dollars that enter the make-whole formula."""
        hours, whole = self.row.intervals.hours[0], self.period_rows.make_whole
        formula, steps = f"{price(rate)}/h" + (" × 1 h" if hours == 1 else f" / {1 / hours:g}"), []
        if shoulders := shoulder_rates.sum() * clock.INTERVAL / clock.HOUR:
            count = self.rules["shoulder_intervals"]
            ramp = (
                f"the same formula in up to {count} intervals just outside the assignment, on a"
                " straight ramp between desired MW and the set point"
            )
            steps.append(self.step("Shoulders", ramp, price(shoulders), "shoulder_intervals"))
            formula += f" + shoulders {price(shoulders)}"
        if whole.divisor[0] != 1:
            formula = f"({formula}) / the day's historic score {figure(whole.divisor[0])}"
        if len(whole) > 1:
            formula += ", shared between RegUp and RegDn by MW"
        lost = whole.lost[:, whole.method[0]].sum()
        return [*steps, CalculationStep("LOC", formula, price(lost))]
