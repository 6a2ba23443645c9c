"""A row that runs on to further lines on a small screen."""

from PySide6.QtCore import QEvent, QRect, QSize
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget, QWidgetItem

from regdesk.ui.widgets.basics import GAP, boxed

_LINE_GAP = 4


class Flow(QWidget):
    """Each part keeps its own size. Hidden parts take no room."""

    def __init__(self, *parts: QWidget | QLayout, gap: int = GAP) -> None:
        super().__init__()
        self.parts: list[QWidget] = []
        self._gap, self._asked = gap, QSize()
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        for part in parts:
            self.add(part)

    def add(self, part: QWidget | QLayout) -> None:
        self.parts.append(widget := boxed(part))
        widget.setParent(self)
        widget.show()
        self.updateGeometry()

    def clear(self) -> None:
        while self.parts:
            self.parts[-1].hide()
            self.parts.pop().deleteLater()

    def sizeHint(self) -> QSize:
        widths = [box.width() + self._gap for box in self._boxes().values()]
        return QSize(max(sum(widths) - self._gap, 0), self.minimumSizeHint().height())

    def minimumSizeHint(self) -> QSize:
        """The height is that of the lines at the present width."""
        boxes = self._boxes().values()
        widest = max((box.width() for box in boxes), default=0)
        return QSize(widest, max((box.bottom() + 1 for box in boxes), default=0))

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest, QEvent.Type.Show):
            for part, box in self._boxes().items():
                part.setGeometry(box)
            if self.sizeHint() != self._asked:
                self._asked = self.sizeHint()
                self.updateGeometry()
        return super().event(event)

    def _boxes(self) -> dict[QWidget, QRect]:
        sizes = {part: QWidgetItem(part).sizeHint() for part in self.parts if not part.isHidden()}
        height = max((size.height() for size in sizes.values()), default=0)
        boxes, x, y = {}, 0, 0
        for part, size in sizes.items():
            if x and x + size.width() > self.width():
                x, y = 0, y + height + _LINE_GAP
            boxes[part] = QRect(x, y, size.width(), height)
            x += size.width() + self._gap
        return boxes
