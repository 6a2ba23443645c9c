"""Stored data as tables that regdesk can import again."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known, pick, position, union, unknown
from regdesk.core.clock import HOUR, READING, Period
from regdesk.core.money import to_cents
from regdesk.features.settlement import statement_rows
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import day_signal, day_window
from regdesk.model.account import MARKET_TOTALS, SUMMARY_FIELDS
from regdesk.model.assigned import Origin
from regdesk.model.products import Product
from regdesk.model.records import SIGNALS, Channel, Quantity
from regdesk.model.resource import Resource
from regdesk.model.statement import Report, fields_of
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, account, dated, market_data, statements

_LONGEST = 100_000
"""More than any interval's seconds, so that start and length fit in one key."""


_Exporter = Callable[[Workspace, Sequence[Resource], Period], Iterator[Table]]
"""Yields one table in one or more pieces, so that a year of telemetry is never in memory."""


def _market(
    quantities: tuple[Quantity, ...],
    subject_column: str | None,
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
) -> Iterator[Table]:
    """Yield the quantities side by side, at every stored resolution, by subject and product."""
    subjects = {subject for each in quantities for subject in market_data.subjects(ws, each)}
    by_product = Quantity.LMP not in quantities and Quantity.FUEL_PRICE not in quantities
    for subject, product in itertools.product(sorted(subjects) or [""], Product):
        stored = [
            market_data.load(ws, quantity, period.start, period.end, subject, product)
            for quantity in quantities
        ]
        keys = [rows.start * _LONGEST + rows.seconds for rows in stored]
        every = union(*keys)
        columns = [Column.text("product", [product.label] * len(every))] if by_product else []
        columns += _when(every // _LONGEST, every % _LONGEST)
        columns += [Column.text(subject_column, [subject] * len(every))] if subject_column else []
        for quantity, rows, own in zip(quantities, stored, keys, strict=True):
            columns.append(Column.number(quantity.value, pick(rows.values, position(own, every))))
        yield Table(columns)


def _telemetry(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    series = [each for resource in fleet for each in Inputs(ws, resource).recording.series]
    recorded = {s.channel for s in series if s.touches(period.start, period.end)}
    channels = [channel for channel in Channel if channel in recorded]

    def table(name: str, time: Ints, values: dict[Channel, Floats]) -> Table:
        columns = [Column.text("resource", [name] * len(time)), Column.moment("time", time)]
        for c in channels:
            columns.append(Column.number(c.value, values.get(c, unknown(len(time))), digits=4))
        return Table(columns)

    yield table("", np.zeros(0, np.int64), {})
    for resource in fleet:
        for time, values in _telemetry_days(ws, resource, period):
            yield table(resource.name, time, values)


def _telemetry_days(
    ws: Workspace, resource: Resource, period: Period
) -> Iterator[tuple[Ints, dict[Channel, Floats]]]:
    """Yield each day's times and channels, at every 2 s that has a value, with fixes applied.

    Signals and output are not filled in, so that their mileage is not mistaken for exact.
    """
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    every = inputs.recording.touching(period.start, period.end, *Channel)
    channels = [channel for channel in Channel if any(s.channel is channel for s in every)]
    for day in period.days():
        if not any(inputs.recording.has_readings(s, *day_window(day)) for s in every):
            continue
        time, columns = np.arange(*day_window(day), READING), {}
        for channel in channels:
            grid = day_signal(inputs, assignments, day, channel)
            as_read = channel in (*SIGNALS, Channel.OUTPUT)
            columns[channel] = np.where(grid.fresh | (not as_read), grid.values, np.nan)
        rows = (time >= clock.day_start(day)) & (time < clock.day_end(day))
        rows &= known(list(columns.values())).any(axis=0)
        yield time[rows], {channel: values[rows] for channel, values in columns.items()}


def _assignments(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    """Yield the imported and typed assignments. Where imports overlap, the newest wins."""
    for resource in fleet:
        assignments = Assignments(Inputs(ws, resource), period)
        for product in Product:
            rows = assignments.only(product).between(period.start, period.end)
            rows = rows[(rows.origin == Origin.TABLE) & (rows.mw > 0)]
            yield Table(
                [
                    Column.text("resource", [resource.name] * len(rows)),
                    Column.text("product", [product.label] * len(rows)),
                    Column.moment("start_utc", np.maximum(rows.start, period.start)),
                    Column.moment("end_utc", np.minimum(rows.end, period.end)),
                    Column.number("pool_mw", rows.pool_mw),
                    Column.number("self_mw", rows.mw - rows.pool_mw),
                    Column.text("deassigned_by", np.where(rows.abandoned, "self", "")),
                    Column.text("schedule", rows.schedule, missing=""),
                    Column.flag("spilling", rows.spilling),
                    Column.number("day_ahead_mw", rows.day_ahead_mw, missing=""),
                ]
            )


def _report(
    report: Report, ws: Workspace, fleet: Sequence[Resource], period: Period
) -> Iterator[Table]:
    """Yield the latest version of each day of a PJM report."""
    for resource in fleet:
        days = Inputs(ws, resource).statement(report, period)
        intervals = statement_rows.intervals_of(days)
        figures = [
            Column.money(name, to_cents(statement_rows.column(days, name)))
            if name.endswith("_credit")
            else Column.number(name, statement_rows.column(days, name), digits=4, missing="")
            for name in fields_of(report)
        ]
        yield Table(
            [
                Column.text("resource", [resource.name] * len(intervals)),
                Column.text("unit_id", [resource.unit_id] * len(intervals), missing=""),
                Column.text("product", [Product(number).label for number in intervals.product]),
                *_when(intervals.start, intervals.seconds),
                *figures,
                Column.integer("version", [d.version for d in days for _ in d.start], missing=""),
            ]
        )


def _offers(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    """Yield the offers, oldest first, so that the later row wins where two overlap."""
    for resource in fleet:
        offers = dated.offers(ws, resource.id, period.start, period.end)
        figures = ("capability", "mileage", "mw", "price_capability", "price_mileage")
        yield Table(
            [
                Column.text("resource", [resource.name] * len(offers)),
                Column.text("product", [offer.product.label for offer in offers]),
                Column.moment("start_utc", [offer.start for offer in offers]),
                Column.moment("end_utc", [offer.end for offer in offers]),
                *(Column.number(n, [getattr(o, n) for o in offers], missing="") for n in figures),
                Column.flag("use_price", [offer.use_price for offer in offers]),
                Column.text("offer_status", [offer.status for offer in offers]),
            ]
        )


def _bills(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    months = (period.first.replace(day=1), period.last)
    lines = [line for line in statements.bill_lines(ws) if months[0] <= line.month <= months[1]]
    yield Table(
        [
            *(Column.text(n, [getattr(line, n) for line in lines]) for n in ("account", "invoice")),
            Column.day("period", [line.month for line in lines]),
            Column.text("section", [line.section for line in lines]),
            Column.text("item", [line.item for line in lines]),
            Column.text("adjustment", ["A" if line.adjustment else "" for line in lines]),
            Column.text("name", [line.name for line in lines]),
            Column.day("source_start", [line.source_month for line in lines], missing=""),
            Column.money("amount", [line.cents for line in lines]),
        ]
    )


def _load(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    stored = market_data.load(ws, Quantity.LOAD, period.start, period.end, "")
    yield Table(
        [*_span(stored.start, stored.start + HOUR), Column.number("load_mwh", stored.values)]
    )


def _trades(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    trades = account.trades(ws, period)
    figures = ("sold_mw", "bought_mw", "price")
    yield Table(
        [
            *_span([trade.start for trade in trades], [trade.end for trade in trades]),
            Column.text("counterparty", [trade.counterparty for trade in trades]),
            *(Column.number(n, [getattr(t, n) for t in trades], missing="") for n in figures),
        ]
    )


def _summary(ws: Workspace, fleet: Sequence[Resource], period: Period) -> Iterator[Table]:
    """Yield the latest version of each day of the Regulation Summary."""
    hours = account.summary_hours(ws, period)
    printed = {name for hour in hours for name in hour.figures}
    yield Table(
        [
            Column.text("account", [hour.account for hour in hours]),
            *_span([hour.start for hour in hours], [hour.start + HOUR for hour in hours]),
            *(
                Column.number(name, [hour.figures.get(name) for hour in hours], missing="")
                for name in SUMMARY_FIELDS | MARKET_TOTALS
                if name in printed
            ),
            Column.integer("version", [hour.version for hour in hours], missing=""),
        ]
    )


def _span(start: Ints | list[int], end: Ints | list[int]) -> list[Column]:
    return [Column.moment("start_utc", start), Column.moment("end_utc", end)]


def _when(start: Ints, seconds: Ints) -> list[Column]:
    return [Column.moment("start_utc", start), Column.integer("minutes", seconds // 60)]


MARKET_SOURCES: dict[str, _Exporter] = {
    "prices": partial(_market, (Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE), None),
    "mileage": partial(_market, (Quantity.HISTORIC_MILEAGE, Quantity.HOURLY_MILEAGE), "signal"),
    "ratios": partial(_market, (Quantity.POSTED_RATIO,), None),
    "lmps": partial(_market, (Quantity.LMP,), "pnode_id"),
    "fuel": partial(_market, (Quantity.FUEL_PRICE,), "fuel"),
    "bills": _bills,
    "load": _load,
    "trades": _trades,
    "summary": _summary,
}
"""The exports that do not belong to a resource."""

SOURCES: dict[str, _Exporter] = MARKET_SOURCES | {
    "telemetry": _telemetry,
    "assignments": _assignments,
    "statement": partial(_report, Report.CREDITS),
    "loc": partial(_report, Report.LOC),
    "offers": _offers,
}
