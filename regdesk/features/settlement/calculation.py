"""The working of one slot: each formula with its numbers filled in, and the rule behind it."""

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Floats
from regdesk.core.money import UNKNOWN, money_text
from regdesk.features.settlement.loc_picture import HydroState, period_rows, water
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm import credits, rules
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.opportunity import METHODS


def step_table(steps: list[CalculationStep]) -> Table:
    return Table(
        [
            Column.text("step", [step.label for step in steps]),
            Column.text("working", [step.calculation for step in steps]),
            Column.text("result", [step.result for step in steps]),
        ],
        title="Working",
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


def credit_formulas(interval: Intervals, determinants: BillingDeterminants) -> tuple[str, str]:
    """The two credits' formulas for a table of one row."""
    share, mw, score, ratio, capability, mileage = (
        float(v[0]) for v in vars(determinants).values()
    )
    if credits.is_forfeited(interval, determinants.score)[0]:
        least = rules.values_at("forfeit_below", interval.start)[0]
        return (f"forfeited: the score {figure(score)} is below {least:g}",) * 2
    if mw == 0:
        return ("no MW was assigned",) * 2
    head = f"{figure(mw, 4)} MW × score {figure(score)}"
    tail = "" if interval.seconds[0] == clock.HOUR else f" / {clock.HOUR // interval.seconds[0]}"
    tail += "" if share == 1 else f" × share {figure(share)}"
    return (
        f"{head} × {price(capability)}{tail}",
        f"{head} × ratio {figure(ratio)} × {price(mileage)}{tail}",
    )


def calculation(settlement: Settlement, index: int) -> list[CalculationStep]:
    """Every step from telemetry to the three credits, for a row of the settlement."""
    return _Calculation(settlement, index).steps()


def flag_lines(row_flags: int) -> list[str]:
    """Why a row is estimated or incomplete, each with its remedy."""
    explained = (quality.EXPLANATIONS[flag] for flag in quality.QualityFlag(int(row_flags)))
    return [f"{why.cause} {why.remedy}".strip() for why in explained]


class _Calculation:
    def __init__(self, settlement: Settlement, index: int) -> None:
        self.settlement = settlement
        self.row: SettledIntervals = settlement.rows[index : index + 1]
        self.start = int(self.row.intervals.start[0])
        self.day = clock.day_of(self.start)
        self.rule_set = settlement.rule_set(self.day)
        self.period_rows = period_rows(settlement, self.start)

    def step(self, label: str, calculation: str, result: str, rule: str) -> CalculationStep:
        day = self.rule_set.since if self.settlement.what_if else self.day
        return CalculationStep(label, calculation, result, rules.rule(rule, day))

    def steps(self) -> list[CalculationStep]:
        row = self.row
        if quality.QualityFlag.WRONG_PRODUCT.within(row.quality_flags)[0]:
            return [
                self.step(
                    "Rule set", " ".join(flag_lines(row.quality_flags[0])), UNKNOWN, "rule_set"
                )
            ]
        capability, mileage = credit_formulas(row.intervals, row.determinants)
        forfeited = credits.is_forfeited(row.intervals, row.determinants.score)[0]
        rule = "forfeit_below" if forfeited else "credits"
        return [
            *self.score(),
            self.ratio(),
            self.step("Capability credit", capability, money_text(row.capability_cents[0]), rule),
            self.step("Mileage credit", mileage, money_text(row.mileage_cents[0]), rule),
            *self.make_whole(),
        ]

    def score(self) -> list[CalculationStep]:
        row, measured = self.row, self.row.measured
        result, historic = figure(row.determinants.score[0]), figure(row.historic_score[0])
        if row.abandoned[0] == 1:
            return [
                self.step("Score", "the resource de-assigned itself", result, "self_deassignment")
            ]
        if measured.stand_in[0] == 1:
            why = f"the historic score, {historic}, stands in"
            unscored = quality.QualityFlag.UNSCORED_START.within(row.quality_flags)[0]
            return [
                self.step(
                    "Score",
                    why,
                    result,
                    "unscored_start_minutes" if unscored else "least_data_share",
                )
            ]
        error, mean = figure(measured.mean_error_mw[0], 4), figure(measured.mean_signal_mw[0], 4)
        precision = figure(measured.precision[0])
        if self.rule_set.two_signals:
            parts = f"accuracy {figure(measured.accuracy[0])} + delay {figure(measured.delay[0])}"
            part = f"max(0, 1 − mean error {error} MW / mean signal {mean} MW)"
            steps = [self.step("Precision", part, precision, "score")]
            formula = f"({parts} + precision {precision}) / 3"
        else:
            steps = []
            formula = (
                f"max(0, 1 − mean error {error} MW / (0.5 × mean signal {mean} MW"
                f" + 0.5 × {figure(row.determinants.mw[0], 4)} MW assigned))"
            )
            plain = 1 - measured.mean_error_mw[0] / (
                0.5 * (measured.mean_signal_mw + row.determinants.mw)[0]
            )
            if abs(max(plain, 0) - measured.precision[0]) > 1e-6:
                formula += ", taken sample by sample as the MW changes"
        if measured.stand_in[0] > 0:
            formula += f", with the historic {historic} for {measured.stand_in[0]:.0%} of the time"
        if row.abandoned[0] > 0:
            formula += f", and 0 for the {row.abandoned[0]:.0%} that was self de-assigned"
        return [*steps, self.step("Score", formula, result, "score")]

    def ratio(self) -> CalculationStep:
        ratios = self.row.ratios
        miles, base = figure(ratios.miles[0]), figure(ratios.base_miles[0])
        if not self.rule_set.two_signals:
            formula, rule = (
                f"12 × {miles} miles / historic {base} miles an hour",
                "historic_mileage_unit",
            )
        elif ratios.ratio[0] == 1 and np.isnan(ratios.miles[0]):
            formula, rule = "the resource follows RegA", "mileage_ratio"
        else:
            formula, rule = f"the hour's RegD {miles} miles / RegA {base} miles", "mileage_ratio"
        return self.step("Mileage ratio", formula, figure(ratios.ratio[0]), rule)

    def make_whole(self) -> list[CalculationStep]:
        rows = self.period_rows
        result = money_text(self.row.loc_cents[0])
        if not rows.make_whole.pool_share.any():
            return [CalculationStep("LOC credit", "no MW was pool-scheduled", result)]
        if self.row.intervals.product[0] != rows.intervals.product[0]:
            return [self.step("LOC credit", "settled once, with RegUp", result, "make_whole")]
        if credits.is_forfeited(rows.intervals, rows.determinants.score).all():
            return [self.step("LOC credit", "forfeited with the credits", result, "forfeit_below")]
        steps, determinants = self.lost_opportunity(), []
        for index in np.flatnonzero(~credits.is_forfeited(rows.intervals, rows.determinants.score)):
            offer, term = self.shortfall(rows[index : index + 1])
            steps.append(offer)
            determinants.append(term)
        share = self.row.determinants.share[0]
        formula = f"max(0, {' + '.join(determinants)})" + (
            "" if share == 1 else f" × share {share:g}"
        )
        return [*steps, self.step("LOC credit", formula, result, "make_whole")]

    def shortfall(self, row: SettledIntervals) -> tuple[CalculationStep, str]:
        """One product's offer, and its term in the make-whole formula."""
        whole, hours, mw = row.make_whole, row.intervals.hours[0], row.determinants.mw[0]
        per_hour = "" if hours == 1 else f" / {1 / hours:g}"
        offered = mw * whole.offer_per_mwh[0] * hours
        formula = (
            f"{figure(mw, 4)} MW × ({price(whole.capability_offer[0])}"
            f" + {price(whole.mileage_offer[0])}"
            f" × {figure(row.measured.miles[0] / hours, 4)} miles an hour){per_hour}"
        )
        product = Product(row.intervals.product[0])
        label = "Offer" if product == Product.BOTH else f"Offer, {product.title}"
        lost, earned = (
            whole.lost[0, whole.method[0]],
            sum(credits.earned(row.intervals, row.determinants)),
        )
        term = f"offer {price(offered)} + LOC {price(lost)} − credits {price(np.sum(earned))}"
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
            formula = f"hydro, {how}, so {figure(held.mw[at], 4)} MW × max(0, {per_mw})"
            return [self.step("Lost opportunity", formula, rate, "hydro_loc"), *in_period]

        def mw(values: Floats) -> str:
            return figure(values[at], 3)

        tracking = "" if self.rule_set.two_signals else ", moving no faster than the ramp rate"
        limits = f"{mw(unit.eco_min)} to {mw(unit.eco_max)} MW"
        desired = f"where the curve meets the LMP {lmp}, within {limits}"
        room = (
            f"desired MW, kept within {mw(unit.reg_low)} + {mw(held.down_mw)}"
            f" to {mw(unit.reg_high)} − {mw(held.up_mw)} MW"
        )
        biased = f"{mw(lost.set_point)} MW + mean signal {mw(lost.bias)} MW"
        if abs(lost.set_point[at] + lost.bias[at] - lost.held_at[at]) > 1e-6:
            biased += f", kept within {limits}"
        cost = price(lost.marginal_cost[at])
        gap = f"|{mw(unit.desired)} − {mw(lost.held_at)}| MW × |LMP {lmp} − cost {cost}|"
        span = f"from {mw(lost.held_at)} to {mw(unit.desired)} MW"
        area = f"the area between the LMP {lmp} and the curve, {span}"
        return [
            self.step("Desired MW", desired + tracking, f"{mw(unit.desired)} MW", "desired_mw"),
            self.step("Set point", room, f"{mw(lost.set_point)} MW", "set_point"),
            self.step("With bias", biased, f"{mw(lost.held_at)} MW", "bias"),
            self.step(
                f"Lost opportunity ({METHODS[method]})",
                (gap, f"0.5 × {gap}", area)[method],
                rate,
                "loc_method",
            ),
            *in_period,
        ]

    def lost_in_period(self, rate: float, shoulder_rates: Floats) -> list[CalculationStep]:
        """From the rate in $/h to the dollars that enter the make-whole formula."""
        hours, whole = self.row.intervals.hours[0], self.period_rows.make_whole
        formula, steps = f"{price(rate)}/h" + (" × 1 h" if hours == 1 else f" / {1 / hours:g}"), []
        if shoulders := shoulder_rates.sum() * clock.INTERVAL / clock.HOUR:
            count = rules.value("shoulder_intervals", self.day)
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
        return [
            *steps,
            CalculationStep("LOC", formula, price(whole.lost[:, whole.method[0]].sum())),
        ]
