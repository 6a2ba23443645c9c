"""Reads the items of the Overview's list."""

from regdesk.features.overview.report import dollars_headline


def dollars(items):
    """What the list's column of dollars says."""
    return [f"{each.value} {each.note}".strip() for each in map(dollars_headline, items)]


def lacks(item, reason):
    return reason.reason.cause in item.text
