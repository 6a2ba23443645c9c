"""An explanation as short titled lists, for a pane that is too narrow for a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from regdesk.core.money import Amount, money_text
from regdesk.pjm.rules import Rule, SourceStatus


@dataclass(frozen=True)
class CalculationStep:
    label: str
    calculation: str
    result: str
    rule: Rule | None = None


@dataclass(frozen=True)
class Headline:
    """What a tile shows."""

    value: str
    note: str
    warns: bool = False
    why: Sequence[str] = ()
    mark: str = ""
    """A word that the reader must not miss, beside the name."""

    @staticmethod
    def of(amount: Amount, note: str = "", *, signed: bool = False) -> "Headline":
        """Show the known part. What it lacks, or else how much is estimated, replaces `note`."""
        value = money_text(amount.known_cents, signed=signed)
        lacks_both = amount.unknown_intervals and amount.unknown_days  # too long for a tile
        note = "Incomplete" if lacks_both else amount.note or note
        return Headline(value, note, not amount.is_complete, amount.why)

    @staticmethod
    def of_fleet(amounts: Sequence[Amount], note: str = "") -> "Headline":
        """Show the sum of the resources' amounts, and how many of them are wholly unknown."""
        headline = Headline.of(Amount.sum(amounts), note)
        absent = sum(amount.known_cents is None for amount in amounts)
        lacks = f"Lacks {absent} of {len(amounts)} resources"
        return replace(headline, note=lacks) if 0 < absent < len(amounts) else headline


ASSUMED = "assumed rule"


@dataclass(frozen=True)
class SectionLine:
    label: str
    figures: tuple[str, ...]
    calculation: str = ""
    mark: str = ""
    """A word or two that the reader must not miss."""
    tip: str = ""
    stressed: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[SectionLine] = ()
    headings: tuple[str, ...] = ()
    """One for each figure of a line."""
    notes: Sequence[str] = ()
    warns: bool = False
    """The notes are reasons why a figure may be wrong."""


def step_section(
    title: str, steps: Sequence[CalculationStep], stressed: Collection[str] = ()
) -> Section:
    """`stressed` holds the labels of the steps that matter most."""
    return Section(title, [_step_line(step, step.label in stressed) for step in steps])


def _step_line(step: CalculationStep, stressed: bool) -> SectionLine:
    rule = step.rule
    return SectionLine(
        label=step.label,
        figures=(step.result,),
        calculation=step.calculation,
        mark=ASSUMED if rule and rule.source_status is SourceStatus.ASSUMED else "",
        tip=f"{rule.title}: {rule.source_status}. Source: {rule.source}" if rule else "",
        stressed=stressed,
    )
