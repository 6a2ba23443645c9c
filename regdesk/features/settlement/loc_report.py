"""Lost opportunity cost in words and figures, to go with its picture."""

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Floats
from regdesk.core.money import money_text, to_cents
from regdesk.features.settlement.calculation import figure, flag_lines, price
from regdesk.features.settlement.loc_picture import HydroState, LocPicture, OnCurve, period_rows
from regdesk.features.settlement.result import Settlement
from regdesk.output.sections import ASSUMED, Section, SectionLine
from regdesk.pjm import credits
from regdesk.pjm.opportunity import METHODS

_WATER = {
    HydroState.SPILLING: "The unit was spilling, so water that it did not use is lost: each MW"
    " gives up the LMP, if that is above zero.",
    HydroState.SCHEDULED: "The unit had a day-ahead schedule, so water that it holds back"
    " sells later at the mean LMP: each MW gives up as much as the LMP is above that mean.",
    HydroState.UNSCHEDULED: "The unit had no day-ahead schedule, so it uses water that would"
    " have sold at the mean LMP: each MW gives up as much as the LMP is below that mean.",
}


def why_no_picture(settlement: Settlement, start: int) -> tuple[str, str]:
    """A heading and a sentence, for a period that `loc_picture.picture` cannot draw."""
    rows = period_rows(settlement, start)
    if len(rows) == 0:
        return "No lost opportunity", "Nothing of ours says that the resource was assigned then."
    if not settlement.resource.on(clock.day_of(start)).sells_energy:
        return "No lost opportunity", "The resource sells no energy, so it gives none up."
    if not rows.make_whole.pool_share.any():
        return "No lost opportunity", "Only pool-scheduled MW has any, and none was."
    about = quality.about("loc") | quality.about("rule_set")
    missing = flag_lines(int(np.bitwise_or.reduce(rows.quality_flags)) & about.value)
    return "The lost opportunity is unknown", " ".join(missing)


def margin_section(picture: LocPicture) -> Section:
    """What the whole unit makes in an hour like this one, with and without regulation."""
    operation = picture.operation
    paid = [("Regulation credits", picture.credit_rate), ("LOC credit", picture.loc_credit_rate)]
    gain = _dollars(picture.gain, signed=True)
    if not isinstance(operation, OnCurve):
        lines = [SectionLine("Lost opportunity", (_dollars(-picture.rate),), mark=ASSUMED)]
        lines += [SectionLine(label, (_dollars(rate),)) for label, rate in paid]
        lines.append(SectionLine("Gain from regulating", (gain,), stressed=True))
        return Section("Change in margin", lines, ("$/h",))
    without = _dollars(operation.margin_desired)
    lines = [
        SectionLine("Output, MW", (figure(operation.desired, 2), figure(operation.held_at, 2))),
        SectionLine("Energy margin", (without, _dollars(operation.margin_held))),
        *(SectionLine(label, ("", _dollars(rate))) for label, rate in paid),
        SectionLine("Margin", (without, _dollars(picture.margin_with))),
        SectionLine("Gain from regulating", ("", gain), stressed=True),
    ]
    return Section("Margin, $/h", lines, ("Without", "With"))


def note_section(picture: LocPicture) -> Section:
    """Whatever keeps the shaded area from being simply what is paid."""
    rows, notes = picture.rows, []
    if not isinstance(picture.operation, OnCurve):
        notes.append(f"Hydro has no curve or set point. {_WATER[picture.operation.water]}")
    if picture.shoulder_dollars != 0:
        notes.append(
            f"Shoulders add {_dollars(picture.shoulder_dollars)} for the ramp just outside the"
            " assignment (an assumed rule). That is in the LOC credit, but not in the shaded area"
            " or the energy margin."
        )
    pool_share = rows.make_whole.pool_share
    if credits.is_forfeited(rows.intervals, rows.determinants.score).all():
        notes.append("The score forfeits the credits, so none of the shaded area is paid.")
    elif (pool_share == 0).all():
        notes.append("The MW was self-scheduled, so none of the shaded area is paid.")
    elif (pool_share < 1).any():
        notes.append("Only the pool-scheduled part of the MW is made whole.")
    elif picture.loc_credit_rate == 0 and picture.rate > 0:
        notes.append("The clearing credits cover the offer and the shaded area, so no more is due.")
    share = rows.determinants.share[0]
    if share != 1:
        notes.append(f"These are the whole unit's figures; your share is {figure(share)}.")
    notes.append("The margin leaves out the cost of regulating itself, such as wear.")
    return Section("About the LOC picture", notes=notes)


def method_section(cents_by_method: Floats) -> list[Section]:
    """The LOC credit under each method; nothing where they agree."""
    if not np.ptp(cents_by_method) > 0:
        return []
    line = SectionLine("LOC credit", tuple(map(money_text, cents_by_method)))
    return [Section("Per interval", [line], tuple(name.capitalize() for name in METHODS))]


def input_lines(settlement: Settlement, start: int, printed: dict[str, float]) -> list[SectionLine]:
    """PJM's printed inputs of the LOC credit beside ours. Those that neither has are left out."""
    rows, energy, ours = period_rows(settlement, start), settlement.energy, {}
    if len(rows):
        offered = rows.determinants.mw * rows.make_whole.offer_per_mwh * rows.intervals.hours
        ours["offer_amount"] = float(np.sum(offered * rows.make_whole.pool_share))
    if energy is not None and len(rows):
        at = energy.five_minutes(rows.intervals)[0][0]
        ours["lmp"] = energy.unit.lmp[at]
        if not energy.unit.hydro[at]:
            ours["desired_mw"] = energy.unit.desired[at]
            ours["set_point_mw"] = energy.lost.set_point[at]
            ours["bias_mw"] = energy.lost.bias[at]
    labels = {"lmp": "LMP", "desired_mw": "Desired MW", "set_point_mw": "Set point, MW"}
    labels |= {"bias_mw": "Bias, MW", "offer_amount": "Offer amount"}

    def shown(name: str, side: dict[str, float], absent: str) -> str:
        if name not in side:
            return absent
        return figure(side[name], 3) if name.endswith("_mw") else price(side[name])

    return [
        SectionLine(label, (shown(name, printed, "not printed"), shown(name, ours, "not used")))
        for name, label in labels.items()
        if name in printed or name in ours
    ]


def _dollars(amount: float, *, signed: bool = False) -> str:
    return money_text(float(to_cents(amount)), signed=signed)
