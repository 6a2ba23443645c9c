"""The account's charges to load: each hour, where PJM's differ, and the net position."""

from dataclasses import replace

from PySide6.QtWidgets import QStackedWidget

from regdesk.core.clock import HOUR
from regdesk.core.money import Amount
from regdesk.core.progress import Progress
from regdesk.features.charges import report
from regdesk.features.charges.audit import BillVerdict, ChargeIncident
from regdesk.features.charges.calculation import hour_sections
from regdesk.features.charges.position import position_table, volume_text
from regdesk.features.month_end import charge_disputes, disputes
from regdesk.features.month_end.account_review import AccountReview, review_account
from regdesk.features.month_end.charge_disputes import ChargeCase
from regdesk.features.month_end.charge_letter import ChargeClaim, charge_claim
from regdesk.features.settlement.result import IntervalStatus
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.output.sections import ASSUMED, Headline, Section
from regdesk.output.table import Table
from regdesk.ui.page import Panel
from regdesk.ui.pages.month_end.dispute_dialog import DisputeDialog
from regdesk.ui.pages.month_end.letter_dialog import LetterDialog
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.section import SectionView
from regdesk.ui.widgets.basics import Card, button, row, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import Handling

_TONES = {"status": {IntervalStatus.INCOMPLETE.label: Tone.WARNING}}
_LEADING = ("number", "cause", "ending", "overcharged", "deadline", "dispute")
_VIEWS = {0: "Every hour", 1: "Differences and disputes", 2: "Net position"}


class ChargesTab(Panel[tuple[AccountReview, Table]]):
    """Charges are the whole account's, so the resource picker has no bearing."""

    help_topic = "charges"
    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = {
            "total": Tile("Charges", f"What the account should be charged. {report.ASSUMED}"),
            **{item.name: Tile(item.title, item.about) for item in ACCOUNT_ITEMS},
            "net": Tile("Net with PJM", "The expected credits of all resources, less the charges"),
        }
        """The page shows these above its tabs."""
        self._found: AccountReview | None = None
        self.verdict, self.view = Notice(), Choice(_VIEWS, 0, name="Show")
        self.hours, self.cases, self.position = (TableView(session) for _ in _VIEWS)
        self._tables = QStackedWidget()
        for table in (self.hours, self.cases, self.position):
            self._tables.addWidget(table)
        self.dispute = button("Dispute…", self._dispute, tip="Take this difference up with PJM")
        self.claim = button("Claim…", self._save_claim, tip="A PDF of this difference for PJM")
        for each in (self.dispute, self.claim):
            self.cases.tools.addWidget(each)
        self.detail = SectionView("Calculation")
        self.body.add(row((self.verdict, 1), self.view))
        self.body.add((splitter((self._tables, 62), (Card("", self.detail), 38)), 1))
        self.view.edited.connect(self._follow_view)
        self.hours.row_selected.connect(self._explain)
        self.cases.row_selected.connect(self._explain)

    def job(self, selection: Selection) -> Job[tuple[AccountReview, Table]]:
        for tile in self.tiles.values():
            tile.set_headline(Headline("", ""))

        def work(ws: Workspace, progress: Progress) -> tuple[AccountReview, Table]:
            found = review_account(ws, selection.period, progress)
            return found, report.compared_table(found.audit.charges)

        return work

    def display(self, result: tuple[AccountReview, Table]) -> None:
        (found, hour_table), charges = result, result[0].audit.charges
        is_new = self._found is None or self._found.audit.charges.period != charges.period
        self._found = found
        total = Headline.of(charges.hours.amount())
        self.tiles["total"].set_headline(replace(total, mark=ASSUMED))
        for item in ACCOUNT_ITEMS:
            self.tiles[item.name].set_headline(Headline.of(charges.hours.amount(item)))
        net = found.position.with_pjm.expected
        note = f"Expected, {net.status}" if net.is_complete else "Incomplete"
        self.tiles["net"].set_headline(replace(Headline.of(net, signed=True), note=note))
        if not (charges.has_data or found.cases):
            billed = " ".join(map(report.billed_text, found.audit.bills))
            self.ask_for_files(
                f"The account's load is unknown in {charges.period}",
                billed
                or "Import its hourly load, any bilateral trades, and Data Miner's"
                " reg_zone_prelim_bill. If it serves no load, import a load of 0 MWh.",
            )
            return
        why = [each for each in total.why[: total.warns] if each not in found.verdict[0]]
        self.verdict.set(" ".join([*found.verdict, *why]), _tone(found))
        for table, content in (
            (self.hours, hour_table),
            (self.cases, found.differences().led_by(*_LEADING)),
            (self.position, position_table(found.position)),
        ):
            kept = 0 if is_new else table.current_row() or 0
            table.set_table(content, _TONES)
            if table is not self.position:
                table.select_row(min(kept, len(content) - 1))
        if is_new:
            self.view.set_value(int(bool(found.cases)))
        self._follow_view()

    def _follow_view(self) -> None:
        self._tables.setCurrentIndex(self.view.value())
        self._explain()

    @property
    def _case(self) -> ChargeCase | None:
        return self.cases.current(self._found.cases) if self._found and self._found.cases else None

    def _explain(self) -> None:
        if self._found is None:
            return
        charges, shown, case = self._found.audit.charges, self._tables.currentWidget(), self._case
        for each in (self.dispute, self.claim):
            each.setEnabled(case is not None)
        sections = (
            [Section("Assumptions", notes=report.hour_table(charges).notes)]
            if shown is self.position
            else []
        )
        if shown is self.position:
            sections.insert(0, Section("Long or short", notes=[volume_text(self._found.position)]))
        elif shown is self.hours and (hour := self.hours.current_row()) is not None:
            sections = hour_sections(charges, min(hour, len(charges.hours) - 1))
        elif shown is self.cases and case:
            cause, first = case.subject.cause, max(case.subject.start - charges.period.start, 0)
            sections = [Section(cause.text, notes=[cause.about])]
            if why := report.why_unchecked(case.amount):
                sections.insert(0, Section(case.amount.note, notes=why, warns=True))
            sections += hour_sections(charges, first // HOUR) if cause.is_hourly else []
        self.detail.set_sections(sections)

    def _dispute(self) -> None:
        if (case := self._case) is None:
            return
        subject = case.subject
        amount = Amount(case.dispute.claimed_cents) if case.dispute else case.amount
        about = (
            f"{subject.cause.text}, {report.when_text(subject.start, subject.end)}:"
            f" {report.overcharge_text(amount)}. Claim by {disputes.claim_deadline(subject.start)}."
        )

        def write(ws: Workspace, handling: Handling) -> None:
            if isinstance(subject, ChargeIncident):
                charge_disputes.open_dispute(ws, subject, handling)
            else:
                disputes.update(ws, subject, handling)

        handling = case.dispute.handling if case.dispute else Handling()
        DisputeDialog(self, self.session, about, subject.start, handling, write).open()

    def _save_claim(self) -> None:
        if (case := self._case) is None:
            return

        def ask(claim: ChargeClaim) -> None:
            LetterDialog(
                self, self.session, claim.letter, lambda path, letter, _: claim.save(path, letter)
            ).open()

        self.session.read(lambda ws, progress: charge_claim(ws, case.subject, progress), ask)


def _tone(found: AccountReview) -> Tone:
    audit = found.audit
    if audit.incidents:
        return Tone.BAD
    unchecked = any(each.verdict is BillVerdict.NOT_CHECKED for each in audit.bills)
    if unchecked or audit.partly_compared.any() or not audit.charges.hours.amount().is_complete:
        return Tone.WARNING
    return Tone.GOOD if audit.bills or audit.compared.all() else Tone.INFO
