"""The rules and the rule sets as tables."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from regdesk.model.settings import Settings
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.pjm.rules import Rule, RuleSet, SourceStatus

SOURCE_STATUSES = {
    SourceStatus.PUBLISHED: "read in PJM's own text",
    SourceStatus.DRAFT: "in a PJM proposal; the final wording was not seen",
    SourceStatus.REPORTED: "from third parties who quote or implement PJM's manuals",
    SourceStatus.ASSUMED: "regdesk's choice where nothing was found",
}
UNVERIFIED = (
    "PJM's Manuals 11, 12 and 28 were not available, so regdesk has not been verified against"
    " PJM's engine."
)

DatedRule = tuple[Rule, date | None, date | None]
"""A rule's entry with its first and last day. None is not set, or open."""


def dated_rules(settings: Settings) -> list[DatedRule]:
    """Every entry of every rule, those of settlement first."""
    names = list(rules.all_rules())
    first = names.index("rule_set")
    return [entry for name in names[first:] + names[:first] for entry in _dated(name, settings)]


def rule_table(entries: list[DatedRule]) -> Table:
    columns = [
        Column.text("rule", [rule.title for rule, *_ in entries]),
        Column.text("value", [rule_text(rule) for rule, *_ in entries], "What it says"),
        *_days(entries),
        _source_statuses(entries),
        Column.text("source", [rule.source for rule, *_ in entries]),
    ]
    notes = [*(f"{name}: {meaning}." for name, meaning in SOURCE_STATUSES.items()), UNVERIFIED]
    return Table(columns, "Rules", notes)


def rule_set_table(settings: Settings) -> Table:
    entries, designs = list(_dated("rule_set", settings)), list(rules.rule_sets().values())
    signals = [
        "RegA and RegD" if each.two_signals else "RegUp and RegDn" if each.products[1:] else "one"
        for each in designs
    ]
    scores = [_score_names(each) for each in designs]
    columns = [
        Column.text("rule_set", [each.name for each in designs]),
        *_days(entries),
        Column.text("signals", signals),
        Column.text("score", scores),
        Column.integer("settled", [d.settled_seconds // 60 for d in designs], unit="min"),
        Column.integer("assigned", [d.assigned_seconds // 60 for d in designs], unit="min"),
        _source_statuses(entries),
    ]
    return Table(columns, "Rule sets")


def _score_names(rule_set: RuleSet) -> str:
    days = [rule_set.nearest_day(entry.since) for entry in rules.changes("score")]
    return ", then ".join(dict.fromkeys(rules.value("score", day).name for day in days))


def rule_set_text(settings: Settings) -> str:
    """Which rule set holds on the days when RegUp/RegDn may have begun, and on whose word."""
    planned, until = rules.rule_sets()[rules.PLANNED].since, settings.single_signal_until
    if settings.up_down_start:
        return f"Days from {settings.up_down_start} are settled as RegUp and RegDn, as you set."
    assumed = "settled under single-signal, and reports say that this is an assumption."
    if until is None or until < planned:
        return f"Days from {planned} are {assumed}"
    return f"You have confirmed single-signal through {until}. Later days are also {assumed}"


def rule_text(rule: Rule) -> str:
    if rule.name == "rule_set":
        return str(rule.value["name"])
    if isinstance(rule.value, dict) and rule.unit:
        return f"{_spelled(rule.value)} ({rule.unit})" if rule.value else "none"
    return f"{_spelled(rule.value)} {rule.unit}".strip()


def _spelled(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case dict():
            pairs = [f"{key.replace('_', ' ')} {_spelled(each)}" for key, each in value.items()]
            nested = any(isinstance(each, dict) for each in value.values())
            return ("; " if nested else ", ").join(pairs).replace("pjm", "PJM:")
        case list():
            return f"[{', '.join(map(_spelled, value))}]"
        case float():
            return f"{value:g}"
    return str(value).replace(" x ", " × ")


def _source_statuses(entries: list[DatedRule]) -> Column:
    return Column.text("standing", [rule.source_status for rule, *_ in entries], "Source status")


def _days(entries: list[DatedRule]) -> list[Column]:
    return [
        Column.day("from", [first for _, first, _ in entries], missing="not set"),
        Column.day("to", [last for *_, last in entries], missing=""),
    ]


def _dated(name: str, settings: Settings) -> Iterator[DatedRule]:
    history = rules.all_rules()[name]
    starts = [(entry.since, entry.since) for entry in history]
    if name == "rule_set":
        starts = [(day, each.since) for day, each in rules.rule_set_starts(settings.up_down_start)]
    ends = [day - timedelta(days=1) for day, _ in starts[1:]]
    spans = {since: (day, end) for (day, since), end in zip(starts, [*ends, None], strict=True)}
    for rule in history:
        first, last = spans.get(rule.since, (None, None))
        yield rule, first, last
