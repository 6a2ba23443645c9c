"""Runs the telemetry checks on stored data, or on a file that is about to be imported."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from regdesk.core import clock
from regdesk.core.arrays import evenly
from regdesk.core.clock import Period
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.data.checks.checker import TelemetryChecker, oversize_findings
from regdesk.features.data.checks.evidence import gather_evidence, span_of
from regdesk.features.data.checks.findings import Fix, TelemetryFinding, merge_findings
from regdesk.features.data.checks.plausibility import peak
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.records import Channel
from regdesk.model.resource import Resource
from regdesk.pjm import rules
from regdesk.workspace import Workspace, resources, telemetry
from regdesk.workspace.batch import Batch
from regdesk.workspace.pending import PENDING, PendingRecording
from regdesk.workspace.telemetry import StoredSeries

MOST_DAYS = 62
_QUICK_DAYS = 4
"""How many days of each file are checked during an import."""
_UNCOMPARED = (Channel.ASSIGNED, Channel.DISPATCH, Channel.REGA_SIGNAL)


@dataclass(frozen=True)
class CheckResult:
    findings: tuple[TelemetryFinding, ...]
    series: tuple[StoredSeries, ...]
    days: int
    """How many days were checked."""
    compared: bool
    """Whether signal, output and an assignment overlap, as the sign and clock checks need."""


def check_stored(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> CheckResult:
    inputs = Inputs(ws, resource)
    series = [s for s in inputs.recording.series if s.touches(period.start, period.end)]
    days = {day for each in series for day in _series_days(each)}.intersection(period.days())
    return _check(inputs, series, _evenly_spaced(sorted(days), MOST_DAYS), progress)


def check_imports(
    ws: Workspace,
    import_ids: Collection[int | None],
    most_days: int = _QUICK_DAYS,
    progress: Progress = quiet,
) -> CheckResult:
    """Check the telemetry of these imports, on up to `most_days` days of each series."""
    everyone = resources.all_resources(ws)
    each = []
    for at, resource in enumerate(everyone):
        step = part(progress, at, len(everyone))
        each.append(_check_imports(Inputs(ws, resource), import_ids, most_days, step))
    return CheckResult(
        findings=tuple(finding for result in each for finding in result.findings),
        series=tuple(series for result in each for series in result.series),
        days=max((result.days for result in each), default=0),
        compared=bool(each) and all(result.compared for result in each if result.series),
    )


def check_pending(
    ws: Workspace, batch: Batch, progress: Progress = quiet
) -> list[TelemetryFinding]:
    """Check a batch's telemetry before it is stored, together with what is stored already."""
    return [
        replace(finding, fixes=tuple(filter(_is_pending, finding.fixes)))
        for inputs in _pending_inputs(ws, batch)
        for finding in _check_imports(inputs, [PENDING], _QUICK_DAYS, progress).findings
    ]


def _is_pending(fix: Fix) -> bool:
    return all(series.import_id == PENDING for series in fix.series)


def _pending_inputs(ws: Workspace, batch: Batch) -> Iterator[Inputs]:
    """Yield the inputs of each resource in a batch, as they would be once it is stored."""
    known = resources.all_resources(ws)
    default = batch.resource or (known[0].name if len(known) == 1 else resources.UNNAMED)
    owners = {s: s.resource or default for s in batch.telemetry if not s.shared}
    for name in dict.fromkeys(owners.values()) or [default]:
        inputs = Inputs(ws, resources.named(known, name) or Resource(name))
        own = [series for series in batch.telemetry if owners.get(series, name) == name]
        inputs.recording = PendingRecording(ws, inputs.resource.id, batch, own)
        yield inputs


def apply_fix(ws: Workspace, fix: Fix) -> None:
    with ws.transaction():
        for series in fix.series:
            telemetry.correct(ws, series, fix.treatment(series))


def _check_imports(
    inputs: Inputs, import_ids: Collection[int | None], most_days: int, progress: Progress
) -> CheckResult:
    series = [each for each in inputs.recording.series if each.import_id in import_ids]
    days = {day for each in series for day in _evenly_spaced(_series_days(each), most_days)}
    result = _check(inputs, series, sorted(days), progress)
    return replace(result, findings=tuple(f for f in result.findings if f.concerns(import_ids)))


def _check(
    inputs: Inputs, series: Sequence[StoredSeries], days: Sequence[date], progress: Progress
) -> CheckResult:
    name = inputs.resource.name

    def reporting() -> Iterator[date]:
        for index, day in enumerate(days):
            progress(index / len(days), f"Checking {name}, {day}")
            yield day

    findings: list[TelemetryFinding] = []
    compared, examined = False, set[int]()
    for sources, evidence in gather_evidence(inputs, reporting()).items():
        findings += TelemetryChecker(name, sources, evidence, inputs.recording.series).findings()
        examined |= {each.id for each in sources if each}
        assigned = any((day[:, 0] > 0).any() for day in evidence.assigned_by_day)
        compared |= bool(sources.signal and sources.output and assigned)
    examined |= {s.id for found in findings for fix in found.fixes if fix.unit for s in fix.series}
    for each in series:
        if each.channel in _UNCOMPARED and each.id not in examined:
            findings += oversize_findings(name, each, _first_week_peak(inputs, each))
    return CheckResult(tuple(merge_findings(findings)), tuple(series), len(days), compared)


def _first_week_peak(inputs: Inputs, series: StoredSeries) -> float:
    """Return how far the series reaches from zero in its first week."""
    start, end = span_of(series)
    _, values = inputs.recording.readings(series, start, min(end, start + 7 * clock.DAY))
    return peak(values) * abs(series.treatment.scale)


def _evenly_spaced(days: Sequence[date], most: int) -> list[date]:
    """Pick days evenly, avoiding the ends, where a file often has only an hour."""
    return [days[index] for index in evenly(len(days), most)]


def _series_days(series: StoredSeries) -> list[date]:
    """Return the days that a series covers, limited to those for which there are rules."""
    start, end = span_of(series)
    days = (clock.day_of(start), clock.day_of(max(start, end - 1)))
    first, last = (min(max(day, rules.first_day()), clock.LAST_DAY) for day in days)
    return list(Period(first, last).days())
