"""A table with a column of each kind."""

from datetime import date

import numpy as np

from regdesk.output.table import Column, Table

FIRST_0145, SECOND_0145 = 1762062300, 1762065900  # 05:45 and 06:45 UTC on 2025-11-02


def sample():
    return Table(
        [
            Column.text("name", ["=1+1", "<b>x</b>", None]),
            Column.moment("start_utc", [FIRST_0145, SECOND_0145, None]),
            Column.day("day", [date(2025, 11, 2), date(2025, 11, 3), None]),
            Column.integer("rows", [1200, 0, None]),
            Column.number("mw", [0.1 + 0.2, -1234.567, np.nan], "Assigned", 1, unit="MW"),
            Column.money("credit", [123450, -5, None]),
            Column.flag("passed", [True, False, None]),
        ],
        "Credits",
        ["Simulated data"],
    )
