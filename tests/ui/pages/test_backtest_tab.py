from datetime import timedelta

from regdesk.core.clock import Period
from tests.support.offer_desk import BATTERY, DAY, START, add, prices, store


def test_the_best_hours_are_suggested_and_handed_to_the_offer(ws, open_page):
    battery = add(ws, BATTERY, cost={"storage_losses": 2})
    store(ws, prices(START - 86400, 3600, ([30] * 6 + [70, 60] + [30] * 16) * 7))
    page = open_page("offers")
    session, tab = page.session, page.backtest
    page.picker.set(DAY)
    session.select_period(Period(DAY, DAY + timedelta(days=5)))
    session.wait()
    page.tabs.setCurrentWidget(tab)
    session.wait()
    assert "no other hours or MW" in tab.hours.verdict.text()
    tab.price.set_value(20)
    tab.hours.most_hours.setCurrentText("The best 2 h")
    session.wait()
    assert "above the cost-based cap of $14.00" in tab.gaps.text()
    assert "judged on 2026-01-24 to 2026-01-25" in tab.hours.verdict.text()
    tab.hours.apply_button.click()
    session.wait()
    offered = [(run.start, run.end, run.offer["mw"]) for run in page.builder.day.offered]
    midnight = page.builder.day.periods[0].start
    assert offered == [(midnight + 6 * 3600, midnight + 8 * 3600, 10)]
    assert page.builder.grid.isVisible()
    assert (session.resource.id, page.window().errors) == (battery.id, [])
