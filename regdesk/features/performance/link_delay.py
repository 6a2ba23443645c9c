"""What it costs that PJM sees a resource's response late.

The period is settled twice, with the link delay and without it. Both sides take the
interpretations that fit PJM's scores, so no other difference in scoring counts as the delay's.
"""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import groupby

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Floats, divide, first_known, known, position
from regdesk.core.clock import SAMPLE, Period, month_of
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_inputs
from regdesk.features.audit.result import Audit, AuditRows, ScoringFinding
from regdesk.features.performance.fit_windows import paid_cents
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.measure import day_key
from regdesk.features.settlement.result import SettledIntervals
from regdesk.model.causes import Cause
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm.credits import BillingDeterminants
from regdesk.workspace import Workspace
from regdesk.workspace.cache import DayCache


@dataclass(frozen=True)
class DelayedDays:
    """Days in a row on which one link delay holds."""

    days: list[date]
    """Those of them that were assigned."""
    range_s: tuple[int, int]
    """The shortest and the longest delay. They differ if it varies."""
    finding: ScoringFinding | None
    """None if the delay is the one in the resource settings."""
    cost: Amount
    """The net credits with no delay, less those with it. It is negative if the delay gained."""
    cost_if_latency: Amount
    """The cost if 10 s of the delay are only a missing allowance for latency; else `cost`."""


@dataclass(frozen=True)
class LinkDelay:
    period: Period
    stretches: tuple[DelayedDays, ...]
    throughout: bool
    """The stretches have every day of the period that was assigned, or may have been."""

    @property
    def cost(self) -> Amount:
        return Amount.sum(each.cost for each in self.stretches)

    @property
    def range_s(self) -> tuple[int, int]:
        ends = [end for each in self.stretches for end in each.range_s]
        return min(ends), max(ends)

    @property
    def may_be_latency(self) -> bool:
        return any(each.finding and each.finding.may_be_latency for each in self.stretches)

    @property
    def seconds_text(self) -> str:
        """Return `6 s` or `2 to 10 s`."""
        return " to ".join(map(str, dict.fromkeys(self.range_s))) + " s"

    @property
    def text(self) -> str:
        """Say how late PJM sees the resource, what that cost, and where to look."""
        seen = f"PJM {'may see' if self.may_be_latency else 'sees'} this unit"
        text = f"{seen} {self.seconds_text} late, {self._effect}."
        if self.may_be_latency:
            other = Amount.sum(each.cost_if_latency for each in self.stretches)
            text += f" If it makes no allowance for latency, the delay is {SAMPLE} s less and the"
            text += f" cost {other.text()}."
        if (self.cost.known_cents or 0) < 0:
            return f"{text} Check the telemetry's clock, as the response may be recorded early."
        return f"{text} Look at the RTU and ICCP path."

    @property
    def _effect(self) -> str:
        days = Period(self.stretches[0].days[0], self.stretches[-1].days[-1])
        when = _when(self.period if self.throughout else days)
        cents = self.cost.known_cents
        if cents is None:
            return f"at a cost {when} that the data cannot tell"
        if cents == 0 and self.cost.is_complete:
            return f"which cost nothing {when}"
        verb = "would have " * self.may_be_latency + ("gained" if cents < 0 else "cost")
        about = "about " * any(len(set(each.range_s)) > 1 for each in self.stretches)
        return f"which {verb} {about}{(-self.cost if cents < 0 else self.cost).text()} {when}"


def _when(days: Period) -> str:
    if days == month_of(days.first):
        return f"in {days}"
    return f"on {days}" if days.first == days.last else f"from {days}"


def link_delay(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> LinkDelay | None:
    """Return None if neither PJM's scores nor the resource settings show a link delay."""
    inputs = Inputs(ws, resource)
    stated = any(inputs.statement_versions(report, period.whole_months()) for report in Report)
    if not stated and not any(each.link_delay_on_grid_s for _, each in resource.history):
        return None
    return link_delay_of(inputs, audit_inputs(inputs, period, progress), progress)


def link_delay_of(inputs: Inputs, audit: Audit, progress: Progress = quiet) -> LinkDelay | None:
    """A day's delay is the one that fits PJM's scores, or else the one in the resource settings."""

    def delay_on(day: date) -> tuple[int, ScoringFinding | None]:
        for found in audit.scoring:
            fitted = Period.spanning(found.start, found.end)
            if found.link_delay_s is not None and fitted.first <= day <= fitted.last:
                return found.link_delay_s, found
        return inputs.resource.on(day).link_delay_on_grid_s, None

    period, stretches, priced = audit.period, [], 0
    for (delay_s, found), group in groupby(period.days(), delay_on):
        dates = list(group)
        range_s = (found and found.varying_s) or (delay_s, delay_s)
        rows = _during(audit.settlement.rows, Period(dates[0], dates[-1]))
        if range_s[1] == 0 or len(rows) == 0:
            continue
        progress(1, f"Pricing the link delay of {inputs.resource.name}")
        price = partial(_cost, inputs, audit.rows, rows, range_s[0] < range_s[1], progress)
        fitted = found.interpretations if found else {}
        cost = other = price(delay_s, fitted)
        if found and found.may_be_latency:
            other = price(delay_s - SAMPLE, fitted | {"latency": "none"})
        stretches.append(
            DelayedDays(period.days_at(rows.intervals.start), range_s, found, cost, other)
        )
        priced += len(rows)
    throughout = priced == len(audit.settlement.rows) and not audit.unknown_days
    return LinkDelay(period, tuple(stretches), throughout) if stretches else None


def _cost(
    inputs: Inputs,
    audited: AuditRows,
    rows: SettledIntervals,
    varies: bool,
    progress: Progress,
    delay_s: int,
    fitted: dict[str, object],
) -> Amount:
    days = Period.spanning(int(rows.intervals.start[0]), int(rows.intervals.end[-1]))
    is_set = all(inputs.resource.on(day).link_delay_on_grid_s == delay_s for day in days.days())
    audited = audited[position(audited.intervals.key, rows.intervals.key)]
    ours, used = vars(rows.determinants).values(), vars(audited.shadow).values()
    filled = replace(rows, determinants=BillingDeterminants(*map(first_known, ours, used)))
    prompt = _rescored(inputs, filled, 0, fitted, progress)
    late = _rescored(inputs, filled, None if is_set else delay_s, fitted, progress)

    score = late.determinants.score
    if varies:  # No one delay gives PJM's scores, so take them as printed.
        printed = np.where(_is_sound(audited), audited.theirs.determinants.score, np.nan)
        measured = known(rows.measured.score) & (rows.abandoned == 0)
        score = np.where(measured, first_known(printed, audited.fitted_score, score), score)
    cents = paid_cents(prompt, prompt.determinants.score) - paid_cents(late, score)

    # Make-whole may give the loss back, unless we can work it out or PJM pays none.
    is_net = known(rows.loc_cents) | (audited.loc_covered & (audited.billed_loc_cents == 0))
    day = days.day_index(rows.intervals.start)
    has_telemetry = np.isin(day, day[known(rows.measured.score)])
    flags = rows.quality_flags & quality.about("score", "price", "mileage_ratio", "loc").value
    return Amount.of(np.where(is_net & has_telemetry, cents, np.nan), flags)


def _is_sound(rows: AuditRows) -> Bools:
    """Mark the rows whose printed score the audit does not dispute."""
    disputed = rows.flagged[:, [Cause.SCORE, Cause.TIME_SHIFT]].any(axis=1)
    return np.asarray(rows.listed & (rows.theirs.determinants.mw > 0) & ~disputed)


def with_delay(inputs: Inputs, delay_s: int | None, fitted: dict[str, object]) -> Inputs:
    """Return inputs with this link delay on every day, and with these interpretations changed.

    A `delay_s` of None keeps the delays of the resource settings.
    """
    history = tuple(
        (since, each if delay_s is None else replace(each, link_delay_s=float(delay_s)))
        for since, each in inputs.resource.history
    )
    interpretations = replace(inputs.settings.interpretations, **fitted)  # type: ignore[arg-type]
    settings = replace(inputs.settings, interpretations=interpretations)
    if history == inputs.resource.history and settings == inputs.settings:
        return inputs
    tried = Inputs(inputs.ws, replace(inputs.resource, history=history), settings=settings)
    tried.is_trial = True
    return tried


def without_delay(
    inputs: Inputs, rows: SettledIntervals, progress: Progress = quiet
) -> SettledIntervals:
    """Return the rows with the scores of the plant's own record, ready for `paid_cents`."""
    return _rescored(inputs, rows, 0, {}, progress)


def _rescored(
    inputs: Inputs,
    rows: SettledIntervals,
    delay_s: int | None,
    fitted: dict[str, object],
    progress: Progress,
) -> SettledIntervals:
    """Return whole days of rows with the scores and LOC divisors that `with_delay` gives.

    Those two are cached by day. The rows' credits stay as they were.
    """
    tried = with_delay(inputs, delay_s, fitted)
    if tried is inputs or len(rows) == 0:
        return rows
    period = Period.spanning(int(rows.intervals.start[0]), int(rows.intervals.end[-1]))
    assignments = Assignments(tried, period)
    kind = f"scores {'with no' if delay_s == 0 else 'with the'} delay {sorted(fitted.items())}"
    cache = DayCache(inputs.ws, inputs.resource.id, kind, period)
    keys = {
        day: _key(tried, assignments, day, _during(rows, Period(day, day)))
        for day in period.days_at(rows.intervals.start)
    }
    tables = {day: table for day in keys if (table := cache.get(day, keys[day])) is not None}
    if lacking := [day for day in keys if day not in tables]:
        span = Period(lacking[0], lacking[-1])
        settled = settle_inputs(tried, Assignments(tried, span), span, progress).rows
        for day in lacking:
            own = _during(settled, Period(day, day))
            tables[day] = np.array([own.determinants.score, own.make_whole.divisor])
            cache.put(day, keys[day], tables[day])
        cache.save()
    score, divisor = np.hstack([tables[day].reshape(2, -1) for day in keys])
    lost: Floats = rows.make_whole.lost * divide(rows.make_whole.divisor, divisor)[:, None]
    return replace(
        rows,
        determinants=replace(rows.determinants, score=first_known(score, rows.determinants.score)),
        make_whole=replace(rows.make_whole, divisor=divisor, lost=lost),
    )


def _key(tried: Inputs, assignments: Assignments, day: date, rows: SettledIntervals) -> str:
    """The rows' own historic scores stand for all the earlier days that a score rests on."""
    delays = [(since, each.link_delay_s) for since, each in tried.resource.history]
    digest = hashlib.sha256(f"{day_key(tried, assignments, day)} {delays}".encode())
    digest.update(
        np.array([rows.intervals.key, rows.historic_score, rows.make_whole.divisor]).tobytes()
    )
    return digest.hexdigest()[:32]


def _during(rows: SettledIntervals, days: Period) -> SettledIntervals:
    return rows[rows.intervals.during(days)]
