"""Two scores side by side, and what changed between them."""

from PySide6.QtWidgets import QWidget

from regdesk.features.performance.before_after import BeforeAndAfter, changes_table
from regdesk.output.sections import Headline
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, Part, column, row
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_TONES = {"gone": Tone.GOOD, "better": Tone.GOOD, "worse": Tone.BAD, "new": Tone.BAD}


class BeforeAndAfterView(QWidget):
    def __init__(self, session: Session, *charts: Part) -> None:
        super().__init__()
        self.before, self.after = Tile("Before"), Tile("After")
        self.points, self.worth = Tile("Change in score"), Tile("Worth (what-if)")
        self.caution, self.notes = Notice(), Label(role="muted", wrap=True)
        self.table = TableView(session)
        tiles = row(self.before, self.after, self.points, self.worth, gap=8)
        self.setLayout(column(tiles, self.notes, self.caution, *charts, (self.table, 1), gap=8))

    def set(self, result: BeforeAndAfter) -> None:
        for tile, side in ((self.before, result.before), (self.after, result.after)):
            tile.set(f"{side.score:.3f}", side.name)
        shown = round(result.points, 3)
        tone = None if shown == 0 else Tone.GOOD if shown > 0 else Tone.BAD
        self.points.set(f"{result.points:+z.3f}", "", tone)
        self.worth.set_headline(Headline.of(result.worth, signed=True))
        self.notes.setText(" ".join(result.notes))
        self.caution.set(" ".join(result.cautions), Tone.WARNING)
        self.table.set_table(changes_table(result), {"change": _TONES})
