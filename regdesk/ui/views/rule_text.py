"""Words that quote the value of a rule."""

import time

from regdesk.core import clock
from regdesk.pjm import rules


def with_rules(text: str) -> str:
    """Return `text` with each `{name}` of a rule replaced by the rule's value today."""
    return text.format_map(rules.in_force(clock.day_of(time.time())))
