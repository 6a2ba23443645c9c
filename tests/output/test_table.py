import csv
import io
import json
from datetime import date

import numpy as np
import pytest

from regdesk.cli.output import print_table
from regdesk.output import text
from regdesk.output.table import Column, Table, number_text
from tests.support.tables import sample


def test_aligned_text_has_eastern_times_and_figures_to_the_right():
    assert text.aligned(sample().only("start_utc", "mw", "credit")).splitlines() == [
        "Credits",
        "Start                 Assigned (MW)     Credit",
        "--------------------  -------------  ---------",
        "2025-11-02 01:45 EDT            0.3  $1,234.50",
        "2025-11-02 01:45 EST       -1,234.6     -$0.05",
        "unknown                     unknown    unknown",
        "Simulated data",
    ]


def test_csv_has_utc_times_whole_values_and_empty_unknowns():
    assert text.csv_text(sample()).splitlines() == [
        "name,start_utc,day,rows,mw,credit,passed",
        "'=1+1,2025-11-02T05:45:00Z,2025-11-02,1200,0.3,1234.50,true",
        "<b>x</b>,2025-11-02T06:45:00Z,2025-11-03,0,-1234.567,-0.05,false",
        ",,,,,,",
    ]


def test_json_keeps_text_as_it_is_and_unknowns_null():
    first, _, unknown = json.loads(text.json_text(sample()))
    assert list(first.values()) == [
        "=1+1",
        "2025-11-02T05:45:00Z",
        "2025-11-02",
        1200,
        0.3,
        1234.5,
        True,
    ]
    assert set(unknown.values()) == {None}


def test_json_takes_numpy_values_and_days():
    document = {"a": np.int64(3), "b": np.array([1.5, np.nan]), "c": date(2025, 1, 2), "d": np.inf}
    assert json.loads(text.json_text(document)) == {
        "a": 3,
        "b": [1.5, None],
        "c": "2025-01-02",
        "d": None,
    }


def test_the_clipboard_never_leaves_an_unknown_blank():
    assert text.clipboard_text(sample().only("name", "credit")).splitlines() == [
        "Name\tCredit",
        "'=1+1\t1234.50",
        "<b>x</b>\t-0.05",
        "unknown\tunknown",
    ]


@pytest.mark.parametrize("name", ["=A1", "+A1", "-A1", "@SUM(1)", " =1", "\t=1", "-1+1"])
def test_text_that_excel_would_run_is_marked_as_text(name):
    assert text.inert(name) == "'" + name


@pytest.mark.parametrize("name", ['a,"b"', "two\nlines", "a\t=1", "Ünit Δ", "-5"])
def test_awkward_text_stays_in_one_cell(name):
    table = Table([Column.text("name", [name]), Column.integer("n", [1])])
    assert list(csv.reader(io.StringIO(text.csv_text(table))))[1] == [name, "1"]
    assert list(csv.reader(io.StringIO(text.clipboard_text(table)), "excel-tab"))[1] == [name, "1"]


@pytest.mark.parametrize(
    ("value", "shown"), [(-0.001, "0.00"), (0.001, "0.00"), (1234.5, "+1,234.50"), (-2, "-2.00")]
)
def test_a_sign_is_shown_only_beside_a_visible_amount(value, shown):
    assert number_text(value, signed=True) == shown


def test_tables_are_cut_and_joined_by_row():
    table = Table.join([sample().take([1]), sample().take(slice(1))])
    assert table["credit"].data() == [-0.05, 1234.5]


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="one length"):
        Table([Column.integer("a", [1]), Column.integer("b", [1, 2])])


@pytest.mark.parametrize(
    ("output_format", "out"), [("csv", "rows\n1200\n"), ("json", '[{"rows":1200}]')]
)
def test_machine_formats_put_data_alone_on_standard_output(capsys, output_format, out):
    print_table(sample().only("rows").take([0]), output_format)
    printed = capsys.readouterr()
    assert "".join(printed.out.split()) == "".join(out.split())
    assert printed.err == "Simulated data\n"


@pytest.mark.parametrize("name", ['a "b"', "a,b", "two\nlines", "cr\rlf", " padded ", ""])
def test_csv_cells_and_keys_are_read_back_as_they_were(name):
    table = Table([Column.text(name, [name, None, name], "Name")])
    rows = csv.reader(io.StringIO(text.csv_text(table), newline=""))
    assert list(rows) == [[name], [name], [""], [name]]
