"""Pages of drawing steps, measured in points. Steps are kept so that pages can be counted first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

INK = "#1b2430"
MUTED = "#5b6675"
RULE = "#d3d9e2"
SHADE = "#eef2f7"
ACCENT = "#1f5fbf"
WARNING = "#8a5200"

_FONT_PIXELS = 100
"""Text is set large and scaled down, so that its widths do not depend on the screen."""

Step = Callable[[QPainter], None]


@dataclass(frozen=True)
class Style:
    size: float = 9.5
    bold: bool = False
    colour: str = INK

    @property
    def leading(self) -> float:
        return self.size * 1.4

    def width(self, text: str) -> float:
        return _text_width(text, self.bold) * self.size / _FONT_PIXELS

    def wrap(self, text: str, width: float) -> list[str]:
        """Break at spaces and line ends, and inside a word only if it cannot fit otherwise."""
        lines: list[str] = []
        for paragraph in text.expandtabs(4).splitlines() or [""]:
            line = ""
            for word in paragraph.split(" "):
                if line and self.width(line + word) > width + 0.01:
                    lines.append(line.rstrip())
                    line = ""
                while len(word) > 1 and self.width(word) > width + 0.01:
                    fits = max(1, int(len(word) * width / self.width(word)) - 1)
                    lines.append(word[:fits])
                    word = word[fits:]
                line += word + " "
            lines.append(line.rstrip())
        return lines


class Paper:
    """`y` is how far down the current page has been filled."""

    def __init__(self, width: float, height: float) -> None:
        self.left, self.right = 50.0, width - 50
        self.top, self.bottom = 54.0, height - 58
        self.width = self.right - self.left
        self.pages: list[list[Step]] = []
        self.new_page()

    def new_page(self) -> None:
        self.steps: list[Step] = []
        self.pages.append(self.steps)
        self.y = self.top

    def make_room(self, height: float) -> bool:
        """Start a page if `height` does not fit on this one, and say whether it did so."""
        full = self.y + height > self.bottom and self.y > self.top
        if full:
            self.new_page()
        return full

    def flow(self, text: str, style: Style) -> None:
        for line in style.wrap(text, self.width):
            self.make_room(style.leading)
            self.text(self.left, self.y, line, style)
            self.y += style.leading

    def text(self, x: float, top: float, text: str, style: Style, anchor: float = 0) -> None:
        """One line, with its left end (anchor 0), middle (0.5) or right end (1) at `x`."""

        def step(painter: QPainter) -> None:
            painter.translate(x - anchor * style.width(text), top + style.size * 1.05)
            painter.scale(style.size / _FONT_PIXELS, style.size / _FONT_PIXELS)
            painter.setFont(_font(style.bold))
            painter.setPen(QColor(style.colour))
            painter.drawText(QPointF(0, 0), text)

        self.steps.append(step)

    def line(self, line: QLineF, pen: QPen) -> None:
        def step(painter: QPainter) -> None:
            painter.setPen(pen)
            painter.drawLine(line)

        self.steps.append(step)

    def rule(self, y: float, colour: str = RULE, thickness: float = 0.5) -> None:
        self.line(QLineF(self.left, y, self.right, y), pen(colour, thickness))

    def fill(self, box: QRectF, colour: str) -> None:
        self.steps.append(lambda painter: painter.fillRect(box, QColor(colour)))


def pen(colour: str, thickness: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), thickness, style, Qt.PenCapStyle.FlatCap)


def _font(bold: bool) -> QFont:
    font = QFont()
    font.setFamilies(["Segoe UI", "Liberation Sans", "Arial", "Helvetica", "DejaVu Sans"])
    font.setPixelSize(_FONT_PIXELS)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # ligatures would defeat a search for "offer"
    return font


@lru_cache(maxsize=8192)
def _text_width(text: str, bold: bool) -> float:
    return QFontMetricsF(_font(bold)).horizontalAdvance(text)
