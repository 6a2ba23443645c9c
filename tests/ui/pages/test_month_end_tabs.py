"""Closing a month, through the Audit and Month end pages."""

import csv
import json
import shutil
from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QLineEdit

from regdesk.core.clock import Period
from regdesk.core.errors import WorkspaceError
from regdesk.features.month_end import disputes, locking
from regdesk.features.month_end.checklist import CloseStep
from regdesk.ui import importing
from regdesk.ui.page import State
from regdesk.ui.pages.month_end.actions import IncidentActions
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import current_tab
from regdesk.workspace.disputes import DisputeOrigin, DisputeStatus
from tests.support import account
from tests.support.battery import battery, paying, state
from tests.support.files import report, write
from tests.support.pdfs import needs_pdftotext, pdf_text
from tests.support.spreadsheets import records


class Analyst:
    def __init__(self, page):
        self.page, self.session = page, page.session
        self.actions = page.findChild(IncidentActions)

    def tab(self, title):
        self.session.go("month-end", detail=title)
        self.session.wait()
        tabs = self.page.window().page.tabs
        assert current_tab(tabs).isVisible()
        return current_tab(tabs)

    def press(self, button):
        """Returns the dialog that opens, if one does."""
        assert button.isVisible() and button.isEnabled()
        button.click()
        return self.dialog()

    def dialog(self):
        self.session.wait()
        window = self.page.window()
        assert not window.errors
        return next((each for each in window.findChildren(QDialog) if each.isVisible()), None)

    def confirm(self, dialog):
        dialog.accept()
        assert self.dialog() is None

    def drop(self, path):
        importing.start(self.page.window(), self.session, [path])
        self.dialog().close()
        assert self.dialog() is None


def first(view, *keys):
    return [view.table[key].shown(0) for key in keys]


def test_a_demo_month_is_closed(open_page, demo_path, tmp_path, answer, run, monkeypatch):
    asked = []
    monkeypatch.setattr(dialogs, "confirm", lambda _, text, yes: asked.append(text) or True)
    path, later = shutil.copy(demo_path, tmp_path / "demo.regdesk"), demo_path.parent / "later"
    user = Analyst(open_page("audit", path))
    month = demo_path.parent / "month"
    billed, adjusted = (
        next(float(row[4]) for row in csv.reader(file.read_text().splitlines()) if row[0] == "2340")
        for file in (month / "bill-2026-03.csv", later / "bill-2026-04.csv")
    )
    adjustment = f"+${adjusted:,.2f}"

    listed = user.page.incidents
    listed.table.select_row([i.cause.label for i in listed.items].index("missing_from_statement"))
    form = user.press(user.actions.dispute)
    form.fault.set_value(DisputeOrigin.PJM)
    form.note.setPlainText("We were assigned 18:30 to 19:30.")
    user.confirm(form)
    assert "dispute open" in listed.table.table["review"].all_shown()
    answer(tmp_path / "pack.pdf")
    user.confirm(user.press(user.actions.pack))
    assert (tmp_path / "pack.pdf").read_bytes().startswith(b"%PDF")
    assert len(records(tmp_path / "pack samples.xlsx", "Intervals")) == 12

    tracked = user.tab("Disputes")
    form = user.press(tracked.mark_sent)
    form.sent_on.set_value(date(2026, 4, 10))
    user.confirm(form)
    assert first(tracked.table, "status", "outcome", "deadline") == [
        "sent",
        "still open",
        "2028-03-05",
    ]
    bill = user.tab("Bill")
    assert (bill.billed.value.text(), bill.verdict.tone) == (f"${billed:,.2f}", Tone.WARNING)
    assert "the Regulation Summary differs from our calculation" in bill.verdict.text()
    lock = user.tab("Lock and log")
    user.confirm(user.press(lock.notice.button))
    assert "figures are the same" in lock.notice.text()

    user.drop(later / "credits-reissued.csv")
    assert asked.pop().startswith("March 2026 is locked, and this change adds credits-reissued")
    assert first(lock.table, "figure", "change") == ["Statement", adjustment]
    changes = user.tab("Versions").changes.table.table
    assert changes["what"].all_shown() == ["row added"] * 12
    assert changes["change"].values.sum() == round(adjusted * 100)
    assert user.tab("Bill").difference.value.text() == adjustment
    assert "A later bill should pay" in bill.verdict.text()
    assert first(user.tab("Disputes").table, "outcome", "reissued") == ["corrected", adjustment]

    user.drop(later / "bill-2026-04.csv")
    form = user.press(tracked.mark_paid)
    form.closed_on.set_value(date(2026, 5, 8))
    user.confirm(form)
    assert first(tracked.table, "status", "paid", "note") == [
        *("paid", adjustment, "We were assigned 18:30 to 19:30."),
    ]
    assert user.tab("Bill").verdict.text().startswith("The credit is tied")
    assert bill.billed.value.text() == f"${billed + adjusted:,.2f}"

    steps = [entry["action"] for entry in json.loads(run("log", path, "--format", "json").stdout)]
    assert steps[-6:] == [
        "dispute opened",
        "dispute sent",
        "lock",
        "import",
        "import",
        "dispute paid",
    ]
    run("tie-out", path, "--month", "2026-03", "--strict")
    run("tie-out", path, "--month", "2026-04", "--strict", status=1)


@pytest.fixture
def user(ws, open_page, request):
    plant = battery(ws, name=getattr(request, "param", "Ridge"))
    state(plant, {"10:00": paying(10, 0.5, score=0.5), "12:00": paying(24, 1.2, self_mw=12)})
    return Analyst(open_page("audit"))


@pytest.mark.parametrize(("user", "text"), [("=1+1",) * 2, ("<b>x</b>",) * 2], indirect=["user"])
def test_a_name_or_note_stays_text(user, text, tmp_path, answer):
    form = user.press(user.actions.dispute)
    form.note.setPlainText(text)
    form.reference.setText(text)
    user.confirm(form)
    answer(tmp_path / "month.xlsx")
    user.press(user.actions.workbook)
    incident = records(tmp_path / "month.xlsx", "Incidents")[0]
    assert (incident["Resource"], incident["Note"]) == (text, text)

    view, inert = user.tab("Disputes").table, f"'{text}" if text[0] == "=" else text
    assert first(view, "resource", "reference", "note") == [text] * 3
    view.copy_all()
    assert QApplication.clipboard().text().splitlines()[1].split("\t").count(inert) == 3
    answer(tmp_path / "disputes.csv")
    view.export()
    user.session.wait()
    assert (tmp_path / "disputes.csv").read_text().splitlines()[1].split(",").count(inert) == 3

    lock = user.tab("Lock and log")
    form = user.press(lock.notice.button)
    form.findChild(QLineEdit).setText(text)
    user.confirm(form)
    assert text in lock.notice.text()
    showing = [
        label for label in user.page.window().page.findChildren(QLabel) if text in label.text()
    ]
    assert len(showing) > 1
    assert {label.textFormat() for label in showing} == {Qt.TextFormat.PlainText}


def test_overpayments_stand_beside_underpayments(user):
    user.page.incidents.table.view.selectAll()
    user.confirm(user.press(user.actions.dispute))
    tracked = user.tab("Disputes")
    assert tracked.table.table["direction"].all_shown() == ["overpaid", "underpaid"]
    assert "$10.50 underpaid to us and $4.20 overpaid to us" in tracked.tallies.text()
    tracked.table.view.actions()[-1].trigger()
    user.session.wait()
    listed = user.page.tabs.currentWidget()
    assert listed.table.current(listed.items).net.cents == -420


def test_a_refused_dispute_keeps_its_note(user, monkeypatch):
    def busy(*_):
        raise WorkspaceError("The workspace is busy.")

    form = user.press(user.actions.dispute)
    form.note.setPlainText("A long story")
    form.status.set_value(DisputeStatus.SENT)
    form.sent_on.set_value(date(2025, 1, 1))
    form.accept()
    assert "out of order" in form.problem.text()
    form.sent_on.set_value(date(2026, 2, 2))
    with monkeypatch.context() as patched:
        patched.setattr(disputes, "open_disputes", busy)
        form.accept()
        assert user.dialog() is form and "busy" in form.problem.text()
    user.confirm(form)
    assert user.press(user.actions.dispute).note.toPlainText() == "A long story"


def test_an_empty_workspace_says_what_to_do(open_page):
    user = Analyst(open_page("month-end"))
    assert user.tab("Checklist").rows[CloseStep.DATA].button.text() == "Import files…"
    assert "is not locked" in user.tab("Lock and log").notice.text()
    for shown in map(user.tab, ("Disputes", "Bill", "Versions", "Journal")):
        assert shown.state is State.EMPTY and shown.cover.advice.text()


def test_a_refused_lock_keeps_its_note(user, monkeypatch):
    def busy(*_):
        raise WorkspaceError("The workspace is busy.")

    lock = user.tab("Lock and log")
    form = user.press(lock.notice.button)
    form.findChild(QLineEdit).setText("Agreed with accounts")
    with monkeypatch.context() as patched:
        patched.setattr(locking, "lock", busy)
        form.accept()
        assert user.dialog() is form and form.problem.text() == "The workspace is busy."
    user.confirm(form)
    assert "Agreed with accounts" in lock.notice.text()


@needs_pdftotext
def test_the_letter_claims_all_that_was_selected(user, answer, tmp_path):
    """$10.50 was underpaid and $4.20 overpaid. Saving a dispute reloads both lists."""
    claim = "underpaid by $10.50 and overpaid by $4.20, which leaves $6.30 owed to us"
    user.page.incidents.table.view.selectAll()
    user.confirm(user.press(user.actions.dispute))
    answer(tmp_path / "letter.pdf")
    form = user.press(user.actions.pack)
    assert form.claim.text() == f"The letter claims 2 items: we were {claim}."
    assert not (tmp_path / "letter.pdf").exists()
    form.details["name"].setText("<b>Oak</b> & Co")
    user.confirm(form)
    page_one = pdf_text(tmp_path / "letter.pdf", "-l", "1")
    assert claim in page_one and "From <b>Oak</b> & Co" in page_one

    tracked = user.tab("Disputes")
    tracked.table.view.selectAll()
    user.confirm(user.press(tracked.mark_sent))
    assert tracked.table.table["status"].all_shown() == ["sent", "sent"]
    form = user.press(tracked.pack)
    assert claim in form.claim.text() and form.details["name"].text() == "<b>Oak</b> & Co"
    form.reject()


def test_the_checklist_leads_from_an_empty_month_to_the_lock(open_page, answer, tmp_path):
    """Oak is paid $21.00 a day in February, but $11.00 on the 10th for the same inputs."""
    user = Analyst(open_page("month-end"))
    user.session.select_period(Period.month(2026, 2))

    def done():
        rows = user.tab("Checklist").rows
        return " ".join(step for step in CloseStep if rows[step].state.text() == "Done")

    def act(step):
        return user.press(user.tab("Checklist").rows[step].button)

    def sign(step, name):
        form = act(step)
        form.findChild(QLineEdit).setText(name)
        form.accept()
        return user.dialog()

    assert done() == ""
    header = (
        "EPT Interval Ending,GMT Interval Ending,Unit ID,Unit Name,Self-Scheduled Reg MW,"
        "Performance Score,Mileage Ratio,RMCCP,RMPCP,RMCCP Credit ($),RMPCP Credit ($)"
    )
    rows = [
        f"02/{day:02}/2026 10:05,02/{day:02}/2026 15:05,7,Oak,10,1,1,24,1.2,{paid},1.00"
        for day in range(1, 29)
        for paid in ["10.00" if day == 10 else "20.00"]
    ]
    credits = report(*rows, header=header, first="02/01/2026", last="02/28/2026")
    answer(write(tmp_path, credits, "credits.csv"))
    act(CloseStep.DATA).close()
    assert done() == "data"
    assert "1 item in the credits (+$10.00" in user.tab("Checklist").rows["incidents"].text.text()

    act(CloseStep.INCIDENTS)
    user.confirm(user.press(user.page.window().page.findChild(IncidentActions).dispute))
    assert done() == "data incidents"
    act(CloseStep.DISPUTES)
    user.confirm(user.press(user.page.tabs.currentWidget().mark_sent))
    bill = account.bill("02/01/2026 to 02/28/2026", credits=["2340,,Regulation,,578.00"])
    user.drop(write(tmp_path, bill, "bill.csv"))
    assert done() == "data incidents disputes bill"

    act(CloseStep.JOURNAL)
    journal = user.page.tabs.currentWidget()
    form = user.press(journal.accounts)
    form.fields["capability"].setText("4100")
    form.sheet.put(0, 1, "=0420")
    user.confirm(form)
    answer(tmp_path / "journal.xlsx")
    user.press(journal.save)
    posted = records(tmp_path / "journal.xlsx", "Journal")[1:3]
    assert [(row["Account"], row["Credit"]) for row in posted] == [("4100", 550), ("=0420", 28)]

    assert sign(CloseStep.PREPARED, "Analyst") is None
    refused = sign(CloseStep.REVIEWED, "analyst")
    assert "someone else" in refused.problem.text()
    refused.reject()
    assert sign(CloseStep.REVIEWED, "Controller") is None
    user.confirm(act(CloseStep.LOCK))
    assert done() == " ".join(CloseStep)
    assert user.tab("Checklist").headline.text() == "February 2026 is closed: every step is done."
