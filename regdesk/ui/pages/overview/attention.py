"""The list of what needs attention."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton

from regdesk.jobs.overview import Item, Urgency
from regdesk.reports.resources import in_words
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Icon, Label, button, clear, column, row, scrolled

_TONES = {Urgency.URGENT: Tone.BAD, Urgency.SOON: Tone.WARNING, Urgency.NOTE: Tone.INFO}
_FIRST_SHOWN = 12


class AttentionCard(Card):
    """Each item has a button that opens the page where it is dealt with."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.items: Sequence[Item] = ()
        self.buttons: list[QPushButton] = []
        self._lines = column(gap=7)
        self._lines.setContentsMargins(0, 0, 6, 0)
        self.body.addWidget(scrolled(self._lines), 1)

    def set_items(self, items: Sequence[Item], most: int = _FIRST_SHOWN) -> None:
        self.items, self.buttons = items, []
        self.set_title(f"Needs attention ({len(items)})" if items else "Needs attention")
        clear(self._lines)
        for item in items[:most]:
            self._lines.addLayout(self._line(item))
        if len(items) > most:
            show_all = partial(self.set_items, items, len(items))
            self._lines.addLayout(row(button(f"Show all {len(items)}", show_all), None))
        if not items:
            all_well = Label("Nothing, in what could be checked.")
            self._lines.addLayout(row(Icon(Tone.GOOD, Tone.GOOD), all_well, None))
        self._lines.addStretch(1)

    def _line(self, item: Item) -> QHBoxLayout:
        tone = _TONES[item.urgency]
        title = Label(item.title, "strong", wrap=True)
        text = Label(in_words(item.text), "muted", wrap=True)
        opener = button(item.page.title(), partial(self._open, item), icon="next")
        opener.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        opener.setAccessibleName(f"{item.title}. Open {item.page.title()}")
        self.buttons.append(opener)
        line = row(Icon(tone, tone), column(title, text, gap=0), opener, gap=8)
        line.setStretch(1, 1)
        return line

    def _open(self, item: Item) -> None:
        resource_id = item.resource.id if item.resource else None
        self._session.go(item.page, resource_id=resource_id, moment=item.moment, detail=item.detail)
