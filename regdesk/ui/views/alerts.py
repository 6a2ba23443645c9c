"""What a page that shows settled figures must warn of."""

from collections.abc import Sequence
from functools import partial

from regdesk.jobs.settle import Settlement
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action

Alert = tuple[str, Tone, Action | None]
"""The arguments of a `Notice`."""


def settlement_alerts(session: Session, settlements: Sequence[Settlement]) -> list[Alert]:
    """Contradictory inputs, and then an assumed rule set."""
    found: list[Alert] = []
    for settlement in settlements:
        data = ("Open Data", partial(session.go, "data", resource_id=settlement.resource.id))
        found += [(str(error), Tone.BAD, data) for error in settlement.errors]
    rules = ("Open Rules", partial(session.go, "rules", detail="rule-sets"))
    notes = dict.fromkeys(note for settlement in settlements for note in settlement.notes)
    return found + [(note, Tone.INFO, rules) for note in notes]
