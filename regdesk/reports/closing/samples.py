"""The workbook of an evidence pack: its intervals, 10 s samples and 2 s signal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regdesk.jobs.closing.evidence import Exhibit
from regdesk.market.arrays import Floats, Ints, known
from regdesk.market.samples import product_half
from regdesk.market.variance import Cause
from regdesk.reports.basis import basis
from regdesk.reports.closing.intervals import audited_table, gmt_text
from regdesk.reports.table import Column, Table

_NOW, _LATER = "ABS({response_mw}-{signal_mw})", "ABS({later_mw}-{signal_mw})"
_ERRORS = {"best-sample": f"=MIN({_NOW},{_LATER})", "always": f"={_LATER}", "none": f"={_NOW}"}
"""Under `best-interval` a sample's error depends on its whole interval, and is a value."""


def sample_tables(exhibits: Sequence[Exhibit]) -> list[Table]:
    numbered = list(enumerate(exhibits, 1))
    notes = basis([exhibit.audit.settlement for exhibit in exhibits])
    about = (
        "Each item has the whole clock hours that it touches. The error follows the latency"
        " reading. M is the mean size of the signal over signal_mean_minutes."
    )
    tables = [
        replace(_intervals(exhibits), notes=notes),
        replace(Table.join([_samples(*each) for each in numbered]), notes=[about, *notes]),
    ]
    if signals := [
        _signal(n, each) for n, each in numbered if each.incident.cause is Cause.MILEAGE_RATIO
    ]:
        about = "An interval's mileage is the sum of the steps whose later reading lies in it."
        tables.append(replace(Table.join(signals), notes=[about, *notes]))
    return tables


def _item(number: int, count: int) -> Column:
    return Column.integer("item", [number] * count)


def _times(moments: Ints) -> list[Column]:
    gmt = [gmt_text(moment, seconds=True) for moment in moments.tolist()]
    return [Column.moment("time_utc", moments, "Eastern"), Column.text("gmt", gmt, "GMT")]


def _intervals(exhibits: Sequence[Exhibit]) -> Table:
    """With no totals, since two items may share an interval."""
    table = audited_table([(each.audit, each.incident.rows) for each in exhibits])
    items = [number for number, each in enumerate(exhibits, 1) for _ in each.incident.rows]
    columns = [replace(column, total=False) for column in table.columns]
    return replace(table, columns=[Column.integer("item", items), *columns])


def _samples(number: int, exhibit: Exhibit) -> Table:
    sampled, samples = exhibit.sampled, exhibit.sampled.samples
    latency = exhibit.audit.settlement.settings.readings.latency

    def mw(key: str, title: str, values: Floats, formula: str = "") -> Column:
        return Column.number(key, values, title, 4, unit="MW", formula=formula)

    columns = [
        _item(number, len(sampled)),
        *_times(sampled.time),
        mw("assigned_mw", "Assigned", samples.assigned),
        mw("signal_mw", "Signal", samples.signal),
        mw("response_mw", "Response", samples.response),
        mw("later_mw", "Response 10 s later", samples.later_response),
        mw("error_mw", "Error", sampled.error_mw, _ERRORS.get(latency, "")),
        mw("mean_signal_mw", "M", sampled.mean_signal_mw),
    ]
    during = (sampled.time >= exhibit.incident.start) & (sampled.time < exhibit.incident.end)
    table = Table([*columns, Column.flag("during", during, "In the item")], "Samples")
    return table.take((samples.assigned > 0) | known(samples.response))


def _signal(number: int, exhibit: Exhibit) -> Table:
    trace = exhibit.trace
    signal = product_half(trace.signals.signal.values, exhibit.incident.product)
    step = "=ABS({signal}-{previous})"
    columns = [
        _item(number, len(signal) - 1),
        *_times(trace.time[1:]),
        Column.number("previous", signal[:-1], "Signal 2 s before", 6),
        Column.number("signal", signal[1:], digits=6),
        Column.number("step", np.abs(np.diff(signal)), digits=6, formula=step),
    ]
    return Table(columns, "Signal")
