"""The tab that ties a month's statements to its bill."""

from regdesk.features.charges.audit import BillVerdict
from regdesk.features.month_end import tie_out_report
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOut, TieOutVerdict, tie_out
from regdesk.output.sections import Headline
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, column, row, scrolled
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_TONES = {
    TieOutVerdict.TIED: Tone.GOOD,
    TieOutVerdict.ADJUSTMENT_DUE: Tone.WARNING,
    TieOutVerdict.DIFFERS: Tone.BAD,
    TieOutVerdict.NO_BILL: Tone.INFO,
    TieOutVerdict.UNKNOWN: Tone.WARNING,
}
_LINE_TONES = {
    "verdict": {verdict.value: tone for verdict, tone in _TONES.items()}
    | {BillVerdict.WITHIN_TOLERANCE.value: Tone.GOOD, BillVerdict.NOT_CHECKED.value: Tone.WARNING}
}


class BillPanel(Panel[TieOut]):
    """A bill is the whole account's, so the resource picker has no bearing."""

    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.stated = Tile("Statements", "The latest version of every day, with LOC")
        self.billed = Tile("Bills", "The month's own bill, and later adjustments for the month")
        self.difference = Tile("Difference", "Positive means that the bills paid less")
        self.verdict, self.remarks = Notice(), Label(wrap=True)
        self.lines, self.payments, self.accrual = (
            TableView(session, tools=False) for _ in range(3)
        )
        self.lines_card = Card("", self.lines)
        self.accrued = Label(role="muted", wrap=True)
        self.bill_card = Card("", self.payments)
        self.accrual_card = Card("", self.accrued, self.accrual)
        tiles = row(self.stated, self.billed, self.difference)
        cards = (self.lines_card, self.bill_card, self.accrual_card)
        parts = column(tiles, self.verdict, self.remarks, *cards, None)
        self.body.add(scrolled(parts))

    def job(self, selection: Selection) -> Job[TieOut]:
        return lambda ws, progress: tie_out(ws, selection.period.first, progress)

    def display(self, result: TieOut) -> None:
        if result.is_empty:
            self.ask_for_files(
                f"There is nothing to tie out in {result.month}",
                "Import the month's statements and its bill. Assignments, telemetry and prices"
                " alone give an accrual.",
            )
            return
        tone = _TONES[result.verdict]
        if tone is Tone.GOOD and (
            result.displaced or OmissionOutcome.UNPAID in result.omissions.values()
        ):
            tone = Tone.WARNING
        self.stated.set_headline(Headline.of(result.stated, f"All resources, {result.month}"))
        self.billed.set(result.billed.text(), f"Line {result.item}, with adjustments")
        difference = result.difference.text(signed=True)
        self.difference.set(
            difference, f"{result.verdict.capitalize()}, on line {result.item}", tone
        )
        if tone is Tone.GOOD and (result.unchecked_items or result.charges.incidents):
            tone = Tone.WARNING
        self.verdict.set(
            tie_out_report.verdict_text(result), Tone.BAD if result.charge_differs else tone
        )
        self.remarks.setText("\n".join(tie_out_report.remarks(result)))
        self.remarks.setVisible(bool(self.remarks.text()))
        for card, view, table in (
            (self.lines_card, self.lines, tie_out_report.invoice_table(result)),
            (self.bill_card, self.payments, tie_out_report.payment_table(result)),
            (self.accrual_card, self.accrual, tie_out_report.accrual_table(result)),
        ):
            view.set_table(table, _LINE_TONES)
            view.setVisible(len(table) > 0)
            view.setFixedHeight(_height(view))
            card.set_title(table.title)
        self.lines_card.setVisible(bool(result.charge or result.unchecked or result.interim))
        self.bill_card.setVisible(bool(result.payments))
        self.accrued.setText(tie_out_report.accrual_text(result))


def _height(table: TableView) -> int:
    """Room for every row, since the tab scrolls as a whole."""
    grid = table.view
    rows = grid.verticalHeader().length() + grid.horizontalHeader().sizeHint().height()
    return rows + 2 * grid.frameWidth() + grid.horizontalScrollBar().sizeHint().height()
