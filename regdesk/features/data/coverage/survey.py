"""Sets what one resource needs against what is stored."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property

import numpy as np

from regdesk.core.arrays import Bools, Ints
from regdesk.core.clock import INTERVAL
from regdesk.core.quality import QualityFlag
from regdesk.features.data.coverage.availability import (
    Completeness,
    TimeGrid,
    assigned_masks,
    telemetry_spans,
)
from regdesk.model.products import Product
from regdesk.model.records import Channel, Override, Quantity
from regdesk.model.resource import Document, Parameters, Resource, ResourceKind
from regdesk.model.statement import Report
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.workspace import Workspace, dated, market_data, settings, statements

Levels = Iterator[tuple[QualityFlag, Ints]]


class MarketCoverage:
    """What all resources share: the rules of each day, and when each feed has values."""

    def __init__(self, ws: Workspace, grid: TimeGrid, today: date) -> None:
        self.ws, self.grid = ws, grid
        chosen = settings.load(ws)
        self._rules = [rules.in_force(day, chosen.up_down_start) for day in grid.days]
        rule_sets = [each.rule_set for each in self._rules]
        self.past = grid.daily([day < today for day in grid.days])
        self.two_signals = grid.daily([each.two_signals for each in rule_sets])
        self.hourly = grid.daily([each.settled_seconds > INTERVAL for each in rule_sets])
        self.split = grid.daily([len(each.products) > 1 for each in rule_sets])
        self._feeds: dict[tuple[Quantity, str, Product], tuple[Bools, Bools]] = {}

    def needs(self, need: Needed) -> Bools:
        """Return where a formula in force rests on this."""
        return self.grid.daily([each.needs(need) for each in self._rules])

    def feed(
        self, quantity: Quantity, subject: str = "", product: Product = Product.BOTH
    ) -> tuple[Bools, Bools]:
        """Where there is any value, and where it is as fine as the day is settled."""
        key, grid = (quantity, subject, product), self.grid
        if key not in self._feeds:
            start, seconds = market_data.intervals(self.ws, *key, grid.period)
            some, fine = grid.touched(start, start + seconds), start[seconds <= INTERVAL]
            self._feeds[key] = some, grid.touched(fine, fine + 1) | (some & self.hourly)
        return self._feeds[key]


class Survey:
    def __init__(self, market: MarketCoverage, resource: Resource) -> None:
        self._market, self._resource = market, resource
        ws, grid, period = market.ws, market.grid, market.grid.period
        self._ws, self._grid = ws, grid
        self._span = (resource.id, period.start, period.end)
        self._parameters = [resource.on(day) for day in self._grid.days]
        self._channels = telemetry_spans(self._ws, resource.id, period)
        self._versions = statements.versions(self._ws, resource, period)
        self._in_market = market.past & self._where(lambda p: not p.retired)
        self._assigned = assigned_masks(ws, resource.id, grid, self._versions, self._in_market)
        self._held = {
            product: mask & (market.split != (product == Product.BOTH))
            for product, mask in self._assigned.products.items()
        }
        self._any: Bools = np.logical_or.reduce(list(self._held.values()))
        self._pool = self._assigned.pool

    def levels(self) -> Levels:
        """Yield the flag of each input that could be missing, with its level on each day."""
        grid, past = self._grid, self._market.past
        yield from self._resource_settings()
        yield from self._assignments()
        yield from self._telemetry()
        yield from self._prices()
        yield from self._mileage()
        yield from self._lmps()
        stated, loc = self._reported(Report.CREDITS), self._reported(Report.LOC)
        yield QualityFlag.NO_STATEMENT, grid.levels((self._any & past) | stated, stated)
        yield QualityFlag.NO_LOC_REPORT, grid.levels(self._pool | loc, loc)

    def _resource_settings(self) -> Levels:
        grid, set_up = self._grid, self._where(lambda p: p.kind is not None)
        yield QualityFlag.UNDESCRIBED, grid.levels(self._any, set_up)
        made_whole = self._pool & set_up
        on_curve = made_whole & self._where(lambda p: p.sells_on_curve)
        several = self._where(lambda p: len(p.energy.schedules) > 1)
        several &= self._market.needs(Needed.COMMITTED_SCHEDULE)
        committed = self._energy("committed") | ~self._assigned.without_schedule
        curve = self._where(lambda p: bool(p.energy.schedules))
        curve |= self._overridden(lambda d: bool({"curve", "schedules"} & {*d.get("energy", {})}))
        ramp = self._energy("ramp_mw_per_min") | ~self._market.needs(Needed.RAMP_RATE)
        limits = self._energy("eco_min") & self._energy("eco_max")
        scored = self._where(lambda p: p.historic_score is not None)
        for missing, needed, have in (
            (QualityFlag.NO_HISTORIC_SCORE, self._any & set_up, scored),
            (QualityFlag.NO_OFFER, made_whole, self._offered()),
            (QualityFlag.NO_CURVE, on_curve, curve),
            (QualityFlag.NO_SCHEDULE, on_curve & several, committed),
            (QualityFlag.NO_LIMITS, on_curve, limits),
            (QualityFlag.NO_RAMP, on_curve, ramp),
        ):
            yield missing, grid.levels(needed, have, worst=Completeness.PARTIAL)

    def _offered(self) -> Bools:
        """Where each product that is held has an offer."""
        grid, saved, have = self._grid, dated.offers(self._ws, *self._span), self._any.copy()
        for product, holds in self._held.items():
            own = [offer for offer in saved if offer.product == product and offer.is_offered]
            given = grid.touched([offer.start for offer in own], [offer.end for offer in own])
            given |= grid.daily([product in each.offers for each in self._parameters])
            if product == Product.BOTH:
                given |= self._overridden(lambda document: "offer" in document)
            have &= given | ~holds
        return have

    def _assignments(self) -> Levels:
        grid, tabled, stated = self._grid, self._assigned.tabled, self._reported(Report.CREDITS)
        areg = self._recorded(Channel.ASSIGNED)
        own = tabled | grid.daily(grid.any_by_day(areg))
        yield QualityFlag.NO_ASSIGNMENTS, grid.levels(self._in_market | own, own | stated)
        yield QualityFlag.MW_FROM_STATEMENT, grid.levels(stated, own, worst=Completeness.PARTIAL)
        yield QualityFlag.MW_GAP, grid.levels(own & ~tabled, areg)
        watered = ~self._assigned.without_water
        yield (
            QualityFlag.NO_HYDRO_SCHEDULE,
            grid.levels(self._hydro_pool, watered, worst=Completeness.PARTIAL),
        )

    def _telemetry(self) -> Levels:
        ramped = self._where(lambda p: p.energy.ramp_mw_per_min is not None)
        basepoint = self._recorded(Channel.BASEPOINT) | (self._recorded(Channel.DISPATCH) & ramped)
        constant = self._where(lambda p: p.basepoint_mw is not None)
        yield QualityFlag.NO_MILEAGE, self._grid.levels(self._any, self._signal)
        yield (
            QualityFlag.TELEMETRY_GAP,
            self._grid.levels(self._any, self._recorded(Channel.OUTPUT)),
        )
        yield QualityFlag.NO_BASEPOINT, self._grid.levels(self._any & ~constant, basepoint)

    def _prices(self) -> Levels:
        some, fine = self._any.copy(), self._any.copy()
        for product, holds in self._held.items():
            for quantity in (Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE):
                any_value, fine_value = self._market.feed(quantity, "", product)
                some &= any_value | ~holds
                fine &= fine_value | ~holds
        yield QualityFlag.NO_PRICE, self._grid.levels(self._any, some)
        yield QualityFlag.COARSE_PRICE, self._grid.levels(some, fine, worst=Completeness.PARTIAL)

    def _mileage(self) -> Levels:
        """The ratio that PJM posts takes the place of any mileage, but only without a signal."""
        grid, market = self._grid, self._market
        have, posted = self._any.copy(), ~self._signal
        for product, holds in self._held.items():
            posted &= market.feed(Quantity.POSTED_RATIO, "", product)[0] | ~holds
            published = grid.any_by_day(market.feed(Quantity.HISTORIC_MILEAGE, "A", product)[0])
            typed = [product in each.historic_mileage for each in self._parameters]
            have &= grid.daily(published | typed) | ~holds
        needed = self._any & market.needs(Needed.HISTORIC_MILEAGE)
        yield QualityFlag.NO_HISTORIC_MILEAGE, grid.levels(needed, have | posted)
        rega = market.feed(Quantity.HOURLY_MILEAGE, "A")[0] | self._recorded(Channel.REGA_SIGNAL)
        needed = self._any & self._follows_regd & market.needs(Needed.REGA_MILEAGE)
        yield QualityFlag.NO_REGA_MILEAGE, grid.levels(needed, rega | posted)

    def _lmps(self) -> Levels:
        grid = self._grid
        needed = self._pool & self._where(lambda p: p.kind is not None and p.sells_energy)
        needed |= grid.daily(grid.any_by_day(self._hydro_pool))  # for the day's mean LMP
        located = self._where(lambda p: p.pnode_id is not None)
        some, fine = np.zeros((2, len(needed)), bool)
        for node in {each.pnode_id or "" for each in self._parameters if needed.any()} - {""}:
            there = grid.daily([each.pnode_id == node for each in self._parameters])
            any_value, fine_value = self._market.feed(Quantity.LMP, node)
            some[there], fine[there] = any_value[there], fine_value[there]
        yield QualityFlag.NO_NODE, grid.levels(needed, located)
        yield QualityFlag.NO_LMP, grid.levels(needed & located, some)
        yield QualityFlag.COARSE_LMP, grid.levels(needed & some, fine, worst=Completeness.PARTIAL)

    @cached_property
    def _signal(self) -> Bools:
        return np.where(
            self._follows_regd,
            self._recorded(Channel.SIGNAL, Channel.REGD_SIGNAL),
            self._recorded(Channel.SIGNAL, Channel.REGA_SIGNAL),
        )

    @cached_property
    def _hydro_pool(self) -> Bools:
        return self._pool & self._where(lambda p: p.kind == ResourceKind.HYDRO and p.sells_energy)

    @cached_property
    def _follows_regd(self) -> Bools:
        return self._market.two_signals & self._where(lambda p: p.signal == "D")

    def _where(self, holds: Callable[[Parameters], bool]) -> Bools:
        return self._grid.daily([holds(each) for each in self._parameters])

    def _energy(self, key: str) -> Bools:
        given = self._where(lambda p: getattr(p.energy, key) is not None)
        return given | self._overridden(lambda document: key in document.get("energy", {}))

    def _overridden(self, gives: Callable[[Document], bool]) -> Bools:
        rows = [row for row in self._overrides if gives(row.document)]
        return self._grid.touched([row.start for row in rows], [row.end for row in rows])

    @cached_property
    def _overrides(self) -> list[Override]:
        return dated.overrides(self._ws, *self._span)

    def _recorded(self, *channels: Channel) -> Bools:
        return self._grid.mostly_in(*(self._channels[channel] for channel in channels))

    def _reported(self, report: Report) -> Bools:
        days = {each.day for each in self._versions if each.report == report}
        return self._grid.daily([day in days for day in self._grid.days])
