"""From files dropped on the window to stored data."""

import re
import zipfile
from dataclasses import fields
from datetime import date

import numpy as np
import pytest
from PySide6.QtWidgets import QDialog, QLabel, QPushButton, QWidget

from regdesk.core.clock import Period
from regdesk.features.data.importing.files import import_files
from regdesk.model.statement import Report
from regdesk.readers.mapping import FileKind, Layout, Mapping
from regdesk.ui import importing
from regdesk.ui.importing.dialog import SKIP_ALL, ImportDialog, choose_mapping
from regdesk.ui.importing.flow import OwnersDialog
from regdesk.ui.importing.summary import SummaryDialog
from regdesk.workspace import imports, mappings, resources, statements, telemetry
from tests.support import odd_files as odd
from tests.support.odd_files import BASEPOINT, OUTPUT, SIGNAL, TIMES
from tests.support.stand_ins import choose

TAGS = {"RDG.AGC.SIG": SIGNAL * 100, "RDG.MTR.P": OUTPUT * -1e3, "RDG.EMS.BP": BASEPOINT * -1e3}
ODD_STATEMENT = ["Period", "Asset No", "Self Sched", "Perf Scr", "Cap Cr", "Mileage Cr"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = odd.surroundings(tmp_path_factory.mktemp("clean") / "files")
    odd.telemetry(folder / "telemetry.csv")
    import_files(folder.parent / "w.regdesk", [folder])
    return odd.credits(folder.parent / "w.regdesk")


@pytest.fixture
def folder(tmp_path):
    return odd.surroundings(tmp_path / "files")


class User:
    def __init__(self, window, session):
        self.window, self.session, self.errors = window, session, []
        session.failed.connect(self.errors.append)

    def drop(self, *paths):
        importing.start(self.window, self.session, list(paths))

    def dialogs(self):
        self.session.wait()
        return [each for each in self.window.findChildren(QDialog) if each.isVisible()]

    def sees(self, kind):
        (dialog,) = self.dialogs()
        assert isinstance(dialog, kind)
        if kind is ImportDialog and dialog.pause.isActive():
            dialog.pause.stop()
            dialog.pause.timeout.emit()
            self.session.wait()
        assert not self.errors
        for label in dialog.findChildren(QLabel):
            assert not re.search(r"--[a-z]", label.text())
        return dialog

    def imports(self):
        dialog = self.sees(ImportDialog)
        assert dialog.ok.isEnabled(), dialog.status.text()
        dialog.ok.click()

    def results(self):
        table = self.sees(SummaryDialog).table.table
        return dict(zip(table["file"].values, table["result"].values, strict=True))


@pytest.fixture
def user(session, qtbot):
    window = QWidget()
    qtbot.addWidget(window)
    window.resize(1366, 768)
    window.show()
    return User(window, session)


def pick(choice, text):
    assert choice.findText(text) >= 0
    choice.setCurrentText(text)


def test_a_clean_folder_imports_with_no_question(open_window, ws, folder, clean):
    window = open_window(page="tests")
    user = User(window, window.session)
    odd.telemetry(folder / "telemetry.csv")
    (folder / "notes.csv").write_text("who,what\nAl,call back\n")
    user.drop(folder)
    summary = user.sees(SummaryDialog)
    assert summary.headline.text() == "4 files imported, 1 skipped"
    row = next(r for r in summary.table.table.records() if r["file"] == "telemetry.csv")
    assert (row["kind"], row["resource"], row["rows"]) == ("Telemetry", "Ridge", 12_600)
    assert (user.session.period, summary.next.text()) == (
        Period(odd.DAY, odd.DAY),
        "Open the settlement",
    )
    assert "nothing wrong" in summary.verdict.text()
    np.testing.assert_array_equal(odd.credits(ws.path), clean)
    summary.next.click()
    assert user.window.page_name == "settlement"

    user.drop(folder)
    assert user.sees(SummaryDialog).headline.text() == "Nothing imported, 1 skipped, 4 already in"


def test_a_dated_table_in_a_folder_is_asked_about_and_not_passed_over(user, folder):
    (folder / "awards.csv").write_text("Day,HE,Award\n1/21/2026,1,5\n1/21/2026,2,5\n")
    user.drop(folder)
    assert "awards.csv" in user.sees(ImportDialog).windowTitle()


def test_a_folder_can_be_chosen_on_the_data_page(open_window, ws, folder, monkeypatch):
    monkeypatch.setattr("regdesk.ui.widgets.files.choose_folder", lambda *_: folder)
    window = open_window(page="data")
    user = User(window, window.session)
    window.page.folder_button.click()
    assert user.sees(SummaryDialog).headline.text() == "3 files imported"


def test_a_folder_can_be_chosen_in_the_file_menu(open_window, folder, answer):
    answer(folder)
    window = open_window(page="market")
    choose(window, "Import a folder…")
    assert User(window, window.session).sees(SummaryDialog).headline.text() == "3 files imported"


def test_a_refused_file_in_an_archive_does_not_hold_up_the_rest(user, folder, tmp_path):
    (folder / "bad.csv").write_text("start,end,pool_mw,self_mw\n2026-01-21 01:00,soon,1,1\n")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    user.drop(tmp_path / "all.zip")
    summary = user.sees(SummaryDialog)
    assert summary.headline.text() == "3 files imported, 1 refused"
    assert "Line 2" in summary.details.text()
    assert "soon" in summary.details.text()


def test_plant_tags_are_mapped_once_and_fixed_by_the_checks(user, ws, folder, clean, run):
    odd.tall(folder / "export.csv", TAGS)
    user.drop(folder)
    for label in ("Read it as percent", "Read it as kW", "Reverse the output"):
        button = user.sees(ImportDialog).findings.notices[0].button
        assert button.text() == label
        button.click()
    dialog = user.sees(ImportDialog)
    assert dialog.findings.notices == []
    drawn = {line.field: line.values for line in dialog.mapping_preview.lines}
    np.testing.assert_allclose(drawn["output_mw"], OUTPUT)
    assert not any("telemetry" in each.kinds for each in imports.history(ws))
    user.imports()
    assert user.results()["export.csv"] == "imported"
    np.testing.assert_array_equal(odd.credits(ws.path), clean)

    later = odd.tall(folder.parent / "later.csv", dict(reversed(TAGS.items())))
    said = run("import", ws.path, later).output
    assert ('mapping "export"' in said, "Check" in said) == (True, False)
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_one_answer_serves_every_file_with_that_header(user, ws, folder, clean):
    columns = {"When": odd.stamps(TIMES), "A1": SIGNAL, "A2": OUTPUT, "A3": BASEPOINT}
    for name, rows in {"am.csv": slice(6000), "pm.csv": slice(6000, None)}.items():
        odd.write(folder / name, {key: values[rows] for key, values in columns.items()})
    user.drop(folder)
    dialog = user.sees(ImportDialog)
    assert not dialog.ok.isEnabled()
    for name, field in {"A1": "Regulation signal", "A2": "Output", "A3": "Basepoint"}.items():
        pick(dialog.editor.rows[name].field, field)
    user.imports()
    assert set(user.results().values()) == {"imported"}
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_a_paired_export_holds_two_resources_and_one_is_new(user, ws, folder, clean):
    columns = {}
    tags = {"SIG": SIGNAL, "U1 MW": OUTPUT, "U1 BP": BASEPOINT, "U2 MW": OUTPUT}
    for tag, values in tags.items():
        columns |= {f"{tag} time": odd.stamps(TIMES), tag: values}
    odd.write(folder / "pairs.csv", columns)
    user.drop(folder)
    dialog = user.sees(ImportDialog)
    assert dialog.mapping().layout == Layout.PAIRED
    pick(dialog.editor.rows["U2 MW"].field, "Output")
    assert "name each one's resource" in user.sees(ImportDialog).status.text()
    dialog.editor.rows["U2 MW"].resource.setEditText("Valley")
    user.imports()
    assert user.results()["pairs.csv"] == "imported"
    assert [each.name for each in resources.all_resources(ws)] == ["Ridge", "Valley"]
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_a_paired_export_with_a_quality_after_each_value(user, ws, folder, clean):
    columns = {}
    for tag, values in {"SIG": SIGNAL, "U1 MW": OUTPUT, "U1 BP": BASEPOINT}.items():
        good = ["Good"] * len(TIMES)
        columns |= {f"{tag} time": odd.stamps(TIMES), tag: values, f"{tag} quality": good}
    odd.write(folder / "triples.csv", columns)
    user.drop(folder)
    dialog = user.sees(ImportDialog)
    assert dialog.mapping().layout == Layout.PAIRED
    assert list(dialog.editor.rows) == ["SIG", "U1 MW", "U1 BP"]
    user.imports()
    assert user.results()["triples.csv"] == "imported"
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_a_statement_with_unknown_names(user, ws, folder):
    odd.statement(folder / "s.csv", ODD_STATEMENT)
    user.drop(folder)
    dialog = user.sees(ImportDialog)
    assert {column.name: column.field for column in dialog.mapping().columns} == {
        "Period": "time",
        "Self Sched": "self_mw",
        "Perf Scr": "score",
        "Cap Cr": "capability_credit",
        "Mileage Cr": "mileage_credit",
    }
    assert "Time marks" in dialog.status.text()
    pick(dialog.options.controls["ending"], "Interval ending")
    pick(dialog.editor.rows["Asset No"].field, "Resource ID")
    user.imports()
    assert user.results()["s.csv"] == "imported"
    period = Period(odd.DAY, odd.DAY)
    (version,) = statements.latest(ws, resources.find(ws, "Ridge"), period, Report.CREDITS)
    day = statements.load(ws, version)
    assert (day.start[0], day.values["capability_credit"].sum()) == (TIMES[0], 33 * 12 * 1.5)


SPRING = "".join(f"2026-03-08 02:00:{s:02},0.5,1\n" for s in range(0, 60, 2))
CLOCK_ONLY = "".join(f"10:00:{s:02},0.{s}\n" for s in range(0, 60, 2))
DAY_COLUMNS = "".join(f"00:00:{s:02},0.{s},0.1\n" for s in range(0, 60, 2))
QUESTIONS = {
    "timezone": (f"time,signal,output_mw\n{SPRING}", "EST all year (UTC−5)"),
    "date": (f"time,signal\n{CLOCK_ONLY}", "2026-01-20"),
    "signal": (f"Time,8/1/2017,8/2/2017\n{DAY_COLUMNS}", "RegD"),
    "minutes": ("start,capability_price,mileage_price\n2026-01-20 10:00,20,1\n", "5"),
    "ending": (
        "time,pool_mw,self_mw\n2026-01-20 10:00,1,0\n2026-01-20 11:00,2,0\n",
        "Interval ending",
    ),
    "decimal_comma": (
        "start\tend\tpool_mw\tself_mw\n2026-01-20 10:00\t2026-01-20 11:00\t1,250\t0\n",
        "Comma (1.234,5)",
    ),
    "day_first": (
        "start;end;pool_mw;self_mw\n02/11/2026 10:00;02/11/2026 11:00;1,5;0\n",
        "Day first (30/11)",
    ),
}


@pytest.mark.parametrize("choice", QUESTIONS)
def test_each_question_of_the_readers_can_be_answered(user, ws, tmp_path, choice):
    text, answer = QUESTIONS[choice]
    (tmp_path / "f.csv").write_text(text)
    user.drop(tmp_path / "f.csv")
    dialog = user.sees(ImportDialog)
    control = dialog.options.controls[choice]
    assert control.isVisible()
    assert control.accessibleName() in dialog.status.text()
    pick(control, answer) if hasattr(control, "findText") else control.setText(answer)
    user.imports()
    assert user.results() == {"f.csv": "imported"}
    # An answer about one file must not decide for others that have a common header.
    assert len(mappings.all_mappings(ws)) == (choice == "ending")


def flagged_export(path, column, values):
    rows = [f"2026-01-20 10:00:{2 * n:02},0.{n + 10},{n},{value}" for n, value in enumerate(values)]
    path.write_text("\n".join([f"time,signal,output_mw,{column}", *rows]))
    return path


def test_an_unknown_flag_is_asked_about_once_with_its_rows(user, ws, tmp_path):
    user.drop(flagged_export(tmp_path / "a.csv", "QF", "AAAZZAAAAA"))
    dialog = user.sees(ImportDialog)
    shown = [label.text() for label in dialog.question.findChildren(QLabel)]
    assert not dialog.ok.isEnabled() and {"A", "8", "Z", "2"} <= set(shown)
    assert any(text.startswith("Line 5: 2026-01-20 10:00:06") for text in shown)
    pick(dialog.question.choices["A"], "Good")
    pick(dialog.question.choices["Z"], "Bad: do not use")
    assert user.sees(ImportDialog).editor.rows["QF"].field.currentText() == "Good and bad rows"
    user.imports()
    assert "4 bad readings" in user.sees(SummaryDialog).details.text()
    user.sees(SummaryDialog).reject()
    user.drop(flagged_export(tmp_path / "b.csv", "QF", "AZZZAAAAAAA"))
    assert "6 bad readings" in user.sees(SummaryDialog).details.text()


def test_a_column_of_units_is_answered_with_one_button(user, ws, tmp_path):
    user.drop(flagged_export(tmp_path / "a.csv", "EU", ["kW"] * 10))
    user.sees(ImportDialog).question.findChildren(QPushButton)[0].click()
    user.imports()
    user.sees(SummaryDialog).reject()
    stored = telemetry.series_of(ws, resources.all_resources(ws)[0].id)
    scales = {each.column: each.treatment.scale for each in stored}
    assert scales == {
        "signal": 1,
        "output_mw": 0.001,
    }


def test_the_second_plant_is_not_offered_the_first_plants_name(user, ws, tmp_path):
    for day, plant in enumerate(("OAK", "ELM"), 20):
        rows = [f"2026-01-{day} 10:00:{2 * n:02},0.{n + 10},{n}" for n in range(10)]
        (tmp_path / f"{day}.csv").write_text("\n".join([f"time,{plant}.SIG,{plant}_KW", *rows]))
    user.drop(tmp_path / "20.csv", tmp_path / "21.csv")
    first = user.sees(ImportDialog)
    assert first.editor.rows["OAK_KW"].unit.value() == "kW"
    first.options.resource.setEditText("Oak")
    user.imports()
    assert user.sees(ImportDialog).options.resource.value() is None
    user.imports()
    assert [box.value() for box in user.sees(OwnersDialog).boxes.values()] == [None]


def test_every_choice_of_a_mapping_has_a_control(user, tmp_path):
    (tmp_path / "f.csv").write_text("a,b\nx,y\n")
    user.drop(tmp_path / "f.csv")
    dialog = user.sees(ImportDialog)
    elsewhere = {"columns", "complete", "sheet", "rows"}
    assert {field.name for field in fields(Mapping)} - elsewhere == set(dialog.options.controls)
    for kind in FileKind:
        dialog.options.controls["kind"].set_value(kind)
        dialog.options.reshaped.emit()
        assert list(user.sees(ImportDialog).editor.rows) == ["a", "b"]
        assert not dialog.ok.isEnabled()
    dialog.reject()
    assert user.dialogs() == []


def test_a_second_plants_files_are_not_given_to_the_first(user, ws, folder, tmp_path, clean):
    import_files(ws.path, [odd.surroundings(tmp_path / "other", "Abbey", unit_id=8)])
    user.session.check()
    user.session.wait()
    (folder / "assignments.csv").write_text((folder / "assignments.csv").read_text() + "\n")
    odd.telemetry(folder / "telemetry.csv")
    user.drop(folder)
    dialog = user.sees(OwnersDialog)
    assert [box.value() for box in dialog.boxes.values()] == ["Ridge", "Ridge"]
    dialog.accept()
    user.sees(SummaryDialog)
    assert user.session.resource.name == "Ridge"
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_the_summary_fixes_a_recognised_file(user, ws, folder, clean):
    odd.telemetry(folder / "telemetry.csv", TIMES + 3600)
    user.drop(folder)
    summary = user.sees(SummaryDialog)
    assert summary.findings.notices[0].button.text() == "Move it an hour earlier"
    summary.findings.notices[0].button.click()
    assert user.sees(SummaryDialog).findings.notices == []
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_reading_a_file_again_replaces_its_import(user, ws, folder, clean):
    import_files(ws.path, [folder])
    user.drop(odd.telemetry(folder / "utc.csv", TIMES + 5 * 3600))
    user.sees(SummaryDialog).reread.click()
    pick(user.sees(ImportDialog).options.controls["timezone"], "UTC")
    user.imports()
    assert user.results() == {"utc.csv": "imported"}
    assert [each.active for each in imports.history(ws) if "telemetry" in each.kinds] == [0, 1]
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_undo_takes_back_the_whole_import(user, ws, folder):
    user.drop(folder)
    user.sees(SummaryDialog).undo.click()
    assert set(user.results().values()) == {"undone"}
    assert not any(each.active for each in imports.history(ws))


def test_the_remaining_questions_can_be_skipped(user, ws, folder):
    for name in "ab":
        odd.write(folder / f"{name}.csv", {"time": odd.stamps(TIMES[:50]), name: SIGNAL[:50]})
    user.drop(folder)
    user.sees(ImportDialog).done(SKIP_ALL)
    assert user.sees(SummaryDialog).headline.text() == "3 files imported, 2 skipped"
    assert mappings.all_mappings(ws) == []


def test_stopping_while_files_are_read_stores_nothing(user, ws, folder):
    odd.telemetry(folder / "telemetry.csv")
    user.drop(folder)
    user.session.worker.cancel()
    assert (user.dialogs(), imports.history(ws)) == ([], [])


def test_choose_mapping_stores_no_data(user, ws, tmp_path):
    chosen = []
    file = odd.tall(tmp_path / "test.csv", TAGS)
    choose_mapping(user.window, user.session, file, Mapping(), chosen.append)
    pick(user.sees(ImportDialog).editor.rows["RDG.MTR.P"].unit, "kW")
    user.imports()
    assert user.dialogs() == []
    output = next(column for column in chosen[0].columns if column.field == "output_mw")
    assert (output.name, output.unit) == ("RDG.MTR.P", "kW")
    assert (imports.history(ws), len(mappings.all_mappings(ws))) == ([], 1)


def test_a_tall_file_with_odd_headings_shows_its_tags_once_told_where_they_are(user, tmp_path):
    times = np.repeat(odd.stamps(TIMES[:50]), 2)
    columns = {"When": times, "What": ["<b>SIG</b>", "=P"] * 50, "How much": [0.5, 3] * 50}
    user.drop(odd.write(tmp_path / "f.csv", columns))
    pick(user.sees(ImportDialog).options.controls["layout"], "Rows of time, tag and value")
    pick(user.sees(ImportDialog).editor.rows["What"].field, "Tag name")
    pick(user.sees(ImportDialog).editor.rows["How much"].field, "Value")
    rows = user.sees(ImportDialog).editor.rows
    assert [rows[tag].field.value() for tag in ("<b>SIG</b>", "=P")] == ["signal", "output_mw"]
    user.imports()
    assert user.results() == {"f.csv": "imported"}


def test_one_of_hundreds_of_columns_can_be_found(user, tmp_path):
    columns = {f"T{number}": SIGNAL[:20] for number in range(500)}
    user.drop(odd.write(tmp_path / "f.csv", {"time": odd.stamps(TIMES[:20]), **columns}))
    editor = user.sees(ImportDialog).editor
    assert editor.count.text() == "40 of 501"
    editor.filter.setText("t499")
    pick(editor.rows["T499"].field, "Regulation signal")
    assert [line.field for line in user.sees(ImportDialog).mapping_preview.lines] == ["signal"]


def test_a_bare_wave_shows_the_column_that_is_read(user, tmp_path):
    (tmp_path / "f.csv").write_text("".join(f"{n},{v}\n" for n, v in enumerate(SIGNAL[:50], 1)))
    user.drop(tmp_path / "f.csv")
    user.sees(ImportDialog).options.controls["date"].setText("2026-01-20 08:00")
    dialog = user.sees(ImportDialog)
    assert [row.field.value() for row in dialog.editor.rows.values()] == ["row_number", "signal"]
    assert dialog.mapping_preview.prepared.summary.start == TIMES[0]


def test_a_statement_that_names_no_unit_is_given_one(user, ws, folder, tmp_path):
    other = odd.surroundings(tmp_path / "other", "Abbey", unit_id=8)
    import_files(ws.path, [folder / "resource.toml", other / "resource.toml"])
    user.session.check()
    user.session.wait()
    user.drop(odd.statement(tmp_path / "s.csv", ODD_STATEMENT))
    pick(user.sees(ImportDialog).options.controls["ending"], "Interval ending")
    dialog = user.sees(ImportDialog)
    assert ("Choose the resource" in dialog.status.text(), dialog.ok.isEnabled()) == (True, False)
    dialog.options.resource.setEditText("Abbey")
    user.imports()
    assert user.sees(SummaryDialog).table.table["resource"].values.tolist() == ["Abbey"]


def assigned(path, first, last, name="Ridge"):
    path.write_text(f"resource,start,end,pool_mw,self_mw\n{name},{first} 00:00,{last} 23:00,0,5\n")
    return path


@pytest.mark.parametrize(
    ("shown", "after"),
    [
        (Period.month(2026, 3), Period.month(2026, 3)),
        (Period(date(2026, 3, 9), date(2026, 3, 15)), Period(date(2026, 3, 9), date(2026, 3, 15))),
        (Period.month(2026, 4), Period.month(2026, 3)),
    ],
)
def test_one_new_day_narrows_neither_the_period_nor_the_fleet(user, ws, tmp_path, shown, after):
    names = ("Ridge", "Abbey")
    months = [assigned(tmp_path / f"{n}.csv", "2026-02-20", "2026-03-31", n) for n in names]
    import_files(ws.path, months)
    user.session.check()
    user.session.wait()
    user.session.select_period(shown)
    user.drop(assigned(tmp_path / "day.csv", "2026-03-10", "2026-03-10"))
    assert user.results() == {"day.csv": "imported"}
    assert (user.session.period, user.session.resource) == (after, None)
