"""Checks telemetry for a wrong unit, sign or clock, for frozen values and for a slow rate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, divide, known, pick, position
from regdesk.core.clock import HOUR, READING, SAMPLE
from regdesk.core.wording import duration_text
from regdesk.features.data.checks import findings, plausibility
from regdesk.features.data.checks.evidence import CheckedSeries, CheckEvidence, CheckSamples
from regdesk.features.data.checks.findings import Fix, TelemetryCheck, TelemetryFinding, unit_of
from regdesk.features.data.checks.plausibility import LARGEST_MW, SHIFTS_S, movement, peak
from regdesk.model.records import SIGNALS, Channel
from regdesk.workspace.telemetry import StoredSeries

_MOST_SIGNAL = 1.2
_SLOW_MS = 3000
_UNIT_NAMES = {"%": "percent", "pu": "−1 to 1"}


class _ClockError(NamedTuple):
    wrong_series: StoredSeries
    shift_s: int
    against: str


class TelemetryChecker:
    """Runs the checks in order. Each assumes that the earlier ones' first fixes were made."""

    def __init__(
        self,
        resource: str,
        sources: CheckedSeries,
        evidence: CheckEvidence,
        series: Sequence[StoredSeries],
    ) -> None:
        self._resource, self._sources, self._evidence = resource, sources, evidence
        self._series = series
        samples = CheckSamples.join(evidence.days, compact=True)
        evidence.days.clear()  # or a month would be in memory twice
        self._time, self._raising = samples.time, samples.raising
        self._signal, self._output = samples.signal, samples.output
        self._basepoint = samples.basepoint

    def findings(self) -> Iterator[TelemetryFinding]:
        signal, output, _ = self._sources
        if signal:
            yield from self._signal_unit(signal)
        if output:
            yield from self._power_unit(output)
        if signal and output:
            yield from self._sign(signal, output)
            yield from self._clock(signal, output)
        yield from self._frozen()
        if signal:
            yield from self._rate(signal)

    def _finding(
        self, check: TelemetryCheck, about: StoredSeries, text: str, *fixes: Fix
    ) -> TelemetryFinding:
        return TelemetryFinding(check, self._resource, (about,), text, fixes)

    def _asked(self, shift_s: int = 0) -> Floats:
        """Return the MW that the signal asks for, with the assignments moved by `shift_s`."""
        return self._signal * self._evidence.assigned_mw(self._signal, shift_s)

    def _signal_while_assigned(self) -> Floats:
        """Return the signal, made unknown wherever the resource has no assignment."""
        return np.where(self._evidence.assigned_mw(self._signal) == 0, np.nan, self._signal)

    def _response(self, output: float = 1, basepoint: float = 1) -> Floats:
        """Return output minus basepoint, each times a factor. With no basepoint, use 0."""
        base = self._basepoint if known(self._basepoint).any() else 0.0
        return self._raising * (self._output * output - base * basepoint)

    def _correlation(self) -> float:
        return plausibility.best_correlation(self._signal_while_assigned(), self._response())

    def _from_same_file(self, series: StoredSeries, *channels: Channel) -> tuple[StoredSeries, ...]:
        """Return the resource's series from the same import: these channels, or else all."""
        beside = (other for other in self._series if other.import_id == series.import_id)
        return tuple(other for other in beside if other.channel in (channels or Channel))

    def _basepoint_needs_factor(self, output: StoredSeries, factor: float) -> bool:
        """Whether the output's factor also applies to the basepoint. If unclear, it does."""
        basepoint = self._sources.basepoint
        if basepoint is None or basepoint.import_id != output.import_id:
            return False
        signal = self._signal_while_assigned()
        alone, both = (
            plausibility.unexplained_mw(signal, self._response(factor, by)) for by in (1, factor)
        )
        return not alone < 0.8 * both

    def _signal_unit(self, signal: StoredSeries) -> Iterator[TelemetryFinding]:
        check = TelemetryCheck.SIGNAL_UNIT
        reach, size = peak(self._signal), abs(signal.treatment.scale)
        if signal.treatment.signal_in_mw:
            if reach > 100 and size == 1:
                text = f"{signal.column} asks for {reach:,.0f} times the assigned MW."
                yield self._finding(
                    check, signal, f"{text} It looks like kW.", _read_as("kW", signal)
                )
                self._signal = self._signal / 1000
            return
        if size < 1 and 0 < reach / size <= _MOST_SIGNAL:
            text = f"{signal.column} is read as percent, but it stays within ±1 as it is."
            yield self._finding(check, signal, text, _read_as("pu", signal))
            self._signal = self._signal / size
        elif reach > _MOST_SIGNAL:
            yield self._oversized_signal(signal, self._signal / size)

    def _oversized_signal(self, signal: StoredSeries, written: Floats) -> TelemetryFinding:
        """Report a signal beyond ±1, offering first the unit that brings it nearest ±1."""
        per_mw = divide(written, self._evidence.assigned_mw(written))
        tried = {"%": written / 100, "MW": per_mw, "kW": per_mw / 1000}
        reaches = {unit: peak(values) for unit, values in tried.items()}
        units = sorted((u for u in tried if reaches[u] <= _MOST_SIGNAL), key=lambda u: -reaches[u])
        units = [unit for unit in units if reaches[unit] > 0.4] or units[:1]
        if not known(per_mw).any():
            units = ["%", "MW"] if 60 < peak(written) <= 100 * _MOST_SIGNAL else ["MW", "%"]
            units = ["kW", "MW"] if peak(written) > 500 else units
        units = units or ["MW"]
        names = [_UNIT_NAMES.get(unit, unit) for unit in units]
        fixes = [_read_as(unit, signal) for unit in units]
        self._signal = tried[units[0]]
        text = (
            f"{signal.column} reaches ±{peak(written):,.1f}, but a regulation signal runs from −1"
            f" to 1. It looks like {' or '.join(names)}."
        )
        return self._finding(TelemetryCheck.SIGNAL_UNIT, signal, text, *fixes)

    def _power_unit(self, output: StoredSeries) -> Iterator[TelemetryFinding]:
        reach, basepoint = peak(self._output), self._sources.basepoint
        gain = plausibility.median_gain(self._asked(), self._output)
        factor = 1e-6 if gain > 1e5 or reach > 1000 * LARGEST_MW else 1e-3
        text = f"{output.column} reaches {reach:,.0f} MW"
        if gain < 0.004 and self._correlation() ** 2 > 0.5:
            factor, text = 1e3, f"{output.column} moves a thousandth as much as it is asked to"
        elif gain > 100:
            text += f", and moves about {float(f'{gain:.1g}'):,.0f} times as much as it is asked to"
        elif not reach > LARGEST_MW:
            factor = 1
        if factor != 1 and (unit := _unit_scaled_by(output, factor)):
            channels = [Channel.OUTPUT]
            if self._basepoint_needs_factor(output, factor):
                channels += [Channel.BASEPOINT, Channel.DISPATCH]
                self._basepoint = self._basepoint * factor
            self._output = self._output * factor
            fix = _read_as(unit, *self._from_same_file(output, *channels))
            text += f". It looks like {unit} taken for {unit_of(output)}."
            text += _other_columns_text(fix, output)
            yield self._finding(TelemetryCheck.POWER_UNIT, output, text, fix)
        if basepoint and peak(self._basepoint) > LARGEST_MW:
            yield from oversize_findings(self._resource, basepoint, peak(self._basepoint))
            self._basepoint = self._basepoint / 1000

    def _sign(self, signal: StoredSeries, output: StoredSeries) -> Iterator[TelemetryFinding]:
        correlation = self._correlation()
        if correlation > -plausibility.CLEAR_CORRELATION:
            return
        both = self._basepoint_needs_factor(output, -1)
        channels = (Channel.OUTPUT, Channel.BASEPOINT)[: 1 + both]
        fixes = [Fix("Reverse the output", self._from_same_file(output, *channels), invert=True)]
        text = f"{output.column} moves against the signal (correlation −{-correlation:.2f})."
        if not (self._output < 0).any() and not signal.shared:
            # A generator's output is right to be positive, and its opportunity cost needs it so.
            fixes.insert(0, Fix("Reverse the signal", (signal,), invert=True))
            text += " The signal's sign may be reversed; for a load, set its kind to demand."
            self._signal = -self._signal
        else:
            text += " Its meter may count charging as positive."
            text += _other_columns_text(fixes[0], output)
            self._output, self._basepoint = -self._output, self._basepoint * (-1 if both else 1)
        yield self._finding(TelemetryCheck.SIGN, output, text, *fixes)

    def _clock(self, signal: StoredSeries, output: StoredSeries) -> Iterator[TelemetryFinding]:
        """Check summer and winter separately, since a clock may be wrong in only one."""
        per_hour, response = HOUR // SAMPLE, self._response()
        summer = np.repeat([_is_summer(t) for t in self._time[::per_hour].tolist()], per_hour)
        present = set(summer.tolist())
        seasons = {each: np.where(summer == each, response, np.nan) for each in present}
        errors = {each: self._clock_error(signal, output, mw) for each, mw in seasons.items()}
        error = next(filter(None, errors.values()), None)
        if error is None:
            return
        series, shift, against = error
        hours = "an hour" if abs(shift) == HOUR else f"{abs(shift) // HOUR} hours"
        way = "later" if shift > 0 else "earlier"
        text = f"{series.column} matches {against} only if its times are {hours} {way}."
        if abs(shift) == HOUR:
            text += " Its clock may ignore daylight saving, or be in another time zone."
        else:
            text += " Its clock may be on UTC."
        agreeing = {
            season
            for season, own in errors.items()
            if own == error or (own is None and self._suggests_shift(seasons[season], shift))
        }
        fixes = []
        if _seasons(series) <= agreeing:
            fixes.append(Fix(f"Move it {hours} {way}", self._from_same_file(series), shift_s=shift))
        else:
            text += " The clocks changed during it, so import it again with its own time zone."
        yield self._finding(TelemetryCheck.CLOCK, series, text, *fixes)

    def _clock_error(
        self, signal: StoredSeries, output: StoredSeries, response: Floats
    ) -> _ClockError | None:
        apart = self._shift_from_signal(response) if signal.import_id != output.import_id else 0
        shift = self._shift_from_assignments(self._shifted(response, apart))
        if apart and shift == -apart:
            return _ClockError(signal, shift, "the output")
        if apart:
            return _ClockError(output, apart, "the signal")
        return _ClockError(output, shift, "the assignments") if shift else None

    def _suggests_shift(self, response: Floats, shift_s: int) -> bool:
        """Whether a season with too little data to prove a shift still fits this one."""
        moving = movement(response)
        unmoved, moved = (
            plausibility.mismatch(moving, movement(self._asked(s))) for s in (0, shift_s)
        )
        return moved < unmoved / 2

    def _shifted(self, values: Floats, shift_s: int) -> Floats:
        return pick(values, position(self._time, self._time - shift_s)) if shift_s else values

    def _shift_from_signal(self, response: Floats) -> int:
        """Return the shift that makes the response follow the signal far better, or 0."""
        fits = {
            shift: abs(plausibility.best_correlation(self._signal, self._shifted(response, shift)))
            for shift in (0, *SHIFTS_S)
        }
        best = max(fits, key=fits.__getitem__)
        return best if fits[best] > max(plausibility.CLEAR_CORRELATION, fits[0] + 0.3) else 0

    def _shift_from_assignments(self, response: Floats) -> int:
        """Return the shift that makes the response's size match the assignments, or 0."""
        moving = movement(response)
        unmoved = movement(self._asked())
        errors = {
            shift: plausibility.mismatch(moving, asked)
            for shift in SHIFTS_S
            if plausibility.fits_better(moving, unmoved, asked := movement(self._asked(shift)))
        }
        return min(errors, key=errors.__getitem__, default=0)

    def _frozen(self) -> Iterator[TelemetryFinding]:
        for series, pieces in self._evidence.stuck.items():
            times = np.concatenate(pieces)
            text = (
                f"{series.column} stays at exactly one value for"
                f" {duration_text(len(times) * READING)} in all, first at"
                f" {clock.eastern_text(int(times[0]))}. If the historian had stopped updating it,"
                " the scores of that time are not real."
            )
            fix = Fix("Treat it as unknown", (series,), drop_frozen=True)
            yield self._finding(TelemetryCheck.FROZEN, series, text, fix)

    def _rate(self, signal: StoredSeries) -> Iterator[TelemetryFinding]:
        if signal.step_ms < _SLOW_MS:
            return
        step = round(signal.step_ms / 1000)
        text = (
            f"{signal.column} has a reading only every {duration_text(step)}. PJM counts mileage"
            " every 2 s, so mileage from this is too low. Only a 2 s export gives it exactly."
        )
        fast = self._from_same_file(signal, signal.channel, Channel.OUTPUT)
        fix = Fix("Fill along straight lines", fast, bridge_s=step + step // 2)
        needed = fix.treatment(signal) != signal.treatment
        yield self._finding(TelemetryCheck.RATE, signal, text, *([fix] if needed else []))


def oversize_findings(
    resource: str, series: StoredSeries, reach: float
) -> Iterator[TelemetryFinding]:
    """Report a channel that is too large for its unit, without comparing it to another."""
    if series.channel in SIGNALS:
        if reach > _MOST_SIGNAL and unit_of(series) == "pu":
            text = f"{series.column} reaches ±{reach:,.1f}, but a signal runs from −1 to 1."
            fixes = (_read_as("%", series), _read_as("MW", series))
            likeliest = fixes if reach > 50 else fixes[::-1]
            yield TelemetryFinding(TelemetryCheck.SIGNAL_UNIT, resource, (series,), text, likeliest)
    elif reach > LARGEST_MW and (unit := _unit_scaled_by(series, 1e-3)):
        text = f"{series.column} reaches {reach:,.0f} MW. It looks like {unit}."
        fix = _read_as(unit, series)
        yield TelemetryFinding(TelemetryCheck.POWER_UNIT, resource, (series,), text, (fix,))


def _read_as(unit: str, *series: StoredSeries) -> Fix:
    return Fix(f"Read it as {_UNIT_NAMES.get(unit, unit)}", series, unit=unit)


def _unit_scaled_by(series: StoredSeries, factor: float) -> str | None:
    wanted = abs(series.treatment.scale) * factor
    return next((u for u, scale in findings.POWER_SCALES.items() if 0.5 < scale / wanted < 2), None)


def _other_columns_text(fix: Fix, main: StoredSeries) -> str:
    others = [series.column for series in fix.series if series != main]
    return f" The fix also applies to {' and '.join(others)}." if others else ""


def _is_summer(moment: int) -> bool:
    return bool(clock.eastern(moment).dst())


def _seasons(series: StoredSeries) -> set[bool]:
    first, last = series.first_ms // 1000, series.until_ms // 1000
    return {_is_summer(moment) for moment in [*range(first, last, 7 * clock.DAY), last]}
