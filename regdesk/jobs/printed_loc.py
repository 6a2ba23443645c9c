"""What PJM's LOC report prints for one settlement period, besides the credit."""

import numpy as np

from regdesk.jobs.audit import Audit
from regdesk.market import clock
from regdesk.records import LOC_COLUMNS, Report
from regdesk.workspace import Workspace, statements


def printed_loc(ws: Workspace, audit: Audit, start: int) -> dict[str, float]:
    """The known ones of `LOC_COLUMNS`, from the version that was audited.

    Where the report has a row for each product, amounts are added up.
    """
    day = clock.day_of(start)
    version = next((v for v in audit.versions if (v.report, v.day) == (Report.LOC, day)), None)
    if version is None:
        return {}
    report, found = statements.load(ws, version), {}
    for name in report.values.keys() & set(LOC_COLUMNS):
        values = report.values[name][report.start == start]
        values = values[~np.isnan(values)]
        if len(values):
            found[name] = float(values.sum() if name in _AMOUNTS else values[0])
    return found


_AMOUNTS = ("loc_credit", "offer_amount")
