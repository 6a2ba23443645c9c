"""The errors, questions and notes that come up while a file is read."""

from dataclasses import dataclass, field
from typing import Any

from regdesk.core.errors import InputError
from regdesk.core.wording import counted


class NotForRegdesk(InputError):
    """A file that is nothing regdesk reads. Among a folder's files it is listed and passed over."""


class Unseen(NotForRegdesk):
    """A hidden sheet, or Excel's lock file. It is passed over unless there is nothing else."""


class Ambiguous(InputError):
    """A file that can be read once the user has made a choice. Its remedy names the option."""

    def __init__(self, choice: str, cause: str, remedy: str = "", **place: Any) -> None:
        super().__init__(cause, remedy, **place)
        self.choice = choice
        """The field of `Mapping` that settles it, such as `timezone` or `columns`."""


@dataclass(frozen=True)
class UnknownValue:
    text: str
    rows: int
    first_line: int
    sample: dict[str, str]
    """The cells that are read of the first row that has it."""
    likely: str | None
    """The likeliest `RowUse`. None if the answer is about the column, and not its rows."""


class UnknownValues(Ambiguous):
    """A column that could change the meaning of the figures, with its values to decide on."""

    column: str
    values: list[UnknownValue]
    otherwise: dict[str, str]
    """The fields that the column could be given instead, each with the case that it is for."""
    units: dict[str, str] | None = None
    """The unit that the column gives to other columns, which would settle it too."""


class Unrecognised(Ambiguous, NotForRegdesk):
    """A table with no known columns. The user may still map it."""


@dataclass(frozen=True)
class LeftOut:
    reason: str
    rows: int
    first_line: int

    def __str__(self) -> str:
        where = f"line {self.first_line}" if self.rows == 1 else f"from line {self.first_line}"
        return f"{counted(self.rows, 'row')} left out ({where}): {self.reason}."


@dataclass
class Notes:
    """What a reader has to say about a file, besides its records."""

    rows: int = 0
    left_out: dict[str, LeftOut] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Assumptions that are nearly always right."""
    unread: dict[str, str] = field(default_factory=dict)
    """Each column that was not read, with why it changes nothing."""
    flags: set[str] = field(default_factory=set)
    """The columns that marked some readings as bad."""
    plants: dict[str, str] = field(default_factory=dict)
    """The plant that each unread column, such as `Site`, names in every row."""

    def leave_out(self, reason: str, rows: int, first_line: int) -> None:
        earlier = self.left_out.get(reason, LeftOut(reason, 0, int(first_line)))
        self.left_out[reason] = LeftOut(reason, earlier.rows + int(rows), earlier.first_line)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, on one line, and with nothing that a terminal obeys."""
    text = "".join(letter if letter.isprintable() else " " for letter in cell[:60])
    return f'"{text}{"..." if len(cell) > 60 else ""}"' if cell else "blank"
