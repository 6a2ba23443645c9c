"""The Charges and Revenue tabs of the Settlement page."""

from tests.support.account import load, summary, take, totals
from tests.support.battery import state
from tests.support.scenario import Scenario


def test_an_account_with_only_load_disputes_its_charge(ws, open_page, answer, tmp_path):
    from regdesk.ui.pages.month_end.dispute_dialog import DisputeDialog
    from regdesk.ui.pages.month_end.letter_dialog import LetterDialog

    take(ws, totals(), load(), summary({2: "1500,100000,12,0,0,12,0,600,24,24"}))
    page = open_page("settlement")
    page.session.wait()
    tab = page.tabs.currentWidget()
    assert tab is page.charges
    assert tab.tiles["capability_charge"].value.text() == "$9,600.00"
    assert "1 difference (overcharged by $216.00)" in tab.verdict.text()
    assert [section.title for section in tab.detail.sections][:2] == [
        "Load",
        "Hour ending 2026-01-20 03:00 EPT",
    ]
    tab.dispute.click()
    tab.findChild(DisputeDialog).accept()
    page.session.wait()
    assert tab.cases.table.only("dispute", "claimed").records() == [
        {"dispute": "open", "claimed": 216}
    ]
    answer(tmp_path / "claim.pdf")
    tab.claim.click()
    page.session.wait()
    letter = tab.findChild(LetterDialog)
    assert letter.claim.text() == "The letter claims 1 item: we were overcharged by $216.00."
    letter.accept()
    page.session.wait()
    assert (tmp_path / "claim.pdf").read_bytes().startswith(b"%PDF")
    for button, name in ((page.report, "month.pdf"), (page.workbook, "month.xlsx")):
        answer(tmp_path / name)
        button.click()
        page.session.wait()
        assert button.isVisible() and (tmp_path / name).exists()


def test_a_statement_alone_leads_to_what_was_billed(ws, open_page):
    state(Scenario(ws))
    page = open_page("settlement")
    page.notice.button.click()
    page.session.wait()
    assert page.tabs.currentWidget() is page.revenue
    tiles = page.revenue.tiles
    assert [tiles[key].value.text() for key in ("billed", "expected")] == ["$1,512.00", "unknown"]
    assert tiles["billed"].isVisible()
    assert not page.tiles["total"].isVisible()
