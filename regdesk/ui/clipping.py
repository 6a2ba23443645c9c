"""Finds the figures that are cut short on screen, by recording the text that each widget paints."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from PySide6.QtCore import QPoint, QPointF, QRectF
from PySide6.QtGui import QPaintDevice, QPaintEngine, QRegion, QTextItem
from PySide6.QtWidgets import QAbstractScrollArea, QLabel, QLineEdit, QWidget

from regdesk.ui.widgets.fitting import NO_ROOM, without_joiners

_ELIDED = re.compile(r"(\$|\d[.,:]?)…")
_FAR = 1e6
_SLACK = 2
"""Pixels. A digit's ink ends a little short of its box."""


class _Text(NamedTuple):
    text: str
    box: QRectF
    clip: QRectF | None


def clipped_figures(window: QWidget) -> list[str]:
    """Each text with digits that is elided within them, or is not whole in the room that it has.

    Text that the user can scroll to is whole.
    """
    widgets = [each for each in window.findChildren(QWidget) if each.isVisible()]
    return list(
        dict.fromkeys(without_joiners(text) for widget in widgets for text in _clipped(widget))
    )


def _clipped(widget: QWidget) -> Iterator[str]:
    if isinstance(widget, QLineEdit) and (widget.isReadOnly() or widget.hasSelectedText()):
        return  # The one is there to be copied, and the other is painted in pieces.
    room, own = _room(widget), str(widget.property("text") or "")
    for text, box, clip in _painted(widget):
        inner = box.adjusted(_SLACK, _SLACK, -_SLACK, -_SLACK)
        is_whole = room.contains(inner) and (clip is None or _holds(clip, inner, widget))
        is_elided = _ELIDED.search(text) and text not in own  # a button's own text may end so
        if is_elided or text == NO_ROOM or (_has_digit(text) and not is_whole):
            yield text
    # A line that wraps to below the label's edge is not painted at all.
    if isinstance(widget, QLabel) and widget.wordWrap() and _has_digit(widget.text()):
        lacking = widget.heightForWidth(widget.width()) - widget.height()
        if lacking > widget.fontMetrics().descent() + _SLACK:
            yield widget.text()


def _holds(clip: QRectF, box: QRectF, widget: QWidget) -> bool:
    """Where a clip only follows the widget's edge, it is for `_room` to say."""
    return clip.adjusted(-1, -1, 1, 1).contains(box.intersected(QRectF(widget.rect()))) or (
        not box.intersects(QRectF(widget.rect()))
    )


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _room(widget: QWidget) -> QRectF:
    """The part of a widget that its parents let be seen, at once or by scrolling."""
    left, top, right, bottom = -_FAR, -_FAR, _FAR, _FAR
    scrolls_across = scrolls_down = False
    frame: QWidget | None = widget
    while frame is not None:
        parent = None if frame.isWindow() else frame.parentWidget()
        if isinstance(parent, QAbstractScrollArea):
            scrolls_across |= parent.horizontalScrollBar().maximum() > 0
            scrolls_down |= parent.verticalScrollBar().maximum() > 0
            if isinstance(outer := parent.parentWidget(), QAbstractScrollArea):  # of a heading
                scrolls_across |= outer.horizontalScrollBar().maximum() > 0
                scrolls_down |= outer.verticalScrollBar().maximum() > 0
        corner = widget.mapFrom(frame, QPoint())
        if not scrolls_across:
            left, right = max(left, corner.x()), min(right, corner.x() + frame.width())
        if not scrolls_down:
            top, bottom = max(top, corner.y()), min(bottom, corner.y() + frame.height())
        frame = parent
    return QRectF(QPointF(left, top), QPointF(max(left, right), max(top, bottom)))


def _painted(widget: QWidget) -> list[_Text]:
    page = _Page(widget)
    QWidget.render(widget, page, QPoint(), QRegion(), QWidget.RenderFlag(0))
    return page.engine.texts


class _Recorder(QPaintEngine):
    """Notes where text goes, and draws nothing."""

    def __init__(self) -> None:
        super().__init__(QPaintEngine.PaintEngineFeature.AllFeatures)
        self.texts: list[_Text] = []

    def drawTextItem(self, at: QPointF | QPoint, item: QTextItem) -> None:  # type: ignore[override]
        painter, height = self.painter(), item.ascent() * 0.8
        place = painter.worldTransform().mapRect  # into the widget's units, at any scaling
        box = place(QRectF(at.x(), at.y() - height, item.width(), height))
        clip = place(painter.clipBoundingRect()) if painter.hasClipping() else None
        self.texts.append(_Text(item.text(), box, clip))

    def type(self) -> QPaintEngine.Type:
        return QPaintEngine.Type.User

    def _accept(self, *_: Any) -> bool:
        return True

    def _ignore(self, *_: Any) -> None:
        pass

    begin = end = _accept
    updateState = drawPath = drawPolygon = drawLines = drawRects = drawPoints = _ignore
    drawEllipse = drawImage = drawPixmap = drawTiledPixmap = _ignore  # type: ignore[assignment]


class _Page(QPaintDevice):
    """Stands in for the screen under a widget."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self._widget, self.engine = widget, _Recorder()

    def paintEngine(self) -> QPaintEngine:
        return self.engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        return self._widget.metric(metric)
