"""Everything that is stored about one resource, as the jobs need it."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.model.products import Product, ProductSplit
from regdesk.model.records import Channel, Quantity, ReportDay
from regdesk.model.resource import Document, Parameters, Resource
from regdesk.model.resource_document import merged, overridden
from regdesk.model.settings import Settings
from regdesk.model.statement import Report
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.rules import InForce, RuleSet
from regdesk.workspace import Workspace, dated, market_data, resources, statements
from regdesk.workspace import settings as stored_settings
from regdesk.workspace.telemetry import Recording

MarketCache = dict[tuple[object, ...], market_data.Stored]


@dataclass(frozen=True, eq=False)
class ParameterTimeline:
    """A resource's parameters at each of some moments."""

    choices: list[Parameters]
    index: Ints

    def of(self, values: list[float | None]) -> Floats:
        """For each moment, the one of `values` that belongs to its parameters. None is unknown."""
        return np.array(values, dtype=np.float64)[self.index]


class UnderRules:
    """Finds each day's rules, for a class that has settings and may try another rule set."""

    settings: Settings
    what_if: RuleSet | None

    def rule_set(self, day: date) -> RuleSet:
        return self.what_if or rules.rule_set_for(day, self.settings.up_down_start)

    def in_force(self, day: date) -> InForce:
        return rules.in_force(day, self.settings.up_down_start, self.rule_set(day))


class Inputs(UnderRules):
    """The stored data of one resource, and the rules to apply to it.

    `settings`, `what_if` and `clock_offset_s` try other choices than the stored ones.
    `market` lets the resources of a fleet share the prices that they load.
    """

    def __init__(
        self,
        ws: Workspace,
        resource: Resource,
        *,
        settings: Settings | None = None,
        what_if: RuleSet | None = None,
        clock_offset_s: int = 0,
        market: MarketCache | None = None,
    ) -> None:
        stored = stored_settings.load(ws)
        self.ws = ws
        self.resource = resource
        self.settings = settings or stored
        self.what_if = what_if
        self.split = ProductSplit()
        """What a what-if under RegUp and RegDn assumes."""
        self.is_trial = self.settings != stored or what_if is not None or clock_offset_s != 0
        self.recording = Recording(ws, resource.id, clock_offset_s)
        self.kept_days: dict[date, tuple[Floats, Floats]] | None = None
        """If a job makes this a dict, scoring leaves in it the signal and response of some days."""
        self._market = {} if market is None else market
        self._versions: dict[Period, list[statements.Version]] = {}

    def rule_sets(self, period: Period) -> list[tuple[Period, RuleSet]]:
        """Return the period in parts, each of which has one rule set."""
        starts = rules.rule_set_starts(self.settings.up_down_start)
        firsts = [period.first, *(day for day, _ in starts if period.first < day <= period.last)]
        lasts = [*(day - timedelta(days=1) for day in firsts[1:]), period.last]
        parts = (Period(a, b) for a, b in zip(firsts, lasts, strict=True) if a <= b)
        return [(part, self.rule_set(part.first)) for part in parts]

    def follows_regd(self, day: date) -> bool:
        """Return whether the resource really followed RegD, whatever rule set is being tried."""
        return (
            self.resource.on(day).signal == "D"
            and rules.rule_set_for(day, self.settings.up_down_start).two_signals
        )

    def has_regd_ratio(self, day: date) -> bool:
        """Return whether its mileage ratio is the hour's RegD mileage over RegA's."""
        return self.follows_regd(day) and self.in_force(day).needs(Needed.REGA_MILEAGE)

    @cached_property
    def first_day(self) -> date:
        """No earlier day has data of this resource."""
        first = resources.first_moment(self.ws, self.resource.id)
        return max(rules.first_day(), clock.day_of(first - clock.DAY)) if first else clock.LAST_DAY

    def worth_computing(self, period: Period) -> Period:
        """Return the part that jobs work on, so that their cost follows the data."""
        return self.occupied(period) or Period(period.first, period.first)

    def occupied(self, period: Period) -> Period | None:
        """Return the period without the months at either end in which nothing was assigned."""
        days = resources.assigned_between(self.ws, self.resource.id, widened(period, 1, 1))
        for series in self.recording.touching(period.start, period.end, Channel.ASSIGNED):
            days += [clock.day_of(moment) for moment in series.extent]
        if not days:
            return None
        first, last = (min(max(day, period.first), period.last) for day in (min(days), max(days)))
        return period.overlap(Period(first, last).whole_months())

    def market(
        self,
        quantity: Quantity,
        period: Period,
        subject: str = "",
        product: Product = Product.BOTH,
    ) -> market_data.Stored:
        key = (quantity, period.start, period.end, subject, product)
        if key not in self._market:
            self._market[key] = market_data.load(self.ws, *key)
        return self._market[key]

    def statement_versions(self, report: Report, period: Period) -> list[statements.Version]:
        """The version of each day that is audited."""
        if period not in self._versions:
            self._versions[period] = statements.versions(self.ws, self.resource, period)
        return statements.latest_of(self._versions[period], report)

    def statement(self, report: Report, period: Period) -> list[ReportDay]:
        """The days of the period that a report covers."""
        return [statements.load(self.ws, each) for each in self.statement_versions(report, period)]

    def timeline(self, moments: Ints) -> ParameterTimeline:
        """The parameters at each of the sorted `moments`, with dated changes and overrides."""
        if len(moments) == 0:
            return ParameterTimeline([], moments)
        overrides = dated.overrides(self.ws, self.resource.id, moments[0], moments[-1] + 1)
        changes = [clock.day_start(since) for since, _ in self.resource.history[1:]]
        spans = np.searchsorted(moments, [(o.start, o.end) for o in overrides]).reshape(-1, 2)
        cuts = sorted({0, *np.searchsorted(moments, changes).tolist(), *spans.ravel().tolist()})
        cuts = [cut for cut in cuts if cut < len(moments)]
        documents: list[Document] = [{} for _ in cuts]
        for override, (first, stop) in zip(overrides, np.searchsorted(cuts, spans), strict=True):
            for piece in range(first, stop):
                documents[piece] = merged(documents[piece], override.document)

        choices: list[Parameters] = []
        seen: dict[tuple[int, str], int] = {}
        index = []
        for cut, document in zip(cuts, documents, strict=True):
            day = clock.day_of(moments[cut])
            base = self.resource.on(day)
            key = (id(base), json.dumps(document))
            if key not in seen:
                seen[key] = len(choices)
                choices.append(self.overridden(moments[cut], document) if document else base)
            index.append(seen[key])
        return ParameterTimeline(choices, np.repeat(index, np.diff([*cuts, len(moments)])))

    def overridden(self, moment: int, document: Document) -> Parameters:
        """Raise `InputError`, with the time, if an override contradicts the resource settings."""
        try:
            return overridden(self.resource, clock.day_of(moment), document)
        except InputError as error:
            raise InputError(
                f"{self.resource.name}, with the override at {clock.eastern_text(moment)}:"
                f" {error.cause}",
                f"{error.remedy} Overrides are on the Data page.",
            ) from None


def widened(period: Period, before: int, after: int) -> Period:
    """The period with some days more on either side, as far as there are rules for them."""
    first = max(period.first - timedelta(days=before), min(rules.first_day(), period.first))
    return Period(first, min(period.last + timedelta(days=after), clock.LAST_DAY))
