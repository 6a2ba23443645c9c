"""Helpers for files whose rows each cover an interval."""

from tests.support.files import utc

HOUR = 3600
NOON = utc("2026-01-20 17:00")
ASSIGNED = "start,end,pool_mw,self_mw\n"


def spans(prepared):
    return [(row.start, row.end) for row in prepared.batch.records]


def hours_from(start, count, step=HOUR):
    return [(utc(start) + n * step, utc(start) + (n + 1) * step) for n in range(count)]


def values(prepared):
    return {
        (found.quantity.value, found.subject, found.product): list(
            zip(found.start.tolist(), found.seconds.tolist(), found.values.tolist(), strict=True)
        )
        for found in prepared.batch.records
    }
