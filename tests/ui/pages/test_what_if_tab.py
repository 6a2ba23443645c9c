from regdesk.ui.pages.settlement.what_if import WhatIfTab
from tests.support.perfect_battery import battery


def test_the_split_is_typed_and_the_headline_names_it(ws, open_page):
    """20 MW of RegUp for two hours, at 80% of a capability price of $24, pays $768."""
    battery(ws)
    page = open_page("settlement")
    page.session.go("settlement", detail="what-if")
    page.session.wait()
    tab = page.findChild(WhatIfTab)
    for field, value in ((tab.up_share, 80), (tab.up_mw, 20), (tab.down_mw, 0)):
        field.set_value(value)
    tab.reload()
    page.session.wait()
    assert tab.table.table["what_if"].data()[0] == 768
    assert "the assumption that RegUp gets 80% of the price" in tab.headline.text()
