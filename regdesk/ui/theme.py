"""The window's colours and icons, in light and dark.

Take colours from `colours()` when painting, never as constants. A widget that keeps a colour
connects one of its methods to `signals().changed`.
"""

from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from regdesk.core.assets import RESOURCES

ICONS = RESOURCES / "icons"


class Mode(StrEnum):
    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


class Tone(StrEnum):
    """What a message or figure means. Each names a colour and an icon, which go together."""

    INFO = "info"
    GOOD = "good"
    WARNING = "warning"
    BAD = "bad"


@dataclass(frozen=True)
class Colours:
    is_dark: bool
    background: str
    surface: str
    stripe: str
    hover: str
    selection: str
    border: str
    outline: str
    text: str
    muted: str
    faint: str
    accent: str
    primary: str
    """Behind white text."""
    info: str
    good: str
    warning: str
    bad: str
    info_fill: str
    good_fill: str
    warning_fill: str
    bad_fill: str
    series: tuple[str, ...]


LIGHT = Colours(
    is_dark=False,
    background="#f3f5f8",
    surface="#ffffff",
    stripe="#f8fafc",
    hover="#edf1f6",
    selection="#dbe8fb",
    border="#dfe4eb",
    outline="#c3cbd6",
    text="#1b2430",
    muted="#586373",
    faint="#8893a2",
    accent="#1f5fbf",
    primary="#1f5fbf",
    info="#1f5fbf",
    good="#17743f",
    warning="#8f5600",
    bad="#bb2a2a",
    info_fill="#e7f0fd",
    good_fill="#e4f5ea",
    warning_fill="#fdf3d9",
    bad_fill="#fde9e8",
    series=("#1f6fd0", "#d9660b", "#12876a", "#8a4bc2", "#c43c78", "#7c6f12", "#586373"),
)
DARK = Colours(
    is_dark=True,
    background="#14181e",
    surface="#1d232b",
    stripe="#212831",
    hover="#29313c",
    selection="#263d5e",
    border="#2e3743",
    outline="#465262",
    text="#e5eaf1",
    muted="#a2adbc",
    faint="#737f8f",
    accent="#6ca8f7",
    primary="#2c6ccb",
    info="#6ca8f7",
    good="#5bc98b",
    warning="#eab74f",
    bad="#f6837d",
    info_fill="#1b2c44",
    good_fill="#193326",
    warning_fill="#382e16",
    bad_fill="#402123",
    series=("#62a5fa", "#f59e4c", "#45c9a5", "#bb92ee", "#f17fb0", "#cfc257", "#a2adbc"),
)


class ThemeSignals(QObject):
    changed = Signal()


@cache
def signals() -> ThemeSignals:
    return ThemeSignals()


_mode: Mode | None = None
_colours = LIGHT


def colours() -> Colours:
    return _colours


def colour(name: str | int) -> QColor:
    """A colour by its field's name or its `Tone`, or a chart's series by number."""
    series = _colours.series
    return QColor(series[name % len(series)] if isinstance(name, int) else getattr(_colours, name))


def icon(name: str, ink: str = "muted") -> QIcon:
    """`resources/icons/<name>.svg` in one of the theme's colours."""
    return _drawn(name, "#ffffff" if ink == "white" else colour(ink).name())


def set_icon(button: QAbstractButton, name: str, ink: str = "muted") -> None:
    """Give a button an icon that follows the theme."""
    button.setProperty("themed_icon", f"{name} {ink}")
    button.setIcon(icon(name, ink))


def apply(mode: Mode) -> None:
    """Dress the application, now and whenever the system's scheme changes."""
    global _mode
    hints = QApplication.styleHints()
    if _mode is None:
        QApplication.setStyle("Fusion")
        QApplication.setFont(_font())
        hints.colorSchemeChanged.connect(_restyle)
    _mode = mode
    hints.setColorScheme(Qt.ColorScheme["Unknown" if mode is Mode.SYSTEM else mode.title()])
    _restyle()


def dress(window: QWidget) -> None:
    """Style a top-level window and all that it will hold.

    A style sheet on the application would be worked out again each time that a widget is put into
    another, which makes a page three times as slow to build.
    """
    window.setProperty("dressed", True)
    sheet = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(_colours), icons=ICONS.as_posix()))


def _restyle() -> None:
    global _colours
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    wanted = DARK if _mode is Mode.DARK or (_mode is Mode.SYSTEM and system_is_dark) else LIGHT
    if wanted is _colours and app.property("dressed"):
        return
    _colours = wanted
    windows = [each for each in app.topLevelWidgets() if each.property("dressed")]
    for window in windows:
        window.setStyleSheet("")  # or styled widgets keep the old palette
    app.setPalette(_palette())
    app.setProperty("dressed", True)
    for window in windows:
        dress(window)
    for widget in app.allWidgets():
        if isinstance(widget, QAbstractButton) and widget.property("themed_icon"):
            widget.setIcon(icon(*widget.property("themed_icon").split()))
    signals().changed.emit()


def _font() -> QFont:
    font = QApplication.font()
    font.setFamilies(["Segoe UI", "Inter", "Noto Sans", font.family()])
    font.setPointSizeF(max(font.pointSizeF(), 9.5))
    return font


def _palette() -> QPalette:
    palette = QPalette(colour("surface"), colour("background"))
    roles = {
        "background": ["Window"],
        "surface": ["Base", "Button", "ToolTipBase"],
        "stripe": ["AlternateBase"],
        "text": ["WindowText", "Text", "ButtonText", "ToolTipText", "HighlightedText"],
        "faint": ["PlaceholderText"],
        "selection": ["Highlight"],
        "accent": ["Link", "LinkVisited", "Accent"],
        "outline": ["Mid", "Dark"],
    }
    for name, uses in roles.items():
        for role in uses:
            palette.setColor(QPalette.ColorRole[role], colour(name))
    for role in roles["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], colour("faint"))
    return palette


@cache
def _drawn(name: str, ink: str) -> QIcon:
    drawing = (ICONS / f"{name}.svg").read_text(encoding="utf-8").replace("currentColor", ink)
    renderer, result = QSvgRenderer(drawing.encode()), QIcon()
    for size in (16, 24, 32, 48, 96):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
        result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result
