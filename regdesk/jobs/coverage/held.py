"""When a resource held regulation, which is when it needs data."""

from dataclasses import dataclass

import numpy as np

from regdesk.jobs.billed import column, slots_of
from regdesk.jobs.coverage.timegrid import TimeGrid
from regdesk.market.arrays import Bools, Floats
from regdesk.market.assigned import paint
from regdesk.market.rules import Product
from regdesk.records import Report
from regdesk.workspace import Workspace, dated, statements
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class Held:
    """Masks of the five-minute intervals."""

    tabled: Bools
    """An assignments table speaks for the day."""
    products: dict[Product, Bools]
    pool: Bools
    without_schedule: Bools
    """Pool MW for which no assignment names the energy schedule."""
    without_water: Bools
    """Pool MW for which no assignment gives day-ahead MW or says that the unit was spilling."""


def held(
    ws: Workspace, resource_id: int, grid: TimeGrid, versions: list[Version], open_to_doubt: Bools
) -> Held:
    """Without a table the statement says when. Without either, it is all of `open_to_doubt`."""
    table = dated.assigned_figures(ws, resource_id, grid.period.start, grid.period.end)
    tabled = grid.any_by_day(grid.touched(table[:, 0], table[:, 1]))
    latest = {each.day: each for each in versions if each.report == Report.CREDITS}
    unknown = grid.daily(~tabled & [day not in latest for day in grid.days]) & open_to_doubt
    wanted = [each for day, each in latest.items() if not tabled[(day - grid.period.first).days]]
    table = np.vstack([_stated(ws, wanted), table])

    # A resource that only ever schedules itself is not sent after LOC data for the unknown days.
    may_pool = (table[:, 3] > 0).any() or not (table[:, 4] > 0).any()
    products, pool = {}, np.tile(unknown & may_pool, (3, 1))
    for product in Product:
        own = table[np.isin(table[:, 2], (Product.BOTH, product))]
        edges, winner = paint(*own[:, :2].T.astype(np.int64))
        pool_mw, self_mw, named, watered = np.vstack([own[:, 3:], np.zeros(4)])[winner].T > 0
        chosen = (pool_mw | self_mw, pool_mw, pool_mw & ~named, pool_mw & ~watered)
        masks = [grid.touched(edges[:-1][pieces], edges[1:][pieces]) for pieces in chosen]
        products[product] = masks[0] | unknown
        pool |= masks[1:]
    return Held(grid.daily(tabled), products, *pool)


def _stated(ws: Workspace, versions: list[Version]) -> Floats:
    """Rows like those of `dated.assigned_figures`. MW that is not printed may be of either kind."""
    days = [statements.load(ws, each) for each in versions]
    slots, mw = slots_of(days), np.array([column(days, name) for name in ("pool_mw", "self_mw")])
    mw = np.where(np.isnan(mw).all(axis=0), 1.0, np.nan_to_num(mw))
    return np.column_stack([slots.start, slots.end, slots.product, *mw, np.zeros((len(slots), 2))])
