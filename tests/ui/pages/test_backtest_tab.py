from datetime import timedelta

from regdesk.core.clock import Period
from regdesk.ui.pages.offers.shared import SuggestedMW
from tests.support.offer_desk import BATTERY, DAY, START, add, prices, store


def test_the_best_hours_are_suggested_and_handed_to_the_offer(ws, open_page):
    battery = add(ws, BATTERY, cost={"storage_losses": 2})
    store(ws, prices(START - 86400, 3600, ([30] * 6 + [70, 60] + [30] * 16) * 7))
    page = open_page("offers")
    session, tab, targets = page.session, page.backtest, []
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
    session.page_wanted.connect(targets.append)
    tab.hours.apply_button.click()
    session.wait()
    assert targets[0].detail == SuggestedMW((0,) * 6 + (10, 10) + (0,) * 16)
    assert (session.resource.id, page.window().errors) == (battery.id, [])
