"""An explanation as short titled lists, for a pane that is too narrow for a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from regdesk.market.rules import Standing
from regdesk.reports.working import Step

ASSUMED = "assumed rule"


@dataclass(frozen=True)
class Line:
    label: str
    figures: tuple[str, ...]
    working: str = ""
    mark: str = ""
    """A word or two that the reader must not miss."""
    tip: str = ""
    stressed: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[Line] = ()
    headings: tuple[str, ...] = ()
    """One for each figure of a line."""
    notes: Sequence[str] = ()
    warns: bool = False
    """The notes are reasons to doubt a figure."""


def step_section(title: str, steps: Sequence[Step], stressed: Collection[str] = ()) -> Section:
    """`stressed` holds the labels of the steps that matter most."""
    return Section(title, [_step_line(step, step.label in stressed) for step in steps])


def _step_line(step: Step, stressed: bool) -> Line:
    rule = step.rule
    return Line(
        label=step.label,
        figures=(step.result,),
        working=step.working,
        mark=ASSUMED if rule and rule.standing is Standing.ASSUMED else "",
        tip=f"{rule.title}: {rule.standing}. Source: {rule.source}" if rule else "",
        stressed=stressed,
    )
