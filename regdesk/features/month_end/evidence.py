"""Gathers what PJM needs to check an incident: the audit, the telemetry and the source files."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Columns, Floats, Ints
from regdesk.core.clock import HOUR, READING, SAMPLE, Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.result import Audit, Incident
from regdesk.features.month_end.disputes import MonthAudits, matching, over_the_same_time
from regdesk.features.settlement.traces import Trace, trace
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.samples import READINGS_PER_SAMPLE, Samples, errors, mean_signal, take_samples
from regdesk.workspace import Workspace, imports, resources
from regdesk.workspace.disputes import Dispute, all_disputes
from regdesk.workspace.imports import Import
from regdesk.workspace.locks import SourceImport

_NOT_SETTLED = {"bill", "fuel", "statement"}


def source(item: Import) -> SourceImport:
    return SourceImport(item.id, item.file_name, item.sha256, ", ".join(item.kinds))


def is_during(item: Import, start: int, end: int) -> bool:
    """Undated data, such as a resource file, holds at all times."""
    return item.start is None or item.end is None or (item.start < end and start < item.end)


def sources_of_period(history: Sequence[Import], period: Period) -> list[SourceImport]:
    return [source(i) for i in history if i.active and is_during(i, period.start, period.end)]


def behind(ws: Workspace, audit: Audit, start: int, end: int) -> list[SourceImport]:
    """The audited statements of that time, and the resource's and the market's data for it."""
    history, keepers = imports.history(ws), resources.merged_into(ws)
    days = set(Period.spanning(start, end).days())
    stated = {version.import_id for version in audit.versions if version.day in days}

    def bears(item: Import) -> bool:
        owners = {keepers.get(id, id) for id in item.resource_ids}
        concerned = not owners or audit.resource.id in owners
        settled = not _NOT_SETTLED.issuperset(item.kinds)
        return item.active and concerned and settled and is_during(item, start, end)

    return [source(item) for item in history if item.id in stated or bears(item)]


_WINDOWS_S = 600
"""How far the three-part score's correlation windows reach from a sample."""


@dataclass(frozen=True, eq=False)
class Sampled(Columns):
    time: Ints
    samples: Samples
    error_mw: Floats
    mean_signal_mw: Floats


@dataclass(frozen=True, eq=False)
class Exhibit:
    audit: Audit
    incident: Incident
    dispute: Dispute | None
    raised: list[Dispute]
    """The disputes over any of its time that PJM has been sent, its own among them."""
    trace: Trace
    """The clock hours that the incident touches, since scores and mileage rest on whole hours."""
    sampled: Sampled
    sources: list[SourceImport]


def of_period(
    ws: Workspace,
    chosen: Sequence[Resource],
    period: Period,
    progress: Progress = quiet,
    *,
    everything: bool,
) -> list[Exhibit]:
    """The incidents with a dispute that is open or sent, or else every incident."""
    audited = audit_fleet(ws, chosen, period, part(progress, 0, 2))
    disputes = matching(ws, audited.incidents)
    found = [
        (audited.of(incident.resource), incident)
        for incident, dispute in zip(audited.incidents, disputes, strict=True)
        if everything or (dispute and not dispute.handling.status.is_closed)
    ]
    if not found:
        what = "incident" if everything else "incident with an open or sent dispute"
        raise InputError(f"{period} has no {what}.", "The audit lists the incidents.")
    return _exhibits(ws, found, part(progress, 1, 2))


def left_out(
    ws: Workspace, chosen: Sequence[Resource], period: Period, exhibits: Sequence[Exhibit]
) -> list[Dispute]:
    """The period's open and sent disputes that no exhibit is about."""
    ids, shown = {resource.id for resource in chosen}, [each.dispute for each in exhibits]
    own = (each for each in all_disputes(ws) if each.resource_id in ids)
    during = (each for each in own if each.start < period.end and period.start < each.end)
    return [each for each in during if not (each.handling.status.is_closed or each in shown)]


def of_chosen(
    ws: Workspace, chosen: Sequence[Incident | Dispute], progress: Progress = quiet
) -> list[Exhibit]:
    """Each is audited anew, so that the figures and the files' hashes belong together."""
    present = {resource.id: resource for resource in resources.all_resources(ws)}
    months = MonthAudits(ws)
    found: list[tuple[Audit, Incident]] = []
    for count, each in enumerate(chosen):
        progress(count / len(chosen) / 2, "Auditing the incidents")
        id = each.resource_id if isinstance(each, Dispute) else each.resource.id
        if not (touching := id in present and months.touching(present[id], each)):
            when = clock.span_text(each.start, each.end)
            raise InputError(
                f"The audit no longer finds the incident {each.cause.title}, {when}.",
                "The Disputes tab says whether a reissue corrected it, or data is missing. Import"
                " what is missing, or leave it out of the pack.",
            )
        found += [pair for pair in touching if pair not in found]
    return _exhibits(ws, found, part(progress, 1, 2))


def _exhibits(
    ws: Workspace, found: list[tuple[Audit, Incident]], progress: Progress
) -> list[Exhibit]:
    found = sorted(found, key=lambda pair: (pair[1].resource.name, pair[1].start, pair[1].cause))
    disputes = matching(ws, [incident for _, incident in found])
    sent = [each for each in all_disputes(ws) if each.handling.has_reached_pjm]
    exhibits: list[Exhibit] = []
    for (audited, incident), dispute in zip(found, disputes, strict=True):
        progress(len(exhibits) / len(found), "Reading the telemetry")
        start, end = incident.start // HOUR * HOUR, -(-incident.end // HOUR) * HOUR
        day = clock.day_of(incident.start)
        rule_set = audited.settlement.rule_set(day)
        reach = _WINDOWS_S if rules.in_force(day).needs(Needed.CORRELATION) else 0
        wide = trace(ws, incident.resource, start - HOUR, end + HOUR)
        sampled = _sampled(wide, audited, incident.product, rule_set.settled_seconds)
        exhibits.append(
            Exhibit(
                *(audited, incident, dispute, over_the_same_time(sent, incident)),
                trace=wide[(wide.time >= start - READING) & (wide.time < end)],
                sampled=sampled[(sampled.time >= start - reach) & (sampled.time < end + reach)],
                sources=behind(ws, audited, start, end),
            )
        )
    return exhibits


def _sampled(hours: Trace, audited: Audit, product: Product, settled_seconds: int) -> Sampled:
    interpretations = audited.settlement.settings.interpretations
    time = hours.time[::READINGS_PER_SAMPLE]
    assigned = (hours.down_mw if product is Product.DOWN else hours.up_mw)[::READINGS_PER_SAMPLE]
    signals = hours.signals
    samples = take_samples(
        signals.signal.values, signals.seen_mw, assigned, interpretations.sampling, product
    )
    return Sampled(
        time=np.asarray(time),
        samples=samples,
        error_mw=errors(samples, interpretations.latency, settled_seconds // SAMPLE),
        mean_signal_mw=mean_signal(samples, interpretations.signal_mean_minutes * 60 // SAMPLE),
    )
