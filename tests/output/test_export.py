import errno
import zipfile
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from regdesk.core.errors import InputError
from regdesk.core.progress import Cancelled
from regdesk.output.export import save_table
from regdesk.output.files import file_name, replacing
from regdesk.output.table import Audience, Column, Table
from regdesk.output.xlsx import write_xlsx
from tests.support.tables import sample


def cells(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def part(path, name):
    with zipfile.ZipFile(path) as book:
        return book.read(f"xl/{name}.xml").decode()


def test_a_workbook_has_real_numbers_and_dates_and_no_formula_from_text(tmp_path):
    save_table(path := tmp_path / "t.xlsx", sample())
    note, _, headings, first, second, unknown = cells(path)
    assert (note[0], headings[4]) == ("Simulated data", "Assigned (MW)")
    assert first[:4] == ["=1+1", datetime(2025, 11, 2, 1, 45), date(2025, 11, 2), 1200]
    assert second[4:] == [-1234.567, -0.05, "no"]
    assert set(unknown) == {"unknown"}
    assert "<f>" not in part(path, "worksheets/sheet1")
    assert "EDT" in part(path, "styles")
    assert "EST" in part(path, "styles")


@pytest.mark.parametrize("name", ["<r>a&b</r>", "{=1+1}", "http://example.com"])
def test_text_that_the_library_treats_specially_stays_text(tmp_path, name):
    save_table(path := tmp_path / "t.xlsx", Table([Column.text("name", [name])]))
    assert cells(path)[1][0].strip() == name


def test_formulas_are_live_and_a_total_over_an_unknown_is_marked(tmp_path):
    columns = [
        Column.text("name", ["a", "b"]),
        Column.number("mw", [2, 3]),
        Column.money("credit", [2000, 3000], formula="={mw}*10", total=True),
        Column.money("billed", [2000, None], total=True),
    ]
    write_xlsx(path := tmp_path / "t.xlsx", [Table(columns)])
    assert cells(path)[2:] == [["b", 3, 30, "unknown"], ["Total", "", 50, "$20.00 (incomplete)"]]
    assert "<f>B3*10</f>" in part(path, "worksheets/sheet1")
    assert "<f>SUBTOTAL(9,C2:C3)</f>" in part(path, "worksheets/sheet1")


def test_sheets_get_distinct_names_that_excel_accepts(tmp_path):
    titles = ["a/b", "A/B", "", "x" * 40, "History"]
    write_xlsx(path := tmp_path / "t.xlsx", [Table([], title) for title in titles])
    names = CalamineWorkbook.from_path(path).sheet_names
    assert names == ["a b", "A B 2", "Sheet", "x" * 31, "History 2"]


def test_rows_beyond_a_sheet_are_refused_not_dropped(tmp_path):
    with pytest.raises(InputError, match="Save as CSV"):
        save_table(tmp_path / "t.xlsx", Table([Column.integer("n", np.zeros(1_100_000))]))


def test_csv_files_tell_excel_that_they_are_utf8(tmp_path):
    save_table(path := tmp_path / "t.CSV", Table([Column.text("unit", ["Δ"])]))
    assert path.read_bytes().splitlines() == [b"\xef\xbb\xbfunit", "Δ".encode()]


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        ("pathlib.Path.replace", PermissionError(errno.EACCES, "denied"), "such as Excel"),
        ("os.fsync", OSError(errno.ENOSPC, "full"), "disk is full"),
    ],
)
def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, step, error, message):
    def fail(*_):
        raise error

    (path := tmp_path / "t.xlsx").write_text("old")
    monkeypatch.setattr(step, fail)
    with pytest.raises(InputError, match=message):
        save_table(path, sample())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "t.csv").write_text("old")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        save_table(path, sample())
    assert path.read_text() == "old"


def test_a_cancelled_save_leaves_nothing(tmp_path):
    def cancel(*_):
        raise Cancelled

    with pytest.raises(Cancelled):
        save_table(tmp_path / "t.xlsx", sample(), cancel)
    assert not list(tmp_path.iterdir())


def test_a_missing_folder_or_unknown_format_is_explained(tmp_path):
    with pytest.raises(InputError, match="folder that exists"), replacing(tmp_path / "no" / "t"):
        pass
    with pytest.raises(InputError, match="End it in"):
        save_table(Path("t.doc"), sample())


def test_file_names_suit_windows():
    assert file_name('Unit 1/2: "A"?.') == "Unit 1 2 A"


def test_a_column_for_people_does_not_move_the_others_in_a_workbook(tmp_path):
    ending = Column.text("ending", ["01:00"], audience=Audience.PEOPLE)
    save_table(path := tmp_path / "t.xlsx", Table([ending, Column.number("mw", [5])]))
    assert cells(path)[1] == [5, "01:00"]
