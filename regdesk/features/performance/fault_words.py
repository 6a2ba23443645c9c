"""Faults in plain words."""

import math
from collections.abc import Sequence

from regdesk.core.wording import duration_text
from regdesk.features.performance.faults import Fault
from regdesk.features.performance.plant import Plant

NAMES = {
    Fault.LAG: "Late",
    Fault.GAIN: "Wrong gain",
    Fault.OFFSET: "Offset",
    Fault.RAMP: "Ramp limit",
    Fault.SATURATION: "Output limit",
    Fault.DROPOUT: "Stopped following",
}
WHERE_TO_LOOK = {
    Fault.LAG: "Scan rates and filters on the signal's path",
    Fault.GAIN: "Signal scaling; the MW set in the controller",
    Fault.OFFSET: "Basepoint, station load, charge-keeping bias",
    Fault.RAMP: "The controller's ramp limit; or fewer MW",
    Fault.SATURATION: "Room around the basepoint; or fewer MW",
    Fault.DROPOUT: "Trips, a full or empty battery, a frozen meter",
}


def describe(fault: Fault, plant: Plant) -> str:
    """Describe a fault, such as `18 s late`. For dropouts, use `describe_dropouts`."""
    if fault == Fault.LAG:
        filtered = f" ({plant.smoothing_s:.0f} s of it the time constant)"
        return f"{plant.late_s:.0f} s late{filtered if plant.smoothing_s >= 3 else ''}"
    if fault == Fault.GAIN:
        return f"Delivers {plant.gain:.0%} of each move"
    if fault == Fault.OFFSET:
        way = "high" if plant.offset_mw > 0 else "low"
        return f"Sits {mw_text(abs(plant.offset_mw))} too {way}"
    if fault == Fault.RAMP:
        return f"Ramps at most {mw_text(plant.ramp_mw_per_min)}/min"
    limits = (plant.highest_mw, plant.lowest_mw)
    return "Stops at " + " and ".join(mw_text(mw, "+") for mw in limits if math.isfinite(mw))


def typical(fault: Fault, plants: Sequence[Plant]) -> Plant:
    """Return the plant with the median size of this fault."""

    def size(plant: Plant) -> float:
        reach = min(plant.highest_mw, -plant.lowest_mw)
        sizes = (plant.late_s, plant.gain, plant.offset_mw, plant.ramp_mw_per_min, reach, 0)
        return dict(zip(Fault, sizes, strict=True))[fault]

    return sorted(plants, key=size)[len(plants) // 2]


def describe_dropouts(count: int, seconds: int) -> str:
    if count == 1:
        return f"Stopped following for {duration_text(seconds)}"
    return f"Stopped following {count:,} times, {duration_text(seconds)} in all"


def mw_text(mw: float, sign: str = "") -> str:
    return f"{mw:{sign}z,.{2 if abs(mw) < 1 else 1}f} MW"
