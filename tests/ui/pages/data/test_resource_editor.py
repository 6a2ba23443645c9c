from datetime import date

import pytest

from regdesk.features.data.importing.files import import_files
from regdesk.model.records import Assignment
from regdesk.ui.widgets import dialogs
from regdesk.workspace import imports, storing
from regdesk.workspace.batch import Batch


@pytest.fixture
def edit(open_tab):
    def edit(scenario):
        tab = open_tab("resources")
        return tab.edit(scenario.resource)

    return edit


def save(dialog):
    """What the dialog refuses, or None once it has closed."""
    closed, session = [], dialog.parent().session
    dialog.accepted.connect(lambda: closed.append(True))
    dialog.ok_button.click()
    session.wait()
    return None if closed else dialog.problem.text()


def change_from(dialog, day):
    question = dialog.ask_for_day()
    question.findChild(type(dialog.name)).setText(day)
    question.accept()


def loc(unit):
    return unit.row(unit.settle(), "10:30").loc_cents


def test_a_link_delay_is_typed_from_a_day_and_kept_in_range(battery, edit):
    dialog = edit(battery)
    change_from(dialog, "2026-01-21")
    dialog.form.numbers["link_delay_s"].setText("31")
    assert "30" in save(dialog)
    dialog.form.numbers["link_delay_s"].setText("6")
    assert save(dialog) is None
    assert battery.resource.document["change"] == [{"from": "2026-01-21", "link_delay_s": 6}]


@pytest.mark.parametrize(("since", "cents"), [("2026-01-20", 800), ("2026-01-21", 2000)])
def test_a_change_holds_from_its_day_until_it_is_removed(battery, edit, since, cents):
    dialog = edit(battery)
    change_from(dialog, since)
    dialog.form.numbers["ownership_share"].setText("40")
    assert save(dialog) is None
    assert battery.resource.document["change"] == [{"from": since, "ownership_share": 0.4}]
    assert battery.row(battery.settle(), "11:00").credits.capability == cents

    dialog = edit(battery)
    assert dialog.version.value() == date.fromisoformat(since)
    dialog.remove_button.click()
    assert save(dialog) is None
    assert battery.row(battery.settle(), "11:00").credits.capability == 2000


def test_each_kind_is_asked_only_for_what_it_needs(battery, edit):
    form = edit(battery).form

    def asked(kind):
        form.kind.setCurrentText(kind)
        return form.node.isVisible(), form.isTabVisible(1), not form.curves.isHidden()

    assert asked("Demand") == (False, False, False)
    assert asked("Flywheel") == (True, False, False)
    assert asked("Hydro") == (True, True, False)
    assert asked("Steam") == (True, True, True)


def test_a_pasted_curve_sets_the_loc_credit(unit, edit, paste):
    assert loc(unit) == 500  # $12 x 10 MW / 2 / 12
    dialog = edit(unit)
    curves = dialog.form.curves
    paste(curves.sheet, ("MW", "Price"), (50, "$20.00"), (100, "$26.00"))
    curves.stepped.click()
    assert curves.plot.names == ["price"]
    assert save(dialog) is None
    assert loc(unit) == 1000  # $24 x 10 MW / 2 / 12


def test_the_committed_schedule_is_the_one_that_counts(unit, edit, paste):
    dialog = edit(unit)
    curves = dialog.form.curves
    curves.add_button.click()
    paste(curves.sheet, ("MW", 20, 60, 100), ("Price", 44, 44, 44))
    curves.committed.setCurrentText("cost")
    assert save(dialog) is None
    assert loc(unit) == 250  # $6 x 10 MW / 2 / 12


def test_mistakes_are_named_and_lose_no_typing(unit, edit, paste):
    dialog = edit(unit)
    form, before = dialog.form, unit.ws.revision
    paste(form.curves.sheet, (20, 30), (100, 25))
    assert "falls from $30 at 20 MW to $25 at 100 MW" in save(dialog)
    assert form.curves.sheet.text(1, 1) == "25" and form.currentIndex() == 1
    form.curves.sheet.put(1, 1, "35")
    form.numbers["energy.eco_min"].setText("120")
    assert "EcoMin 120 is above EcoMax 100" in save(dialog)
    form.numbers["energy.eco_min"].setText("20")
    form.numbers["energy.reg_min"].setText("110")
    assert "RegMin 110 is not below EcoMax 100" in save(dialog)
    assert form.curves.sheet.text(1, 1) == "35" and unit.ws.revision == before


def test_closing_asks_before_it_drops_typing(battery, edit, monkeypatch):
    monkeypatch.setattr(dialogs, "confirm", lambda *_: False)
    dialog = edit(battery)
    dialog.form.numbers["certified_mw"].setText("ten")
    dialog.reject()
    assert dialog.isVisible()
    dialog.form.numbers["certified_mw"].setText("")
    dialog.reject()
    assert not dialog.isVisible()


def test_saving_without_typing_changes_nothing(unit, edit):
    before = unit.ws.revision
    assert save(edit(unit)) is None
    assert unit.ws.revision == before


def test_a_renamed_resource_keeps_its_data(battery, edit):
    dialog = edit(battery)
    dialog.name.setText("Summit")
    assert save(dialog) is None
    battery.assign("10:00", "12:00", own=5)  # under the old name
    battery.name = "Summit"
    assert battery.row(battery.settle(), "11:00").determinants.mw == 5


def test_two_names_for_one_unit_can_be_merged_and_parted(battery, open_tab):
    stray = Assignment(battery.at("12:00"), battery.at("12:30"), 0, 10, resource="RIDGE_BESS")
    storing.store(battery.ws, [Batch("more.csv").add([stray])])
    tab = open_tab("resources")
    tab.table.select_row(1)
    assert "merge" in tab.notice.text()
    tab.ask_to_merge().accept()
    tab.session.wait()
    assert [each.name for each in tab.session.resources] == ["Ridge"]
    assert len(battery.settle().rows) == 30
    imports.set_active(battery.ws, imports.history(battery.ws)[-1].id, False)
    assert len(battery.settle().rows) == 24


def test_the_saved_file_imports_again(unit, open_tab, answer, run, tmp_path):
    tab = open_tab("resources")
    answer(tmp_path / "ridge.toml")
    tab.file_button.click()
    tab.session.wait()
    before = unit.resource
    run("import", unit.ws.path, tmp_path / "ridge.toml")
    assert imports.history(unit.ws)[-1].file_name == "ridge.toml"
    assert unit.resource.history == before.history


def test_a_statement_that_a_wrong_unit_id_leaves_out_is_pointed_at(battery, open_tab):
    battery.statement({"10:00": {"capability_credit": 20, "mileage_credit": 1}})
    tab = open_tab("resources")
    assert not tab.unclaimed.isVisible()
    dialog = tab.edit(battery.resource)
    dialog.unit_id.setText("2")
    assert save(dialog) is None
    assert "not audited: 1 (Ridge)" in tab.unclaimed.text()


def test_the_editor_offers_the_statements_share_and_the_lmps_node(unit, edit, tmp_path):
    (tmp_path / "s.csv").write_text(
        "GMT Interval Ending,Market Resource Name,Resource Ownership Share,RMCCP Credit ($),"
        f"RMPCP Credit ($)\n01/20/2026 15:05,{unit.name},0.4,1,1\n"
        f"01/20/2026 15:10,{unit.name},0.4,1,1\n"
    )
    import_files(unit.ws.path, [tmp_path / "s.csv"])
    dialog = edit(unit)
    dialog.parent().session.wait()
    form = dialog.form
    assert (form.share_hint.text(), form.node_hint.text()) == (
        "PJM's statement gives your share as 40%.",
        "",
    )
    form.numbers["ownership_share"].setText("0.4")  # as the statement prints it, but 0.4%
    form.node.clear()
    form.share_hint.button.click()
    form.node_hint.button.click()
    assert form.share_hint.text() == form.node_hint.text() == ""
    assert save(dialog) is None
    parameters = unit.resource.on(unit.day)
    assert (parameters.ownership_share, parameters.pnode_id) == (0.4, "7")


def test_a_batterys_size_and_vom_are_typed(battery, edit):
    dialog = edit(battery)
    typed = {"storage_mwh": "40", "round_trip_efficiency": "186", "cost.vom": "2"}
    for key, text in typed.items():
        dialog.form.numbers[key].setText(text)
    assert "Round-trip efficiency is too high" in save(dialog)
    dialog.form.numbers["round_trip_efficiency"].setText("86")
    assert save(dialog) is None
    saved = battery.resource.on(date(2026, 1, 20))
    assert (saved.storage_mwh, saved.round_trip_efficiency, saved.cost) == (40, 0.86, {"vom": 2})


def test_heat_rates_band_and_fuel_are_typed(unit, edit):
    dialog = edit(unit)
    dialog.form.fuel.setText("gas")
    dialog.form.numbers["cost.band_mw"].setText("10")
    dialog.form.numbers["cost.heat_rate_eco_max"].setText("9")
    assert "Heat rate at EcoMax is too low" in save(dialog)
    assert dialog.form.tabText(dialog.form.currentIndex()) == "Costs"
    dialog.form.numbers["cost.heat_rate_eco_max"].setText("9,000")
    assert save(dialog) is None
    cost = {"fuel": "gas", "band_mw": 10, "heat_rate_eco_max": 9000}
    assert unit.resource.document["cost"] == cost
