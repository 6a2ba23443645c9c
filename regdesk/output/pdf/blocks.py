"""What a report is made of."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from regdesk.output.table import Table


@dataclass(frozen=True)
class Heading:
    text: str
    level: int


@dataclass(frozen=True)
class Paragraph:
    text: str
    muted: bool


@dataclass(frozen=True)
class FactList:
    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class ChartLine:
    """One line of a chart. NaN in `y` leaves a gap."""

    name: str
    x: ArrayLike
    y: ArrayLike
    steps: bool = False
    """Each value holds until the next x."""


@dataclass(frozen=True)
class Chart:
    lines: tuple[ChartLine, ...]
    y_label: str
    x_label: str | None
    height: float


@dataclass(frozen=True)
class PageBreak:
    unless_room: float | None


PdfBlock = Heading | Paragraph | FactList | Table | Chart | PageBreak


@dataclass
class Content:
    """All that a report holds."""

    title: str
    subtitle: str = ""
    simulated: bool = False
    """Marks every page as simulated data."""
    landscape: bool = False
    one_page: bool = False
    """Shrinks the print, by up to a third, until it fits on one page."""
    blocks: list[PdfBlock] = field(default_factory=list)
