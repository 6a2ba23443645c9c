"""What `regdesk import` remembers from one file to the next."""

import pytest

from regdesk.workspace import Workspace, resources, telemetry
from tests.support.files import write


@pytest.fixture
def export(tmp_path):
    return lambda day: write(
        tmp_path, f"time,U1.P\n1/{day}/2026 12:00:00,5\n1/{day}/2026 12:00:02,6", f"{day}.csv"
    )


def test_a_corrected_unit_or_sign_holds_for_later_files(run, tmp_path, export):
    path = tmp_path / "plant.regdesk"
    run("import", path, export(20), "--column", "U1.P=output_mw", "--invert", "output_mw")
    run("import", path, export(21))
    run("import", path, export(22), "--no-invert", "U1.P", "--unit", "U1.P=kW")
    run("import", path, export(23))
    with Workspace(path) as ws:
        stored = telemetry.series_of(ws, resources.all_resources(ws)[0].id)
    assert [series.treatment.scale for series in stored[::-1]] == [-1, -1, 0.001, 0.001]


def test_a_mistyped_resource_is_pointed_out(run, tmp_path, export):
    path = tmp_path / "plant.regdesk"
    first = run("import", path, export(20), "--column", "U1.P=output_mw", "--resource", "Ridge")
    assert (
        "new resource"
        not in first.stdout + run("import", path, export(21), "--resource", "ridge").stdout
    )
    mistyped = run("import", path, export(22), "--resource", "Rigde")
    assert "Rigde is a new resource. If it is one you have (Ridge)" in mistyped.stdout


def test_what_is_true_of_one_file_is_not_saved(run, tmp_path):
    path, text = tmp_path / "plant.regdesk", "start,Cap\n1/{0}/2026 12:00,3\n1/{0}/2026 13:00,4"
    choices = ("--column", "Cap=capability_price", "--product", "up", "--minutes", 30)
    run("import", path, write(tmp_path, text.format(20)), *choices)
    run("import", path, write(tmp_path, text.format(21)))
    stored = run("export", path, "prices", "--month", "2026-01", "--format", "csv").stdout
    assert "up,2026-01-20T17:00:00Z,30,3" in stored
    assert "both,2026-01-21T17:00:00Z,60,3" in stored


@pytest.mark.parametrize("order", [1, -1])
def test_an_override_that_contradicts_the_resource_is_pointed_out(run, tmp_path, order):
    path = tmp_path / "plant.regdesk"
    files = (
        write(tmp_path, 'name = "Mill"\nkind = "steam"\n[energy]\neco_max = 200', "mill.toml"),
        write(tmp_path, "date,resource,eco_min\n2026-01-20,Mill,100\n2026-01-21,Mill,250", "o.csv"),
    )
    first, second = (run("import", path, file).stdout for file in files[::order])
    assert "with the override" not in first
    assert "Mill, with the override at 2026-01-21 00:00" in second
