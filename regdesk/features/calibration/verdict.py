"""What a calibration found, in words."""

from dataclasses import dataclass
from enum import StrEnum

from regdesk.core.clock import Period
from regdesk.features.calibration import result
from regdesk.features.calibration.result import (
    CLOCK,
    DELAY,
    Calibration,
    Candidate,
    FitTarget,
    Ranking,
)
from regdesk.features.rules.settings import value_text
from regdesk.model.settings import SettingValues
from regdesk.output.table import number_text


@dataclass(frozen=True)
class About:
    title: str
    unit: str
    digits: int
    remedy: str
    """What to check when no candidate fits."""

    @property
    def noun(self) -> str:
        return _noun(self.title)


FIGURES = {
    FitTarget.SCORE: About(
        "Score",
        "",
        4,
        "Check the telemetry's sign, units, basepoint and clock. If they are right, PJM may score"
        " in a way that regdesk does not have, or from other data.",
    ),
    FitTarget.MILEAGE_RATIO: About(
        "Mileage ratio", "", 3, "Check the signal's scale and clock, and RegA's mileage."
    ),
    FitTarget.LOC: About(
        "LOC credit", "$", 2, "Check the energy curve, limits, ramp rate, offer and pricing node."
    ),
}
_VARYING_DELAY = (
    "The audit explains these scores by letting the link delay vary, and needs nothing adopted."
    " If the delay changed on a day that you know, calibrate the days on each side of it."
)


class CalibrationVerdict(StrEnum):
    """The words are part of the command's JSON."""

    KEEP = "keep"
    CHANGE = "change"
    NO_FIT = "no_fit"


def verdict(ranking: Ranking) -> CalibrationVerdict:
    if not ranking.best.fits:
        return CalibrationVerdict.NO_FIT
    return CalibrationVerdict.CHANGE if ranking.advice else CalibrationVerdict.KEEP


def outcomes(calibration: Calibration) -> dict[FitTarget, str]:
    """Each figure with its verdict in a few words."""
    words = {
        CalibrationVerdict.KEEP: "fits",
        CalibrationVerdict.CHANGE: "change advised",
        CalibrationVerdict.NO_FIT: "nothing fits",
    }
    said = {each.figure: words[verdict(each)] for each in calibration.rankings}
    said |= {each.figure: "too little data" for each in calibration.skipped}
    return {each: f"{FIGURES[each].title}: {said[each]}" for each in FIGURES if each in said}


def values_text(values: SettingValues) -> str:
    """Name a candidate's values, like `latency always, link delay 6 s, clock offset -20 s`."""
    return ", ".join(f"{_setting_noun(k)} {_value_text(k, v)}" for k, v in values.items())


def adopted_text(values: SettingValues, period: Period) -> str:
    """Say what was adopted, and how far each part of it reaches."""
    said = f"Adopted {values_text(values)}."
    if DELAY in values:
        said += f" The link delay holds for this resource from {period.first}."
    if values.keys() - {CLOCK, DELAY}:
        said += " Interpretations hold for every resource."
    return said


def _value_text(name: str, value: object) -> str:
    if name == DELAY:
        return "as dated" if value is None else f"{value} s"
    if name == CLOCK:
        return f"{value:+} s" if value else "0 s"
    return value_text(value)


def verdict_text(ranking: Ranking) -> str:
    best, in_use = _share(ranking.best), _share(ranking.in_use)
    if verdict(ranking) is CalibrationVerdict.NO_FIT:
        remedy = _VARYING_DELAY if ranking.audit_found_delay else FIGURES[ranking.figure].remedy
        return (
            f"Nothing fits: the closest candidate has a median difference of"
            f" {_median(ranking, ranking.best)}, with {best} of the intervals within tolerance."
            f"{_clock_text(ranking)} {remedy}"
        )
    if not ranking.advice:
        return f"Your settings fit as well as any: {in_use} of the intervals are within tolerance."
    if ranking.in_use.tied:
        return (
            f"The statement follows {values_text(ranking.advice)}, with {in_use} of the intervals"
            " within tolerance. Adopting it lets the audit hold PJM to that method."
        )
    return (
        f"The statement is best matched with {values_text(ranking.advice)}: {best} of the"
        f" intervals are within tolerance, against {in_use} now, and the median difference is"
        f" {_median(ranking, ranking.best)}, against {_median(ranking, ranking.in_use)}."
        + _delay_text(ranking)
        + _clock_text(ranking)
    )


def _delay_text(ranking: Ranking) -> str:
    delay = ranking.advice.get(DELAY)
    return f" PJM sees this unit {delay} s late: look at the RTU and ICCP path." if delay else ""


def _clock_text(ranking: Ranking) -> str:
    offset = ranking.best.values.get(CLOCK, 0)
    if not offset or not (ranking.best.fits or ranking.clock_from_mileage):
        return ""
    shown = ", as the statement's mileage ratios show" if ranking.clock_from_mileage else ""
    way = "slow" if offset > 0 else "fast"
    return f" Your telemetry's clock is {abs(offset):,} s {way}{shown}."


def undecided_text(ranking: Ranking) -> str:
    """Say which choices the data cannot tell apart. Empty if there are none, or nothing fits."""
    if not (ranking.undecided and ranking.best.fits):
        return ""
    left = "; ".join(
        f"{_setting_noun(name)} {' or '.join(_value_text(name, each) for each in values)}"
        for name, values in ranking.undecided.items()
    )
    return f"The data cannot tell these apart: {left}. A tie goes to the simplest."


def compared_text(ranking: Ranking) -> str:
    count = len(ranking.printed)
    sampled = f" of {ranking.available:,}" if ranking.available > count else ""
    return f"{count:,}{sampled} intervals compared"


def _setting_noun(name: str) -> str:
    return _noun(result.CANDIDATE_SETTINGS[name].title)


def _noun(title: str) -> str:
    """Return a title as it is written inside a sentence."""
    return title if title.startswith(("LOC", "RegA")) else title.lower()


def _share(candidate: Candidate) -> str:
    """Format the share of intervals within tolerance, never rounding it up to 100%."""
    share = candidate.within_tolerance
    return "100%" if share == 1 else f"{min(share, 0.999):.1%}"


def _median(ranking: Ranking, candidate: Candidate) -> str:
    about = FIGURES[ranking.figure]
    return about.unit + number_text(candidate.median_difference, about.digits)
