from datetime import timedelta

from regdesk.core.clock import Period
from tests.support.exports import START, WAVE, export
from tests.support.plants import simulate
from tests.support.scenario import Scenario


def test_a_recorded_test_opens_with_its_trace_and_is_compared_with_the_next(
    ws, open_page, tmp_path
):
    from regdesk.ui.pages.qualification.record import RecordDialog

    Scenario(ws, START.date()).prices()
    page = open_page("tests")
    session, result = page.session, page.score.result
    first = export(tmp_path / "first.csv", output_mw=simulate(WAVE, lag=60))
    page.score.mw.set_value(10)
    page.score.export.choose(first)
    session.wait()
    score = result.score.value.text()
    result.record.click()
    session.wait()
    page.window().findChild(RecordDialog).accept()
    session.wait()
    first.unlink()

    page.certification.tests.select_row(0)
    page.certification.open.click()
    session.wait()
    assert (result.isVisible(), result.score.value.text()) == (True, score)
    assert result.faults.table["fault"].all_shown()[0] == "60 s late"
    assert (result.record.isEnabled(), page.score.mw.isEnabled()) == (False, False)

    page.score.export.choose(export(tmp_path / "second.csv", first=START + timedelta(days=1)))
    session.wait()
    session.go("tests", detail="before and after")
    session.wait()
    view = page.comparison.view
    assert (view.before.value.text(), view.after.value.text()) == (score, result.score.value.text())
    assert (page.comparison.choices[0].count(), view.table.table["change"].shown(0)) == (
        2,
        "better",
    )
    assert view.worth.value.text().startswith("+$")
    assert page.window().errors == []


def test_the_chosen_period_is_split_into_before_and_after(ws, tab_of):
    plant = Scenario(ws)
    for number, gain in ((3, 1), (5, 0.7)):
        plant.day = day = plant.day.replace(day=number)
        plant.period = Period(day, day)
        plant.follow(gain=gain, times=plant.times("07:00", "09:00"))
        plant.assign("07:50", "09:00", own=10)
    view = tab_of("performance", "before and after").view
    assert (view.points.value.text(), view.worth.value.text()) == ("-0.200", "unknown")
    assert view.table.table["change"].shown(0) == "new"
