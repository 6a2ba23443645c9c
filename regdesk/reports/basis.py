"""The notes that say what a report's figures rest on."""

from collections.abc import Sequence

from regdesk.jobs.settle import Settlement
from regdesk.market import doubts
from regdesk.market.settings import Readings
from regdesk.market.wording import counted
from regdesk.reports.days import days_text
from regdesk.reports.table import READINGS

SIMULATED = "Simulated data: nothing here comes from PJM or from a real plant."


def readings_text(readings: Readings) -> str:
    """The line with which every report names the readings that it used."""
    return READINGS + ", ".join(f"{name} {value}" for name, value in vars(readings).items())


def caveats(settlement: Settlement) -> list[str]:
    """What is estimated or missing, with its remedy."""
    name, lines = settlement.resource.name, []
    for doubt, count in doubts.counted(settlement.rows.doubts).items():
        why = doubts.EXPLANATIONS[doubt]
        lines.append(f"{name}, {counted(count, 'interval')}: {why.cause} {why.remedy}".strip())
    if settlement.unknown_days:
        lines.append(
            f"{name}: nothing says what was assigned on {days_text(settlement.unknown_days)},"
            " so that time is left out. Import its assignments or its statement."
        )
    return lines


def basis(settlements: Sequence[Settlement]) -> list[str]:
    """What the figures rest on: simulated data, assumed rule sets, and the readings."""
    lines = [SIMULATED for settlement in settlements if settlement.simulated]
    lines += [note for settlement in settlements for note in settlement.notes]
    lines += [readings_text(settlement.settings.readings) for settlement in settlements]
    return list(dict.fromkeys(lines))
