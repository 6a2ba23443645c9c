"""Faults in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.core.arrays import runs
from regdesk.core.clock import READING
from regdesk.core.wording import duration_text
from regdesk.features.performance.faults import Examination, Fault, without_faults
from regdesk.features.performance.plant import Plant


@dataclass(frozen=True)
class FaultWords:
    name: str
    where_to_look: str


WORDS = {
    Fault.LAG: FaultWords("Late", "Scan rates and filters on the signal's path"),
    Fault.GAIN: FaultWords("Wrong gain", "Signal scaling; the MW set in the controller"),
    Fault.OFFSET: FaultWords("Offset", "Basepoint, station load, charge-keeping bias"),
    Fault.RAMP: FaultWords("Ramp limit", "The controller's ramp limit; or fewer MW"),
    Fault.SATURATION: FaultWords("Output limit", "Room around the basepoint; or fewer MW"),
    Fault.DROPOUT: FaultWords("Stopped following", "Trips, a lost link, a frozen meter"),
    Fault.ASYMMETRIC_GAIN: FaultWords("Uneven gain", "The scaling or derate of each direction"),
    Fault.DEADBAND: FaultWords("Deadband", "Deadbands in the controller, RTU or governor"),
    Fault.UPDATE_INTERVAL: FaultWords("Slow updates", "How often the set point is polled or sent"),
    Fault.OSCILLATION: FaultWords("Oscillation", "Loop tuning; two controllers that fight"),
    Fault.LAG_CHANGE: FaultWords("Lag changed", "Logs of that time: a failover, queue or clock"),
    Fault.ENERGY_LIMIT: FaultWords("Empty or full", "Starting charge, charge keeping; fewer MW"),
}
UNEXPLAINED = FaultWords("Unexplained", "Noise, a short lag, or a fault in no model")
FITTED = "Fitted response"


def describe_found(fault: Fault, seen: Examination) -> str:
    """Describe a fault of one recording, with times counted from its start."""
    if fault == Fault.DROPOUT:
        return describe_dropouts(len(runs(seen.dropouts)), int(seen.dropouts.sum()) * READING)
    if fault == Fault.ENERGY_LIMIT:
        return describe_energy_limit(*(int(at.sum()) * READING for at in (seen.empty, seen.full)))
    return describe(fault, seen.plant or Plant())


def describe(fault: Fault, plant: Plant) -> str:
    """Describe a fault of the fitted plant, such as `18 s late`."""
    match fault:
        case Fault.LAG:
            filtered = f" ({plant.smoothing_s:.0f} s of it the time constant)"
            return f"{plant.late_s:.0f} s late{filtered if plant.smoothing_s >= 3 else ''}"
        case Fault.GAIN:
            most = "" if plant.lower_ratio == 1 else " at best"
            return f"Delivers {plant.better_gain:.0%} of each move{most}"
        case Fault.OFFSET:
            way = "high" if plant.offset_mw > 0 else "low"
            return f"Sits {mw_text(abs(plant.offset_mw))} too {way}"
        case Fault.RAMP:
            return f"Ramps at most {mw_text(plant.ramp_mw_per_min)}/min"
        case Fault.SATURATION:
            limits = filter(math.isfinite, (plant.highest_mw, plant.lowest_mw))
            return "Stops at " + " and ".join(mw_text(mw, "+") for mw in limits)
        case Fault.ASYMMETRIC_GAIN:
            return "Delivers {:.0%} of raise and {:.0%} of lower".format(*plant.gains)
        case Fault.DEADBAND:
            bands = {"signals": _signal_band(plant), "changes": _change_band(plant)}
            ignored = (f"{what} under {mw_text(mw)}" for what, mw in bands.items() if mw)
            return "Ignores " + " and ".join(ignored)
        case Fault.UPDATE_INTERVAL:
            return f"Takes a new set point every {plant.update_s:.0f} s"
        case Fault.OSCILLATION if plant.hunting_s:
            return f"Hunts by ±{mw_text(_hunting_mw(plant))} every {plant.hunting_s:.0f} s"
        case Fault.OSCILLATION:
            swing = math.sqrt(1 - plant.damping**2)
            overshoot = math.exp(-math.pi * plant.damping / swing)
            return f"Overshoots by {overshoot:.0%}, swinging every {plant.ringing_s / swing:.0f} s"
        case Fault.LAG_CHANGE:
            return _describe_lag_change(plant)
    raise ValueError(f"{fault} is not a property of the fitted plant")


def describe_undecided(seen: Examination) -> str:
    """Name the explanations that the recording cannot tell apart; nothing if there are none."""
    pairs = (" or ".join(WORDS[fault].name.lower() for fault in pair) for pair in seen.undecided)
    return f"Either {'; '.join(pairs)}: both fit this signal" if seen.undecided else ""


def describe_other_traits(plant: Plant) -> str:
    """List what a plant has beyond lag, gain, offset and limits; nothing if it has no more."""
    traits = (
        Fault.ASYMMETRIC_GAIN,
        Fault.DEADBAND,
        Fault.UPDATE_INTERVAL,
        Fault.OSCILLATION,
        Fault.LAG_CHANGE,
    )
    present = (fault for fault in traits if without_faults(plant, [fault]) != plant)
    return "; ".join(describe(fault, plant) for fault in present)


def typical(fault: Fault, plants: Sequence[Plant]) -> Plant:
    """Return the plant with the median size of this fault."""

    def size(plant: Plant) -> float:
        return {
            Fault.LAG: plant.late_s,
            Fault.GAIN: plant.better_gain,
            Fault.OFFSET: plant.offset_mw,
            Fault.RAMP: plant.ramp_mw_per_min,
            Fault.SATURATION: min(plant.highest_mw, -plant.lowest_mw),
            Fault.ASYMMETRIC_GAIN: plant.lower_ratio,
            Fault.DEADBAND: _signal_band(plant) + _change_band(plant),
            Fault.UPDATE_INTERVAL: plant.update_s,
            Fault.OSCILLATION: plant.hunting_s or plant.ringing_s,
        }[fault]

    return sorted(plants, key=size)[len(plants) // 2]


def describe_dropouts(count: int, seconds: int) -> str:
    if count == 1:
        return f"Stopped following for {duration_text(seconds)}"
    return f"Stopped following {count:,} times, {duration_text(seconds)} in all"


def describe_energy_limit(empty_s: int, full_s: int) -> str:
    spent = {"empty": empty_s, "full": full_s}
    each = (f"{state} for {duration_text(seconds)}" for state, seconds in spent.items() if seconds)
    return "Battery " + " and ".join(each)


def mw_text(mw: float, sign: str = "") -> str:
    return f"{mw:{sign}z,.{2 if abs(mw) < 1 else 1}f} MW"


def _describe_lag_change(plant: Plant) -> str:
    short, long = (f"{plant.late_s + extra:.0f} s" for extra in (0, plant.extra_lag_s))
    first, last = (f"{s / 60:.0f}" for s in (plant.extra_from_s, plant.extra_until_s))
    if plant.extra_until_s == math.inf:
        return f"Lag rose from {short} to {long} at minute {first}"
    if plant.extra_from_s == 0:
        return f"Lag fell from {long} to {short} at minute {last}"
    return f"Lag rose from {short} to {long} for minutes {first} to {last}"


def _signal_band(plant: Plant) -> float:
    return max(plant.deadband_mw, plant.dead_zone_mw)


def _change_band(plant: Plant) -> float:
    return plant.least_change_mw or plant.backlash_mw


def _hunting_mw(plant: Plant) -> float:
    return math.hypot(plant.hunting_cos_mw, plant.hunting_sin_mw)
