"""The issues of a statement, and the changes between two, as tables."""

import math
from collections.abc import Sequence

from regdesk.jobs.closing.versions import Change, Comparison, Issue
from regdesk.market.money import money_text
from regdesk.reports.days import days_text
from regdesk.reports.table import Column, Table
from regdesk.reports.working import figure

_WORDS = {"mw": "MW", "loc": "LOC", "lmp": "LMP"}


def issue_table(issues: Sequence[Issue]) -> Table:
    return Table(
        [
            Column.integer("number", range(1, len(issues) + 1), "No."),
            Column.text("file", [issue.file_name for issue in issues]),
            Column.text("report", [issue.report for issue in issues]),
            Column.integer("version", [issue.number for issue in issues], missing=""),
            Column.moment("created_utc", [issue.created for issue in issues], missing=""),
            Column.text("days", [days_text(issue.days) for issue in issues]),
            Column.money("total", [issue.cents for issue in issues]),
            Column.text("audited", map(_audited, issues), tip="The latest of each day is audited"),
        ],
        title="Statement versions",
    )


def change_table(comparison: Comparison) -> Table:
    changes = comparison.changes
    return Table(
        [
            Column.text("resource", [change.resource for change in changes]),
            Column.text("product", [change.product.label for change in changes]),
            Column.moment("start_utc", [change.start for change in changes]),
            Column.money("before", [change.before_cents for change in changes], missing="no row"),
            Column.money("after", [change.after_cents for change in changes], missing="no row"),
            Column.money("change", [change.cents for change in changes], signed=True, total=True),
            Column.text("what", map(_what, changes), "What changed"),
        ],
        title="Changes between versions",
        notes=[comparison_text(comparison)],
    )


def comparison_text(comparison: Comparison) -> str:
    count, pay = len(comparison.changes), money_text(comparison.cents, signed=True)
    rows = "1 row differs" if count == 1 else f"{count:,} rows differ"
    found = f"{rows}, and the pay changes by {pay}" if count else "no row differs"
    text = f"From {comparison.before} to {comparison.after}, on {days_text(comparison.days)}"
    alone = ", ".join(comparison.one_sided)
    return f"{text}: {found}." + (
        f" In only one of them, so not compared: {alone}." if alone else ""
    )


def _audited(issue: Issue) -> str:
    replaced = sorted({sheet.version.day for sheet in issue.sheets if not sheet.latest})
    if not any(sheet.latest for sheet in issue.sheets):
        return "no, replaced"
    return f"yes, except {days_text(replaced)}" if replaced else "yes"


def _what(change: Change) -> str:
    def printed(value: float) -> str:
        return "not printed" if math.isnan(value) else figure(value, 9)

    if change.before_cents is None or change.after_cents is None:
        return "row added" if change.before_cents is None else "row removed"
    return "; ".join(
        f"{' '.join(_WORDS.get(word, word) for word in name.split('_'))}"
        f" from {printed(old)} to {printed(new)}"
        for name, (old, new) in change.values.items()
    )
