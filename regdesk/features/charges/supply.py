"""The regulation that the account's own resources supplied in each hour."""

from collections.abc import Sequence

import numpy as np

from regdesk.core.arrays import Floats, divide, first_known
from regdesk.core.clock import HOUR, Period
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.statement_rows import billed
from regdesk.model.intervals import Intervals
from regdesk.model.statement import Report
from regdesk.pjm.credits import BillingDeterminants
from regdesk.workspace import Workspace


def supplied_mwh(
    ws: Workspace, period: Period, settlements: Sequence[Settlement], *, self_scheduled: bool
) -> Floats:
    """Return MWh x score x ownership share: of the self-scheduled MW alone, or of all.

    Our own firm figure comes first, then the statement's, then our estimate.
    """
    start = np.arange(period.start, period.end, HOUR)

    def by_hour(intervals: Intervals, values: Floats) -> Floats:
        hour = (intervals.start - period.start) // HOUR
        return np.bincount(hour, values, len(start)).astype(np.float64)

    def scored(
        intervals: Intervals, given: BillingDeterminants, share: Floats, pool: Floats
    ) -> Floats:
        mw = given.mw * (1 - pool if self_scheduled else 1)
        none = (given.mw == 0) | (mw == 0)
        return by_hour(intervals, np.where(none, 0, mw * given.score * share * intervals.hours))

    total = np.zeros(len(start))
    for settlement in settlements:
        inputs, rows = Inputs(ws, settlement.resource), settlement.rows
        given = rows.determinants
        own = scored(rows.intervals, given, given.share, rows.make_whole.pool_share)
        own[period.falls_on(set(settlement.unknown_days), start)] = np.nan
        firm = np.where(by_hour(rows.intervals, rows.quality_flags.astype(float)) == 0, own, np.nan)

        printed = billed(inputs, period)
        timeline = inputs.timeline(printed.intervals.start)
        own_share = timeline.of([each.ownership_share for each in timeline.choices])
        share = first_known(printed.determinants.share, own_share)
        pool = divide(printed.pool_mw, printed.determinants.mw)
        stated = scored(printed.intervals, printed.determinants, share, pool)
        days = {version.day for version in inputs.statement_versions(Report.CREDITS, period)}
        total += first_known(firm, np.where(period.falls_on(days, start), stated, np.nan), own)
    return total
