"""Finds a resource's tags in PI, suggests which is which, and previews their readings."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regdesk.connectors.pi import PiQuality, PiTag
from regdesk.core.clock import HOUR, READING
from regdesk.core.progress import Progress
from regdesk.features.data.sources.replies import waiting_for
from regdesk.features.data.sources.setup import PiSetup
from regdesk.model.records import Channel
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.readers import aliases
from regdesk.readers.mapping import UNITS, ColumnMapping
from regdesk.readers.telemetry.channels import suggested


def first_pattern(resource: Resource) -> str:
    """Plants usually begin a tag with some of the unit's name."""
    return f"*{next(iter(re.findall(r'[^_ .-]+', resource.name)), '')}*"


def search(setup: PiSetup, pattern: str, progress: Progress) -> list[PiTag]:
    pattern = pattern.strip()
    whole = pattern if {"*", "?"} & set(pattern) else f"*{pattern}*"
    with setup.service() as service:
        return service.search(whole, waiting_for(progress, "Searching PI"))


def unit_of(tag: PiTag) -> str | None:
    unit = aliases.unit_of(tag.units)
    return unit if unit in UNITS else None


def suggestions(found: Sequence[PiTag]) -> list[ColumnMapping]:
    """Suggest a tag for each channel that only one tag looks like. The user must confirm it."""
    fitting: dict[Channel, list[ColumnMapping]] = {}
    for tag in found:
        if channel := suggested(tag.path.rpartition("\\")[2]) or suggested(tag.description):
            fitting.setdefault(channel, []).append(ColumnMapping(tag.path, unit=unit_of(tag)))
    return [replace(tags[0], field=each.value) for each, tags in fitting.items() if not tags[1:]]


def found_table(found: Sequence[PiTag]) -> Table:
    return Table(
        [
            Column.text("tag", [tag.path for tag in found]),
            Column.text("description", [tag.description for tag in found]),
            Column.text("units", [tag.units for tag in found]),
        ],
        title="PI tags",
    )


def preview(setup: PiSetup, tags: Sequence[ColumnMapping], start: int, progress: Progress) -> Table:
    """Describe an hour of each tag, as PI has it. Nothing is stored."""
    waiting = waiting_for(progress, "Reading PI")
    with setup.service() as service:
        found = (service.tag(tag.name, waiting) for tag in tags)
        hours = [service.recorded(tag, start, start + HOUR, waiting) for tag in found]
    inside = [[each for each in own if each.time_ms >= start * 1000] for own in hours]
    values = [[each.value for each in own if each.value is not None] for own in hours]
    gaps = [np.diff([each.time_ms for each in own]) / 1000 for own in inside]
    unusable = (PiQuality.BAD, PiQuality.QUESTIONABLE)
    return Table(
        [
            Column.text("tag", [tag.name for tag in tags]),
            Column.integer("readings", map(len, inside)),
            Column.integer("bad", [sum(r.quality in unusable for r in own) for own in inside]),
            Column.number("lowest", [min(own, default=None) for own in values]),
            Column.number("highest", [max(own, default=None) for own in values]),
            Column.number("longest_gap", [max(own, default=None) for own in gaps], unit="s"),
            Column.text(
                "note", [_note(*each) for each in zip(tags, map(len, inside), strict=True)]
            ),
        ],
        title="Preview",
    )


def _note(tag: ColumnMapping, readings: int) -> str:
    if Channel(tag.field).default_treatment.max_gap_s is None:
        return ""
    if not readings:
        return "No readings in this hour."
    return "Compressed or slow, so scores are estimates." * (readings < 0.9 * HOUR / READING)
