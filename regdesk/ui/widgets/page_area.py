"""The room that the pages have."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget

_LEAST_HEIGHT = 520
"""With less, a page's list would be squeezed to a row or two, and it is better to scroll."""
_LEAST_AREA = 1100 * _LEAST_HEIGHT
"""A narrower page needs more height, since its text and legends take more lines."""


class PageArea(QScrollArea):
    """Gives the current page all of the room, and scrolls where it needs more than there is.

    Qt's own resizing would scroll to a page's preferred height, and to that of the largest page.
    """

    def __init__(self, stack: QStackedWidget) -> None:
        super().__init__()
        self._stack = stack
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setObjectName("Scrolled")
        stack.setObjectName("Scrolled")
        stack.setMinimumSize(1, 1)
        self.setWidget(stack)
        stack.currentChanged.connect(self._fit)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.LayoutRequest:
            self._fit()
        return super().eventFilter(watched, event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Resize:
            self._fit()
        return super().viewportEvent(event)

    def _fit(self) -> None:
        room, bar = self.maximumViewportSize(), self.verticalScrollBar().sizeHint().width()
        page = self._stack.currentWidget()
        needed = page.minimumSizeHint() if page else QSize()
        least = max(_LEAST_HEIGHT, _LEAST_AREA // max(room.width(), _LEAST_HEIGHT))
        needed = needed.expandedTo(QSize(0, least))
        if needed.width() > room.width():
            room -= QSize(0, bar)
        if needed.height() > room.height():
            room -= QSize(bar, 0)
        self._stack.resize(room.expandedTo(needed))
