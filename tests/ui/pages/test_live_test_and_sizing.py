import time

import numpy as np

from regdesk.connectors.pi import SignIn
from regdesk.features.data.sources import setup as sources
from regdesk.features.qualification import job
from regdesk.model.records import Channel
from regdesk.readers.mapping import ColumnMapping
from tests.support.exports import WAVE, three_hours
from tests.support.scenario import Scenario, square_wave


def test_a_growing_export_is_followed_to_the_score_of_the_finished_file(
    open_page, qtbot, tmp_path, monkeypatch
):
    from regdesk.features.qualification.live import GrowingExport
    from regdesk.ui.pages.qualification.scoring import Following

    monkeypatch.setattr(GrowingExport, "poll_s", 0.01)
    finished = three_hours(tmp_path / "finished.csv", lag=20)
    lines, path = finished.read_bytes().splitlines(keepends=True), tmp_path / "growing.csv"
    page = open_page("tests")
    tab, result = page.score, page.score.result

    def grow(rows, shows):
        """Write so many rows, and all but the decimals of the next."""
        content = b"".join(lines[: rows + 1]) + lines[rows + 1][:-8]
        with path.open("ab") as file:
            file.write(content[file.tell() :])
        qtbot.waitUntil(shows, timeout=20_000)

    tab.mw.set_value(10)
    tab.following.set_value(Following.EXPORT)
    tab.export.choose(path)
    grow(1400, lambda: result.cover.title.text() == "Waiting for the test")
    grow(2101, lambda: result.parts.value.text() == "20 min")
    assert (result.verdict.value.text(), result.record.isVisible()) == ("None yet", False)
    lowest, highest = result.test.running.lowest, result.test.running.highest

    path.rename(tmp_path / "away.csv")
    qtbot.waitUntil(lambda: "out of date" in result.caution.text(), timeout=20_000)
    (tmp_path / "away.csv").rename(path)

    grow(2700, lambda: result.parts.value.text() == "2 s")
    assert (result.verdict.value.text(), result.caution.text()) == ("None yet", "")
    grow(2701, lambda: result.verdict.value.text() != "None yet")
    whole = job.score_files(finished, job.TestSetup(10)).assessment
    assert lowest < result.test.assessment.score == whole.score < highest
    assert result.record.isVisible()
    assert page.window().errors == []


def test_the_best_mw_of_a_battery_goes_to_offers(ws, tab_of):
    size = {"storage_mwh": 40, "round_trip_efficiency": 1, "discharge_mw": 10, "charge_mw": 8}
    plant = Scenario(ws, **size)
    times = plant.times("08:00", "10:00")
    plant.channel(Channel.SIGNAL, times, square_wave(times))
    plant.prices(np.full(288, 24.0), np.zeros(288))
    tab = tab_of("tests", "sizing")
    result, session = tab.result, tab.result.session
    assert (result.best.value.text(), result.to_offers.isEnabled()) == ("None", False)
    assert "Give an energy price" in result.caution.text()
    tab.price.set_value(30)
    tab.price.edited.emit()
    session.wait()
    assert (result.best.value.text(), result.net.value.text()) == ("8.0 MW", "$384.00")
    sent = []
    session.go = lambda page, **target: sent.append((page, target["detail"].by_hour))
    result.to_offers.click()
    assert sent == [("offers", [8])]


def test_pi_is_followed_once_its_tags_are_mapped(ws, pi, open_page):
    from regdesk.ui.pages.qualification.scoring import Following

    plant, now = Scenario(ws), int(time.time()) // 2 * 2
    signal, times = np.append(np.zeros(300), WAVE[:301]), range(now - 1200, now + 1, 2)
    pi.record("R.SIG", times, signal.tolist())
    pi.record("R.MW", times, (-10 * signal).tolist())
    page = open_page("tests")
    tab, result = page.score, page.score.result
    tab.mw.set_value(10)
    tab.following.set_value(Following.HISTORIAN)
    tab.following.edited.emit()
    page.session.wait()
    assert "No PI tag is mapped" in str(result.error)

    tags = ColumnMapping("R.SIG", "signal"), ColumnMapping("R.MW", "output_mw")
    connection = sources.PiSetup(pi.url, SignIn.BASIC, "analyst").with_tags(plant.resource, tags)
    sources.save(ws, sources.Sources(pi=connection))
    page.session.check()
    page.session.wait()
    assert (result.parts.value.text(), result.verdict.value.text()) == ("30 min", "None yet")
    assert "sign looks inverted" in result.caution.text()
