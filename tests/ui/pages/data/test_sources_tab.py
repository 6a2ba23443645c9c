"""Data > Sources, the digest and the guided first audit, against the stand-in servers."""

from datetime import timedelta

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from regdesk.core.clock import HOUR, Period
from regdesk.features.audit.job import audit
from regdesk.features.daily.job import daily
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.setup import SourceName
from regdesk.model.records import Channel
from regdesk.ui.sources.guide import GuideDialog
from regdesk.ui.sources.tags import TagsDialog
from regdesk.workspace import imports, resources
from tests.support import servers
from tests.support.battery import battery, paying, state
from tests.support.scenario import DAY, square_wave
from tests.support.stand_ins import drop

PERIOD = Period(DAY, DAY)
START = PERIOD.start


class User:
    """Each click, choice, filled field and drop is one action."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.actions = qtbot, window, 0

    def _act(self, widget, action):
        assert widget.isVisible() and widget.isEnabled()
        self.actions += 1
        action()
        self.window.session.wait()

    def drop(self, path):
        self._act(self.window, lambda: drop(self.window, path))

    def click(self, button):
        self._act(button, lambda: self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton))

    def type(self, field, text):
        self._act(field, lambda: self.qtbot.keyClicks(field, text))

    def pick(self, choice, text):
        self._act(
            choice,
            lambda: choice.setCurrentIndex(choice.findText(text, Qt.MatchFlag.MatchStartsWith)),
        )

    @property
    def dialogs(self):
        return [each for each in self.window.findChildren(QDialog) if each.isVisible()]


@pytest.fixture
def statement(tmp_path):
    """An hour of 10 MW at $24, of which we own half. Two intervals have no capability credit."""
    header = (
        "GMT Interval Ending,Unit ID,Unit Name,Resource Ownership Share,PJM-Assigned Reg MW,"
        "Self-Scheduled Reg MW,Performance Score,Mileage Ratio,RMCCP,RMPCP,"
        "RMCCP Credit,RMPCP Credit"
    )
    rows = [
        f"01/20/2026 {5 + n // 12}:{5 * n % 60:02},7,Ridge Battery,0.5,0,10,1,1,24,1.2,"
        f"{0 if n in (4, 5) else 10},0.5"
        for n in range(1, 13)
    ]
    path = tmp_path / "credits.csv"
    path.write_text("\n".join([header, *rows, ""]))
    return path


@pytest.fixture
def plant_data(miner, pi, monkeypatch, keyring_entries):
    for name in ("DATAMINER_KEY", "PI_PASSWORD"):
        monkeypatch.delenv(f"REGDESK_{name}")
    miner.post_day(PERIOD)
    times = np.arange(START - 2400, START + HOUR + 600, 2)
    pi.record("RIDGE.RegSignal", times, 100 * square_wave(times), "%")
    pi.record("RIDGE.Output", times, 10_000 * square_wave(times), "kW")
    pi.record("RIDGE.Basepoint", [START - 90 * HOUR], [0], "MW")
    pi.record("RIDGE.AReg", [START - 90 * HOUR, START - 1800, START + HOUR], [0, 10, 0], "MW")


def test_from_one_statement_to_a_full_audit_in_twelve_actions(
    qtbot, open_window, ws, statement, plant_data, pi, keyring_entries
):
    user = User(qtbot, open_window())
    user.drop(statement)
    user.click(user.dialogs[0].next)
    (guide,) = user.dialogs
    user.pick(guide.resources[0].kind, "Storage")
    user.type(guide.resources[0].score, "1")
    user.type(guide.data_miner.key, servers.KEY)
    user.pick(guide.data_miner.pace, "600")
    user.type(guide.pi.address, pi.url)
    user.pick(guide.pi.sign_in, "Basic")
    user.type(guide.pi.user, "analyst")
    user.type(guide.pi.secret, servers.PASSWORD)
    user.click(guide.ok_button)
    (tags,) = user.dialogs
    user.click(tags.ok_button)

    assert user.actions <= 12
    assert (user.window.page_name, user.dialogs, user.window.errors) == ("audit", [], [])
    result = audit(ws, resources.find(ws, "Ridge Battery"), PERIOD)
    assert result.shadow.cents == 12 * 1050
    assert [incident.cents for incident in result.incidents] == [2000]
    assert result.not_checked_intervals == 0
    assert sorted(keyring_entries.values()) == [servers.KEY, servers.PASSWORD]
    assert not any(each.encode() in ws.path.read_bytes() for each in keyring_entries.values())


def test_the_guide_goes_on_to_the_offer_of_a_pool_scheduled_unit(
    qtbot, open_window, ws, statement, miner
):
    statement.write_text(statement.read_text().replace(",0,10,", ",10,0,"))
    miner.post_day(PERIOD)
    user = User(qtbot, open_window())
    user.drop(statement)
    user.click(user.dialogs[0].next)
    user.pick(user.dialogs[0].resources[0].kind, "Steam")
    user.pick(user.dialogs[0].data_miner.pace, "600")
    user.click(user.dialogs[0].ok_button)
    (editor,) = user.dialogs
    assert editor.windowTitle() == "Edit Ridge Battery"
    user.click(editor.ok_button)
    assert (user.window.page_name, len(miner.requests)) == ("audit", 2)


def test_the_guide_connects_to_nothing_that_is_left_blank(
    qtbot, open_window, ws, statement, miner, monkeypatch, no_connections
):
    monkeypatch.delenv("REGDESK_DATAMINER_KEY")
    user = User(qtbot, open_window())
    user.drop(statement)
    user.click(user.dialogs[0].next)
    (guide,) = user.dialogs
    user.click(guide.ok_button)
    assert isinstance(guide, GuideDialog) and "kind of Ridge Battery" in guide.problem.text()
    user.pick(guide.resources[0].kind, "Storage")
    user.type(guide.data_miner.key, servers.KEY)
    user.click(guide.ok_button)
    assert "REGDESK_DATAMINER_KEY instead" in guide.problem.text()  # There is no keyring here.
    guide.data_miner.key.clear()
    user.click(guide.ok_button)
    assert (user.window.page_name, setup.load(ws).can_fetch) == ("audit", False)


def test_setting_up_testing_previewing_and_fetching(qtbot, tab_of, ws, plant_data, pi):
    battery(ws, historic_mileage=None)
    tab = tab_of("data", "sources")
    tab.session.select_period(PERIOD)
    user, miner, historian = User(qtbot, tab.window()), *list(tab.cards.values())[:2]
    assert not tab.fetch_button.isEnabled()
    for key, said in (("wrong-key", "refused the sign-in"), (servers.KEY, "accepts the key")):
        user.click(miner.edit_button)
        user.type(user.dialogs[0].form.key, key)
        user.click(user.dialogs[0].ok_button)
        user.click(miner.test_button)
        assert said in miner.outcome.text()
    user.click(tab.fetch_button)
    assert "Last run" in miner.outcome.text() and "1 import." in miner.outcome.text()
    assert imports.history(ws)[-1].kinds == ["mileage"]

    user.click(tab.cards[SourceName.PI].edit_button)
    form = user.dialogs[0].form
    user.type(form.address, pi.url)
    user.pick(form.sign_in, "Bearer")
    user.click(user.dialogs[0].ok_button)
    user.click(tab.tags_button)
    (tags,) = user.dialogs
    assert isinstance(tags, TagsDialog) and tags.rows[Channel.OUTPUT].unit.value() == "kW"
    user.click(tags.preview_button)
    assert tags.table.table["readings"].data() == [0] * 4
    user.click(tags.ok_button)
    user.click(historian.test_button)
    assert "4 mapped tags" in historian.outcome.text()


def test_the_overview_leads_to_the_digest_and_the_digest_to_the_audit(qtbot, open_page, ws):
    state(battery(ws), dict.fromkeys(("09:00", "09:05"), paying(0, 1)))
    daily(ws, DAY + timedelta(days=1))
    page = open_page("overview")
    user = User(qtbot, page.window())
    assert page.digest.text().endswith("1 new item.")
    user.click(page.digest.button)
    assert "Paid $40.00 less" in user.dialogs[0].line.text()
    user.click(user.dialogs[0].go_button)
    assert user.window.page_name == "audit"
