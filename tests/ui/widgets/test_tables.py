import numpy as np
import pytest
from PySide6.QtCore import Qt
from python_calamine import CalamineWorkbook

from regdesk.output.table import Column, Table
from regdesk.ui.widgets.table_grid import fitted
from regdesk.ui.widgets.tables import TableView
from tests.support.stand_ins import assign

UP, DOWN = Qt.SortOrder.AscendingOrder, Qt.SortOrder.DescendingOrder


@pytest.fixture
def table(session, qtbot):
    view = TableView(session)
    qtbot.addWidget(view)
    names = Column.text("name", ["birch", "=1+1", "Cedar", None])
    view.set_table(Table([names, Column.money("credit", [900, 100000, None, -250])]))
    return view


def shown(table, column=1):
    return [table.model.index(row, column).data() for row in range(table.model.rowCount())]


def test_sorting_is_by_value_with_unknowns_last(table):
    table.view.sortByColumn(1, UP)
    assert shown(table) == ["-$2.50", "$9.00", "$1,000.00", "unknown"]
    table.view.sortByColumn(1, DOWN)
    assert shown(table) == ["$1,000.00", "$9.00", "-$2.50", "unknown"]
    table.view.sortByColumn(0, UP)
    assert shown(table, 0) == ["=1+1", "birch", "Cedar", "unknown"]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("CEDAR", [2]),
        ("1,000", [1]),
        ("birch 9.00", [0]),
        ("unknown", [2, 3]),
        ("credit < 10", [0, 3]),
        ("credit>=$1,000", [1]),
        ("=1+1", [1]),
        ("(", []),
    ],
)
def test_the_filter_finds_words_and_compares_figures(table, query, rows):
    table.filter.setText(query)
    assert table.model.order.tolist() == rows
    assert table.count.text() == f"{len(rows)} of 4 rows"


def test_rows_keep_their_numbers_and_selection_when_sorted(table):
    selected = []
    table.row_selected.connect(selected.append)
    table.view.sortByColumn(1, UP)
    table.view.selectRow(0)
    table.view.sortByColumn(1, DOWN)
    assert selected == table.selected_rows() == [3]


def test_selecting_a_filtered_row_brings_it_back(table):
    table.filter.setText("birch")
    table.select_row(2)
    assert (table.current_row(), table.filter.text()) == (2, "")


def test_a_copy_pastes_numbers_as_numbers_and_text_as_text(table, qapp):
    table.select_row(1)
    table.copy()
    assert qapp.clipboard().text() == "Name\tCredit\n'=1+1\t1000.00\n"


def test_an_export_says_that_it_is_simulated_and_filtered(table, session, answer, tmp_path):
    session.write(lambda ws, _: assign(ws, "Ash", simulated=True))
    session.wait()
    table.filter.setText("birch")
    answer(tmp_path / "credits")
    table.export()
    session.wait()
    rows = CalamineWorkbook.from_path(tmp_path / "credits.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[:2]] == ["Simulated data", "1 of 4 rows, filtered by: birch"]
    assert rows[4:] == [["birch", 9]]


def test_a_long_table_is_filtered_in_the_background(table, session):
    table.set_table(Table([Column.integer("n", np.arange(30_000))]))
    for query in ("1", "29,999"):
        table.filter.setText(query)
    session.wait()
    assert shown(table, 0) == ["29,999"]


def test_long_text_gives_way_but_figures_never_do():
    assert fitted([900, 100], [True, False], 500) == [400, 100]
    assert fitted([300, 300], [False, False], 500) == [300, 300]
    assert fitted([100, 100], [True, False], 300) == [150, 150]
