"""Each file is stored for the right resource, and two sources for one figure must agree."""

import io
import os
import sys

import pytest
import xlsxwriter

from regdesk.core.errors import InputError
from regdesk.features.data.importing.files import import_files
from regdesk.readers.mapping import ColumnMapping, Mapping
from regdesk.workspace import Workspace, imports, resources
from tests.support.files import as_workbook, write

OAK = 'name = "Oak"\nkind = "storage"\nunit_id = 7001\ncharge_mw = 20\ndischarge_mw = 20\n'
ELM = 'name = "Elm"\nkind = "steam"\n'


@pytest.fixture
def path(ws, tmp_path):
    import_files(ws.path, [write(tmp_path, OAK, "oak.toml")])
    return ws.path


def export(folder, name, tag="output_mw", day=20, mw=5, more=("", "")):
    rows = [f"2026-01-{day} 10:00:{2 * n:02},{mw + n / 10}{more[1]}" for n in range(20)]
    return write(folder, "\n".join([f"time,{tag}{more[0]}", *rows]), name)


def tagged(tag):
    return Mapping(columns=(ColumnMapping(tag, "output_mw"),))


def owners(path, summaries):
    with Workspace(path) as ws:
        names = {resource.id: resource.name for resource in resources.all_resources(ws)}
        return [names[id] for each in summaries for id in imports.resource_ids(ws, each.import_id)]


def test_a_mapping_remembers_its_resource_until_another_has_the_same_tags(path, tmp_path):
    for name in ("Oak", "Elm"):
        file = export(tmp_path, "first.csv", f"{name[0]}1.P")
        import_files(path, [file], resource=name, mapping=tagged(f"{name[0]}1.P"))
    later = [export(tmp_path, f"{n}.csv", tag, day=21) for n, tag in enumerate(("E1.P", "O1.P"))]
    assert owners(path, import_files(path, later)) == ["Elm", "Oak"]
    import_files(path, [export(tmp_path, "2.csv", "O1.P", day=22)], resource="Elm")
    with pytest.raises(InputError, match="names no resource"):
        import_files(path, [export(tmp_path, "3.csv", "O1.P", day=23)])


@pytest.mark.parametrize(("cell", "owner"), [("elm", "Elm"), ("'7001", "Oak")])
def test_a_column_of_the_units_names_is_the_resource_column(path, tmp_path, cell, owner):
    files = [
        export(tmp_path, "a.csv", more=(",Anlage", f",{cell}")),
        write(tmp_path, ELM, "b.toml"),
    ]
    assert owners(path, import_files(path, files)[:1]) == [owner]


def test_a_20_mw_battery_does_not_make_220_mw(path, tmp_path):
    file = export(tmp_path, "a.csv", mw=220)
    with pytest.raises(InputError, match="222 MW, but Oak has a limit of 20 MW"):
        import_files(path, [file])
    assert "limit of 20 MW" in import_files(path, [file], resource="Oak")[0].warnings[0]


def test_a_battery_of_no_stated_size_is_held_against_its_assignments(ws, tmp_path):
    assigned = write(tmp_path, "start,end,self_mw\n2026-01-20 10:00,2026-01-20 11:00,20", "mw.csv")
    battery = write(tmp_path, 'name = "Oak"\nkind = "storage"', "oak.toml")
    summaries = import_files(ws.path, [export(tmp_path, "a.csv", mw=220), assigned, battery])
    assert "Oak regulates with 20 MW" in summaries[0].warnings[0]


def test_two_files_for_one_resource_must_agree(path, tmp_path):
    first, same = export(tmp_path, "a.csv"), export(tmp_path, "b.csv", "output")
    with pytest.raises(InputError, match=r"differs from .* in a\.csv"):
        import_files(path, [first, export(tmp_path, "c.csv", mw=12)])
    assert [each.warnings for each in import_files(path, [first, same])] == [(), ()]
    with pytest.raises(InputError, match="Say whose it is"):
        import_files(path, [export(tmp_path, "d.csv", "X.P", mw=12)], mapping=tagged("X.P"))


def prices(price):
    return [["start", "reg_ccp", "reg_pcp"], *([f"2026-01-20 10:0{m}", price, 1] for m in (0, 5))]


def test_two_sheets_must_agree_or_the_user_picks(path, tmp_path):
    file = write(tmp_path, as_workbook(Real=prices(30), Trial=prices(40)), "a.xlsx")
    with pytest.raises(InputError, match="sheet Real give different figures"):
        import_files(path, [file])
    assert len(import_files(path, [file], mapping=Mapping(sheet="Real"))) == 1
    assert len(import_files(path, [write(tmp_path, as_workbook(A=prices(3), B=prices(3)))])) == 2


def test_hidden_sheets_and_lock_files_are_skipped_and_named(path, tmp_path):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, price in (("Real", 30), ("Trial", 40)):
            sheet = book.add_worksheet(name)
            for at, row in enumerate(prices(price)):
                sheet.write_row(at, 0, row)
        sheet.hide()
    files = [
        write(tmp_path, content.getvalue(), "a.xlsx"),
        write(tmp_path, b"\x05Owner", "~$a.xlsx"),
    ]
    assert [(each.file_name, each.status) for each in import_files(path, files)] == [
        ("a.xlsx [Real]", "imported"),
        ("a.xlsx [Trial]", "skipped"),
        ("~$a.xlsx", "skipped"),
    ]
    assert import_files(path, files[:1], mapping=Mapping(sheet="trial"))[0].status == "imported"


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems have no such names.")
def test_a_file_name_that_is_not_utf_8(path, tmp_path):
    (summary,) = import_files(path, [export(tmp_path, os.fsdecode(b"caf\xe9.csv"))])
    assert (summary.file_name, summary.status) == ("café.csv", "imported")


def test_a_name_like_a_formula_survives_export_and_import(run, ws, tmp_path):
    file = write(tmp_path, "start,end,self_mw\n2026-01-20 10:00,2026-01-20 11:00,20")
    import_files(ws.path, [file], resource="=1+1")
    exported = run("export", ws.path, "assignments", "--month", "2026-01", "--format", "csv").stdout
    (summary,) = import_files(tmp_path / "other.regdesk", [write(tmp_path, exported)])
    assert "'=1+1" in exported and summary.resources == ("=1+1",)


def test_answers_on_the_command_line_are_saved_but_a_second_series_is_not(run, path, tmp_path):
    def two(day):
        rows = [
            f"2026-01-{day} 10:00:{2 * n:02},{n + mw},dev={mw}" for mw in (1, 2) for n in range(9)
        ]
        return write(tmp_path, "\n".join(["time,output_mw,tags", *rows]))

    assert '--only "tags=VALUE"' in run("import", path, two(20), status=2).stderr
    run("import", path, two(20), "--only", "tags=dev=1")
    assert (
        '9 rows left out (from line 11): "tags" is not "dev=1"'
        in run("import", path, two(21)).stdout
    )
    run("import", path, two(21), "--only", "tags=dev=2", "--resource", "Elm")
    assert "splits the rows" in run("import", path, two(22), "--resource", "Oak", status=2).stderr
    assert (
        "No file has a column"
        in run("import", path, export(tmp_path, "a.csv"), "--bad", "Q=1", status=2).stderr
    )
