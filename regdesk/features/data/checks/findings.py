"""What a telemetry check finds, and its fix, for stored data, a mapping or the command line."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from regdesk.model.records import SIGNALS
from regdesk.model.series import Treatment
from regdesk.readers.mapping import ColumnMapping, Mapping
from regdesk.workspace.telemetry import StoredSeries

POWER_SCALES = {"MW": 1.0, "kW": 1e-3, "W": 1e-6}
_SIGNAL_SCALES = {"pu": 1.0, "%": 0.01, **POWER_SCALES}


class TelemetryCheck(StrEnum):
    SIGNAL_UNIT = "signal_unit"
    POWER_UNIT = "power_unit"
    SIGN = "sign"
    CLOCK = "clock"
    FROZEN = "frozen"
    RATE = "rate"


@dataclass(frozen=True)
class Fix:
    """One change to how some series are read."""

    label: str
    series: tuple[StoredSeries, ...]
    unit: str | None = None
    invert: bool = False
    shift_s: int = 0
    drop_frozen: bool = False
    bridge_s: int | None = None
    """Fill along straight lines, for at least this long."""

    def treatment(self, series: StoredSeries) -> Treatment:
        old = series.treatment
        new = with_unit(series, self.unit) if self.unit else old
        if self.bridge_s:
            gap = None if old.max_gap_s is None else max(old.max_gap_s, self.bridge_s)
            new = replace(new, linear=True, max_gap_s=gap)
        return replace(
            new,
            scale=-new.scale if self.invert else new.scale,
            clock_offset_s=old.clock_offset_s + self.shift_s,
            drop_frozen=old.drop_frozen or self.drop_frozen,
        )

    def applied_to(self, mapping: Mapping) -> Mapping:
        """Return `mapping`, changed so that it reads the series' file with this fix."""
        by_name = {series.column: series for series in self.series}
        columns = tuple(
            self._column(column, by_name[column.name]) if column.name in by_name else column
            for column in mapping.columns
        )
        offset = (mapping.clock_offset_s or 0) + self.shift_s
        return replace(mapping, columns=columns, clock_offset_s=offset or None)

    @property
    def options(self) -> str:
        """The options to add to `regdesk import` to make this fix."""
        return " ".join(dict.fromkeys(word for s in self.series for word in self._options(s)))

    def _column(self, column: ColumnMapping, series: StoredSeries) -> ColumnMapping:
        new = self.treatment(series)
        if self.bridge_s:
            column = replace(column, fill="linear", max_gap_s=new.max_gap_s or column.max_gap_s)
        return replace(
            column,
            unit=self.unit or column.unit,
            invert=new.scale < 0 or None,
            drop_frozen=new.drop_frozen or None,
        )

    def _options(self, series: StoredSeries) -> Iterable[str]:
        new = self.treatment(series)
        # A column's own name picks one resource's channel out of several.
        name = series.column
        if self.unit:
            yield f"--unit {_argument(f'{name}={self.unit}')}"
        if self.invert:
            yield f"--{'invert' if new.scale < 0 else 'no-invert'} {_argument(name)}"
        if self.shift_s:
            yield f"--clock-offset {new.clock_offset_s}"
        if self.drop_frozen:
            yield f"--drop-frozen {_argument(name)}"
        if self.bridge_s:
            yield f"--fill {_argument(f'{name}=linear')}"
            if new.max_gap_s != series.treatment.max_gap_s:
                yield f"--max-gap {_argument(f'{name}={new.max_gap_s}')}"


@dataclass(frozen=True)
class TelemetryFinding:
    check: TelemetryCheck
    resource: str
    series: tuple[StoredSeries, ...]
    """The series in which the mistake was found."""
    text: str
    fixes: tuple[Fix, ...] = ()
    """The most likely fix comes first. There is none if only a new export can help."""

    @property
    def import_ids(self) -> set[int]:
        return {series.import_id for series in self.series}

    def concerns(self, import_ids: Collection[int | None]) -> bool:
        """Whether the mistake may lie in one of these imports."""
        suspects = _union(self.series, *(fix.series for fix in self.fixes))
        return any(series.import_id in import_ids for series in suspects)

    @property
    def options(self) -> str:
        return self.fixes[0].options if self.fixes else ""

    def to_json(self) -> dict[str, str]:
        about = {"check": self.check.value, "resource": self.resource}
        return about | {"message": self.text, "options": self.options}

    def __str__(self) -> str:
        remedy = f" To fix it, import the file again with {self.options}" if self.fixes else ""
        return f"Check {self.resource}: {self.text}{remedy}"


def merge_findings(findings: Iterable[TelemetryFinding]) -> list[TelemetryFinding]:
    """Combine findings of the same mistake in several files, so that one click fixes all."""
    kinds: dict[object, TelemetryFinding] = {}
    for finding in findings:
        labels = tuple(fix.label for fix in finding.fixes)
        key = (finding.check, finding.resource, finding.series[0].channel, labels)
        first = kinds.setdefault(key, finding)
        fixes = tuple(
            replace(mine, series=_union(mine.series, other.series))
            for mine, other in zip(first.fixes, finding.fixes, strict=True)
        )
        kinds[key] = replace(first, series=_union(first.series, finding.series), fixes=fixes)
    return sorted(kinds.values(), key=lambda finding: list(TelemetryCheck).index(finding.check))


def unit_of(series: StoredSeries) -> str:
    """Return the unit that a series is currently read in."""
    size, signal = abs(series.treatment.scale), series.channel in SIGNALS
    normalised = signal and not series.treatment.signal_in_mw
    scales = _SIGNAL_SCALES if normalised else POWER_SCALES
    return next((unit for unit, scale in scales.items() if scale == size), f"× {size:g}")


def with_unit(series: StoredSeries, unit: str) -> Treatment:
    """Return the series' treatment with another unit and the same sign."""
    old, scale = series.treatment, _SIGNAL_SCALES[unit]
    in_mw = series.channel in SIGNALS and unit in POWER_SCALES
    return replace(old, scale=scale if old.scale > 0 else -scale, signal_in_mw=in_mw)


def _union(*groups: tuple[StoredSeries, ...]) -> tuple[StoredSeries, ...]:
    return tuple({series.id: series for group in groups for series in group}.values())


def _argument(text: str) -> str:
    return text if all(letter.isalnum() or letter in "_.=-" for letter in text) else f'"{text}"'
