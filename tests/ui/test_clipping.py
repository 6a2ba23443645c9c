import os
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication, QLabel, QTableWidget, QTableWidgetItem, QWidget

from regdesk.output.table import Column, Table
from regdesk.ui.clipping import clipped_figures
from regdesk.ui.widgets.basics import Card, Label, boxed, button, column, row, scrolled
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.fitting import shortened
from regdesk.ui.widgets.flow import Flow
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

SENTENCE = "PJM paid too little in these intervals, by $758.42 in all."


@pytest.fixture
def shown(qtbot, qapp):
    def shown(content, width, height=200):
        window = boxed(column(content))
        qtbot.addWidget(window)
        window.setFixedSize(width, height)
        window.show()
        for _ in range(3):  # a layout passes a change on to its parent by an event
            qapp.processEvents()
        return window

    return shown


class Painted(QWidget):
    def paintEvent(self, event):
        with QPainter(self) as painter:
            painter.drawText(0, 0, 30, 20, Qt.AlignmentFlag.AlignLeft, "$1,234,567.89")


def test_a_figure_is_found_however_it_is_cut(shown):
    assert clipped_figures(shown(QLabel("$1,234,567.89"), 40)) == ["$1,234,567.89"]
    assert clipped_figures(shown(Painted(), 300)) == ["$1,234,567.89"]
    assert SENTENCE in clipped_figures(shown(QLabel(SENTENCE, wordWrap=True), 120, 20))
    cells = QTableWidget(1, 1)
    cells.setItem(0, 0, QTableWidgetItem("$1,234,567.89"))
    cells.setColumnWidth(0, 60)
    (found,) = clipped_figures(shown(cells, 300))
    assert found.startswith("$1") and found.endswith("…")


def test_what_is_whole_or_can_be_scrolled_to_is_not_cut(shown):
    lines = column(button("Lock March 2026…"), *(QLabel(SENTENCE) for _ in range(20)))
    assert clipped_figures(shown(scrolled(lines), 200, 95)) == []


def test_a_scaled_screen_is_judged_alike():
    script = (
        "from PySide6.QtWidgets import *; from regdesk.ui.clipping import clipped_figures\n"
        "app, window = QApplication([]), QWidget()\n"
        "whole, cut = QLabel('$1,234.56', window), QLabel('$7,890.12', window)\n"
        "cut.resize(30, 20); window.show(); print(clipped_figures(window))"
    )
    env = os.environ | {"QT_SCALE_FACTOR": "1.5", "QT_QPA_PLATFORM": "offscreen"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed.strip() == "['$7,890.12']"


def test_no_width_cuts_a_number_in_two(qapp):
    metrics = QLabel().fontMetrics()
    texts = {shortened(SENTENCE, metrics, width) for width in range(500)}
    assert {text for text in texts if "$" in text or "7" in text} == {
        "PJM paid too little in these intervals, by $758.42 in…",
        SENTENCE,
    }


def test_six_tiles_hold_a_hundred_million_dollars_each(shown):
    tiles = [Tile("Unexplained (variance)") for _ in range(6)]
    for tile in tiles:
        tile.set("+$100,000,000.00", "passes by 0.012, worth $1,234,567.89")
    assert clipped_figures(shown(column(row(*tiles), None), 1170)) == []


def test_a_heading_with_a_figure_wraps_and_keeps_its_sign(shown):
    card = Card("It differs from the statement by -$758.42", None)
    window = shown(card, 240)
    assert clipped_figures(window) == []
    assert card.title.height() > 1.5 * card.title.fontMetrics().height()
    assert card.title.text() == "It differs from the statement by -$758.42"
    label = Label("by -$758.42", wrap=True)
    assert label.minimumSizeHint().width() >= label.fontMetrics().horizontalAdvance("-$758.42")


def test_a_row_grows_for_a_figure_and_a_narrowed_column_shows_none(shown, session):
    table = TableView(session, tools=False)
    notes = Column.text("note", [SENTENCE, "Long, but with no figure at all in any of its words."])
    table.set_table(Table([Column.number("mw", [1234567.0, 1.0]), notes]))
    window = shown(table, 320)
    assert clipped_figures(window) == []
    assert table.view.rowHeight(0) > table.view.rowHeight(1)
    table.view.setColumnWidth(0, 60)
    assert clipped_figures(window) == ["###"]


def test_headings_take_two_lines_before_a_table_scrolls_sideways(shown, session):
    names = ("Cost capability", "Cost mileage", "Price capability", "Price mileage")
    table = Table([Column.number(name, [12.0], name, unit="$/MW") for name in names])
    for width, lines in ((900, 1), (480, 2)):
        view = TableView(session, tools=False)
        view.set_table(table)
        window = shown(view, width)
        assert view.view.horizontalScrollBar().maximum() == 0 and clipped_figures(window) == []
        assert len(view.model.headings[0].splitlines()) == lines


def test_a_blank_column_gives_way_to_a_figure(shown, session):
    blank = [Column.text(f"reference_{n}", [None], missing="") for n in range(5)]
    view = TableView(session, tools=False)
    view.set_table(Table([*blank, Column.money("paid", [None]), Column.money("claimed", [0])]))
    window = shown(view, 300)
    assert [view.view.isColumnHidden(n) for n in range(7)] == [True] * 5 + [False] * 2
    window.setFixedWidth(1000)
    QApplication.processEvents()
    assert not view.view.isColumnHidden(0)


def test_a_flow_runs_on_to_another_line_where_a_row_would_not_fit(shown):
    for width, tops in ((400, 1), (250, 2), (120, 3)):
        parts = [QLabel("$1.00", minimumWidth=100) for _ in range(4)]
        flow = Flow(*parts)
        parts[1].hide()
        window = shown(column(flow, None), width)
        assert len({part.y() for part in parts if part.isVisible()}) == tops
        assert clipped_figures(window) == []


def test_a_dialog_is_no_larger_than_the_window(shown):
    window = shown(QLabel(), 911, 470)
    dialog = Dialog(window, "Stack")
    dialog.resize(1240, 620)
    assert dialog.opened().size().toTuple() == (911, 470)
