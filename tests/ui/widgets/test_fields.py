from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from regdesk.core.errors import InputError
from regdesk.ui.widgets.basics import Card, Label, plain_tip
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, DayField, Form, NumberField
from regdesk.ui.widgets.notices import Notice


@pytest.mark.parametrize(
    ("text", "value"),
    [(" ", None), ("0", 0), ("1,250.5", 1250.5), ("-$3", -3), (".5", 0.5), ("1e-05", 1e-5)],
)
def test_numbers_are_read_as_people_type_them(text, value):
    field = NumberField("MW")
    field.setText(text)
    assert field.value() == value


def test_a_percent_sign_is_read_only_where_it_has_a_meaning():
    share, percent, mw = fields = [NumberField(unit) for unit in ("", "%", "MW")]
    for field in fields:
        field.setText("0.35%")
    assert (share.value(), percent.value()) == (0.0035, 0.35)
    with pytest.raises(InputError, match="not a number"):
        mw.value()


@pytest.mark.parametrize(
    "text", ["1,5", "0,125", "nan", "inf", "1e999", "1_0", "-", "ten", "-1", "11"]
)
def test_a_bad_number_is_refused_by_name(text):
    form = Form()
    field = form.add("Band", NumberField(minimum=0, maximum=1000 if "," in text else 10))
    field.setText(text)
    with pytest.raises(InputError, match=r"^Band is "):
        field.value()


def test_an_edit_is_announced_once_and_a_bad_one_is_marked(qtbot):
    field, edits = NumberField(value=1), []
    field.edited.connect(lambda: edits.append(field.text()))
    qtbot.keyClicks(field, "x")
    for _ in range(2):
        qtbot.keyClick(field, Qt.Key.Key_Return)
    assert edits == ["1x"]
    assert field.property("invalid")


def test_days_are_iso_or_american():
    field = DayField()
    assert field.value() is None
    field.setText("11/2/2025")
    assert field.value() == date(2025, 11, 2)
    field.setText("2025-02-30")
    with pytest.raises(InputError, match="not a day"):
        field.value()


def test_a_choice_keeps_its_value_when_its_options_change():
    choice, edits = Choice({None: "None", 2: "Two"}), []
    choice.edited.connect(lambda: edits.append(choice.value()))
    choice.setCurrentText("Two")
    choice.set_options({1: "One", 3: "Three", 2: "Two"})
    assert (choice.value(), edits) == (2, [2])


def test_a_dialog_stays_open_until_its_form_is_right():
    parent, form = QWidget(), Form()
    field = form.add("Band", NumberField())
    dialog = FormDialog(parent, "Band", form, submit=field.required)
    dialog.open()
    dialog.accept()
    assert dialog.problem.isVisible()
    assert dialog.problem.text() == "Band is blank. Fill it in."
    field.set_value(5)
    dialog.accept()
    assert not dialog.isVisible()


def test_markup_stays_text():
    assert Label("<b>x</b>").sizeHint().width() > 4 * Label("x").sizeHint().width()
    assert "&lt;b&gt;" in plain_tip("<b>x</b>")


def test_a_notice_shows_only_while_it_has_text(qtbot):
    blank, filled = Notice(), Notice()
    filled.set("Prices are missing.")
    card = Card("Notices", blank, filled)
    qtbot.addWidget(card)
    card.show()
    assert (blank.isVisible(), filled.isVisible()) == (False, True)
