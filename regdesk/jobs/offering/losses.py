"""Finds a battery's last accepted hours in the workspace, and what each lost."""

from datetime import date, timedelta

import numpy as np

from regdesk.jobs.assignments import Assignments
from regdesk.jobs.inputs import Inputs
from regdesk.market import clock, rules
from regdesk.market.arrays import unknown
from regdesk.market.assigned import Assigned
from regdesk.market.clock import Period
from regdesk.market.offering.losses import LossHours, loss_hours
from regdesk.market.rules import Product
from regdesk.records import Channel, Quantity


class LossFinder:
    """It keeps each day that it has read, since neighbouring offers share most of their hours."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._months: dict[Period, list[Assigned]] = {}
        self._days: dict[tuple[date, Product], LossHours] = {}

    def before(self, day: date, product: Product) -> LossHours:
        """The last 168 hours with an accepted offer before `day`, or as many as there are."""
        wanted = rules.value("storage_loss_hours", day)
        found, count = [LossHours.none()], 0
        while count < wanted and day > self._inputs.first_day:
            day -= timedelta(days=1)
            if (day, product) not in self._days:
                self._days[day, product] = self._hours(day, product)
            if hours := self._days[day, product]:
                found.insert(0, hours)
                count += len(hours)
        return LossHours.join(found)[-wanted:]

    def _held(self, day: date) -> list[Assigned]:
        """The day's stretches upward and downward. The single product counts in both."""
        month = clock.month_of(day)
        if month not in self._months:
            assignments = Assignments(self._inputs, month)
            ways = (assignments.of(way) for way in (Product.UP, Product.DOWN))
            self._months[month] = [way[(way.mw > 0) & ~way.abandoned] for way in ways]
        return [w.between(clock.day_start(day), clock.day_end(day)) for w in self._months[month]]

    def _hours(self, day: date, product: Product) -> LossHours:
        up, down = self._held(day)
        if not (up or down):
            return LossHours.none()
        period = Period(day, day)
        moments = np.arange(period.start, period.end, clock.READING)
        # RegUp and RegDn together recover one loss, so each MW of either bears an equal part.
        both_ways = up.mw_at(moments) + down.mw_at(moments)
        node = self._inputs.resource.on(day).pnode_id
        lmps = self._inputs.market(Quantity.LMP, period, node) if node else None
        return loss_hours(
            period.start,
            both_ways / 2 if product == Product.BOTH else both_ways,
            self._inputs.recording.grid(period.start, period.end, Channel.OUTPUT).values,
            unknown(len(moments)) if lmps is None else lmps.at(moments),
            rules.value("storage_loss_data_share", day),
        )
