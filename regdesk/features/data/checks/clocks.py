"""The check for a clock that is some hours off."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, pick, position
from regdesk.core.clock import HOUR, SAMPLE
from regdesk.features.data.checks import plausibility as measures
from regdesk.features.data.checks.evidence import CheckEvidence
from regdesk.features.data.checks.findings import Fix, TelemetryCheck, TelemetryFinding
from regdesk.features.data.checks.plausibility import FOLLOWS, SHIFTS_S
from regdesk.workspace.telemetry import StoredSeries


class _Error(NamedTuple):
    culprit: StoredSeries
    shift_s: int
    against: str


@dataclass(frozen=True, eq=False)
class Clocks:
    signal_series: StoredSeries
    output_series: StoredSeries
    evidence: CheckEvidence
    time: Ints
    signal: Floats

    def findings(
        self, resource: str, response: Floats, series: list[StoredSeries]
    ) -> Iterator[TelemetryFinding]:
        """Summer and winter are judged apart, since a clock may be wrong in only one of them."""
        per_hour = HOUR // SAMPLE
        summer = np.repeat([_is_summer(t) for t in self.time[::per_hour].tolist()], per_hour)
        seasons = {
            each: np.where(summer == each, response, np.nan) for each in set(summer.tolist())
        }
        errors = {season: self._error(values) for season, values in seasons.items()}
        error = next(filter(None, errors.values()), None)
        if error is None:
            return
        culprit, shift, against = error
        hours = "an hour" if abs(shift) == HOUR else f"{abs(shift) // HOUR} hours"
        way = "later" if shift > 0 else "earlier"
        text = f"{culprit.column} matches {against} only if its times are {hours} {way}."
        if abs(shift) == HOUR:
            text += " Its clock may ignore daylight saving, or be in another time zone."
        else:
            text += " Its clock may be on UTC."
        fixes: tuple[Fix, ...] = ()
        agreeing = {
            season
            for season, own in errors.items()
            if own == error or (own is None and self._leans_to(seasons[season], shift))
        }
        if _seasons(culprit) <= agreeing:
            whole_file = tuple(each for each in series if each.import_id == culprit.import_id)
            fixes = (Fix(f"Move it {hours} {way}", whole_file, shift_s=shift),)
        else:
            text += " The clocks changed during it, so import it again with its own time zone."
        yield TelemetryFinding(TelemetryCheck.CLOCK, resource, (culprit,), text, fixes)

    def _error(self, response: Floats) -> _Error | None:
        signal, output = self.signal_series, self.output_series
        apart = self._apart(response) if signal.import_id != output.import_id else 0
        shift = self._off_assignments(self._moved(response, apart))
        if apart and shift == -apart:
            return _Error(signal, shift, "the output")
        if apart:
            return _Error(output, apart, "the signal")
        return _Error(output, shift, "the assignments") if shift else None

    def _leans_to(self, response: Floats, shift_s: int) -> bool:
        """For a season with too little data to show a shift by itself."""
        moving = measures.movement(response)
        unmoved, moved = (measures.mismatch(moving, self._asked(s)) for s in (0, shift_s))
        return moved < unmoved / 2

    def _asked(self, shift_s: int) -> Floats:
        return measures.movement(self.signal * self.evidence.held_mw(self.signal, shift_s))

    def _moved(self, values: Floats, shift_s: int) -> Floats:
        return pick(values, position(self.time, self.time - shift_s)) if shift_s else values

    def _apart(self, response: Floats) -> int:
        """The shift with which the response follows the signal far better, or 0."""
        fits = {
            shift: abs(measures.following(self.signal, self._moved(response, shift)))
            for shift in (0, *SHIFTS_S)
        }
        best = max(fits, key=fits.__getitem__)
        return best if fits[best] > max(FOLLOWS, fits[0] + 0.3) else 0

    def _off_assignments(self, response: Floats) -> int:
        """The shift with which the response's size keeps step with the assignments, or 0."""
        moving = measures.movement(response)
        asked = {shift: self._asked(shift) for shift in (0, *SHIFTS_S)}
        errors = {
            shift: measures.mismatch(moving, asked[shift])
            for shift in SHIFTS_S
            if measures.fits_better(moving, asked[0], asked[shift])
        }
        return min(errors, key=errors.__getitem__, default=0)


def _is_summer(moment: int) -> bool:
    return bool(clock.eastern(moment).dst())


def _seasons(series: StoredSeries) -> set[bool]:
    first, last = series.first_ms // 1000, series.until_ms // 1000
    return {_is_summer(moment) for moment in [*range(first, last, 7 * clock.DAY), last]}
