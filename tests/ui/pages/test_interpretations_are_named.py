"""Whatever is exported of a settlement or an audit says which readings it rests on."""

import csv

import pytest

from regdesk.ui.tour import _visit_tabs
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import settings
from tests.support.battery import battery, paying, state

_WITHOUT_OUR_FIGURES = ("Line 2340", "Statement versions", "Log", "Rules and interpretations")


@pytest.mark.parametrize("name", ["overview", "settlement", "audit"])
def test_every_table_names_them_in_csv(ws, open_page, answer, tmp_path, name):
    state(battery(ws), {"10:00": paying(18, 1)})
    settings.change(ws, {"latency": "none"})
    page = open_page(name)
    for _ in _visit_tabs(page, name):
        page.session.wait()
    views = [view for view in page.findChildren(TableView) if len(view.table)]
    views = [view for view in views if not view.table.title.startswith(_WITHOUT_OUR_FIGURES)]
    assert views
    for count, view in enumerate(views):
        answer(saved := tmp_path / f"{count}.csv")
        view.export()
        page.session.wait()
        first = next(csv.DictReader(saved.read_text("utf-8-sig").splitlines()))
        assert "Interpretations: latency none" in first.get("report_notes", ""), view.table.title
