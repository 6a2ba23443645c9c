"""At 10:00 a battery is paid $10.50 too little, and at 12:00 $4.20 too much."""

import json
import re
from datetime import date

import pytest

from regdesk.features.month_end.letter import Letter, Letterhead, LetterItem
from regdesk.model.books import Company
from regdesk.model.records import BillLine
from regdesk.model.settings import SETTINGS
from regdesk.pjm.bill import BillSide
from regdesk.workspace import settings
from tests.support import account
from tests.support.battery import battery, paying, state
from tests.support.pdfs import needs_pdftotext, pdf_text
from tests.support.qt_guard import needs_qt

pytestmark = pytest.mark.slow

MONTH, JSON = ("--month", "2026-01"), ("--format", "json")


@pytest.fixture
def plant(ws):
    settings.change(ws, {"min_dollars": 1.0})
    plant = battery(ws)
    state(plant, {"10:00": paying(10, 0.5, score=0.5), "12:00": paying(24, 1.2, self_mw=12)})
    return plant


def test_a_dispute_is_opened_and_moved_on(ws, plant, run):
    def listed(*given, command="disputes"):
        rows = json.loads(run(command, ws.path, *given, *JSON).stdout)
        return [tuple(row[key] for key in ("claimed", "status", "sent_on", "paid")) for row in rows]

    run("dispute", ws.path, *MONTH, status=2)
    opened = listed(*MONTH, "--at", "2026-01-20 10:05", command="dispute")
    assert opened == [(10.5, "open", None, None)]
    run("review", ws.path, *MONTH, "--cause", "mw", "--dismiss")
    assert "none was opened" in run("dispute", ws.path, *MONTH, "--all", status=2).stderr
    assert listed(*MONTH, "--state", "dismissed", command="dispute")[0][0] == -4.2
    listed("--id", "1", "--id", "2", "--status", "sent", "--on", "2026-02-09")
    for refused in ("--id 3", "--status paid", "--id 1 --paid 5", "--id 1 --on 2025-01-01"):
        run("disputes", ws.path, *refused.split(), status=2)
    listed("--id", "1", "--status", "paid", "--paid", "10.50")
    assert listed() == [(10.5, "paid", "2026-02-09", 10.5), (-4.2, "sent", "2026-02-09", None)]


@needs_qt
@needs_pdftotext
def test_the_letter_has_its_sender_and_claim_on_page_one(qapp, ws, plant, run, tmp_path):
    plant.add(BillLine("Oak Power", date(2026, 1, 1), "2026-77", "credits", 2340, "Regulation", 1))
    run("company", ws.path, "--name", "Oak <i>LLC</i>", "--contact", "Desk", "--phone", "555 0100")
    run("dispute", ws.path, *MONTH, "--cause", "score", "--reference", "=A1")
    said = run("disputes", ws.path, "--id", "1", "--letter", tmp_path / "a.pdf").stdout
    assert said.startswith("The letter claims 1 item: we were underpaid by $10.50.")
    page_one, whole = pdf_text(tmp_path / "a.pdf", "-l", "1"), pdf_text(tmp_path / "a.pdf")
    for words in (
        *("From Oak <i>LLC</i>", "PJM account Oak Power", "Invoice 2026-77 for January 2026"),
        *("Line item 2340", "PJM's reference =A1", "Net claim +$10.50", "Desk", "555 0100"),
    ):
        assert words in page_one
    appendix = whole[whole.index("Appendix") :]
    assert "not been verified" in appendix and "takes the better of now" in appendix
    names = [name for name in SETTINGS if "_" in name]
    assert not re.search("|".join([*names, "best-sample", "by-date"]), whole)


@needs_qt
@needs_pdftotext
def test_a_charge_gets_the_same_letter(qapp, ws, run, tmp_path):
    wrong = account.summary({2: "1500,100000,12,0,0,12,0,600,24,24"})
    account.take(ws, account.totals(), account.load(), wrong)
    said = run("dispute-charge", ws.path, *MONTH, "--number", "1", "--output", tmp_path / "c.pdf")
    assert "no sender" in said.stderr
    page_one = pdf_text(tmp_path / "c.pdf", "-l", "1")
    assert "Line item 1340" in page_one and "we were overcharged by $216.00" in page_one
    assert "is assumed" in pdf_text(tmp_path / "c.pdf", "-f", "2")


@pytest.mark.parametrize(
    ("amounts", "said"),
    [
        ([74439, 46310, 24157, 15481], "4 items: we were underpaid by $1,603.87"),
        ([100, -300], "underpaid by $1.00 and overpaid by $3.00, which leaves $2.00 owed by us"),
        ([100, None], "2 items: we were underpaid by $1.00, and the amount of 1 item is unknown"),
        ([None], "1 item: the amount of 1 item is unknown"),
    ],
)
def test_the_count_and_the_total(amounts, said):
    items = [LetterItem("Oak", "", "", [date(2026, 1, 1)], cents) for cents in amounts]
    assert Letter(Letterhead(Company(), [], False), BillSide.CREDIT, items).summary.endswith(said)
