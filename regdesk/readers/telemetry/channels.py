"""What a mapped column becomes in the workspace, and what a plant's tag might be."""

import re

import numpy as np

from regdesk.core.arrays import Bools, Floats
from regdesk.model.records import SIGNALS, Channel, Series
from regdesk.model.series import Treatment
from regdesk.readers import aliases
from regdesk.readers.mapping import NO_LIMIT, ColumnMapping, Mapping

CHANNELS = [channel.value for channel in Channel]
_SCALES = {"kW": 1e-3, "W": 1e-6, "%": 0.01}
_PLACEHOLDERS = [9999, 99_999, 999_999]
"""What control systems write in place of a reading, with either sign."""
_HINTS = (
    (Channel.CHARGE, r"\bsoc\b|state of charge"),
    (Channel.ASSIGNED, r"\ba ?reg\b|assign|award"),
    (Channel.BASEPOINT, r"base ?(point|pt)|\bbp\b"),
    (Channel.DISPATCH, r"dispatch|\bsced\b|\becon"),
    (Channel.SIGNAL, r"signal|\bsig\b|\breg ?[ad]\b|regsig|\bagc\b"),
    (Channel.OUTPUT, r"output|\b[mk]w\b|power|\bgen\b|\bnet\b|actual|\bp\b"),
)


def channel_columns(mapping: Mapping) -> list[ColumnMapping]:
    return [column for column in mapping.columns if column.field in CHANNELS]


def is_in_percent(column: ColumnMapping) -> bool:
    """State of charge is kept in percent; a signal in percent is scaled when it is used."""
    return column.unit == "%" or column.field == Channel.CHARGE


def placeholders(values: Floats, channel: ColumnMapping) -> Bools | None:
    """Mark the values that stand for no data. In kW, -9999 may be a true reading."""
    sizes = np.abs(values)
    if channel.unit in ("kW", "W") or not (sizes >= _PLACEHOLDERS[0]).any():
        return None
    return np.isin(sizes, _PLACEHOLDERS)


def series_of(column: ColumnMapping, mapping: Mapping, resource: str | None) -> Series:
    channel = Channel(column.field)
    scale = 1.0 if channel == Channel.CHARGE else _SCALES.get(column.unit or "", 1.0)
    gap = channel.default_treatment.max_gap_s if column.max_gap_s is None else column.max_gap_s
    treatment = Treatment(
        scale=-scale if column.invert else scale,
        signal_in_mw=channel in SIGNALS and column.unit in ("MW", "kW", "W"),
        linear=column.fill == "linear",
        max_gap_s=None if gap == NO_LIMIT else gap,
        clock_offset_s=mapping.clock_offset_s or 0,
        drop_frozen=bool(column.drop_frozen),
    )
    shared = bool(mapping.shared_signal) and channel in SIGNALS
    owner = None if shared else column.resource or resource
    return Series(channel, column.name, treatment, owner, shared)


def suggested(tag: str) -> Channel | None:
    """A guess from a tag's name, to offer to the user. Nothing is imported on it."""
    words = aliases.words(tag)
    return next((channel for channel, hint in _HINTS if re.search(hint, words)), None)


def is_plant_tag(name: str) -> bool:
    """Whether a name is a plant's own, unlike `output_mw` or the `Column 2` of a bare table."""
    return not aliases.is_known(name) and not re.fullmatch(r"Column \d+", name)


def guessed(names: list[str], mapping: Mapping) -> tuple[ColumnMapping, ...]:
    """For each channel that is not mapped, the first spare name that suggests it."""
    mapped = {column.name for column in mapping.columns}
    taken = {column.field for column in mapping.columns}
    taken |= {Channel.SIGNAL} if taken & set(SIGNALS) else set()
    guesses: dict[str, ColumnMapping] = {}
    for name in names:
        channel = suggested(name) if name not in mapped else None
        if channel is not None and channel not in taken:
            guesses.setdefault(
                channel, ColumnMapping(name, channel.value, unit=aliases.unit_in_tag(name))
            )
    return tuple(guesses.values())


def vital_guesses(names: list[str], mapping: Mapping) -> list[ColumnMapping]:
    """Return the guesses for the channels that a score depends on."""
    vital = (Channel.SIGNAL, Channel.OUTPUT, Channel.BASEPOINT)
    return [guess for guess in guessed(names, mapping) if guess.field in vital]
