import json

from regdesk.model.series import Treatment
from regdesk.workspace import Workspace, telemetry
from tests.support.files import utc, write

TAGGED = "Stamp,U,P\n20/1/2026 12:00:00,50,-5000\n20/1/2026 12:00:02,60,Bad Input\n"
CHOICES = (
    *(
        "--column",
        "U=signal",
        "--column",
        "P=output_mw@Oak",
        "--unit",
        "signal=%",
        "--unit",
        "P=kw",
    ),
    *("--invert", "output_mw", "--fill", "signal=linear", "--max-gap", "signal=60"),
    *("--timezone", "UTC"),
)


def test_choices_as_options_and_then_as_a_saved_mapping(run, tmp_path):
    ws, file = tmp_path / "w.regdesk", write(tmp_path, TAGGED)
    assert "--column" in run("import", ws, file, status=2).stderr
    printed = run("import", ws, file, *CHOICES, "--save-mapping", "Plant").stdout
    assert "telemetry (Oak), 2 rows" in printed and "1 bad reading" in printed
    wider = write(tmp_path, "Stamp,U,P,Extra\n21/1/2026 12:00:00,1,2,3\n", "wider.csv")
    (summary,) = json.loads(
        run("import", ws, wider, "--mapping", "plant", "--format", "json").stdout
    )
    assert (summary["status"], summary["start_utc"]) == ("imported", "2026-01-21T12:00:00Z")
    with Workspace(ws) as opened:
        series = telemetry.series_of(opened, 1)
    assert [found.treatment for found in series] == 2 * [
        Treatment(scale=-0.001),
        Treatment(scale=0.01, linear=True, max_gap_s=60),
    ]
    assert series[-1].first_ms == utc("2026-01-20 12:00") * 1000


def test_a_saved_mapping_leaves_files_of_other_kinds_alone(run, tmp_path):
    ws = tmp_path / "w.regdesk"
    run("import", ws, write(tmp_path, TAGGED), *CHOICES, "--save-mapping", "Plant")
    assigned = write(tmp_path, "start,end,pool_mw\n1/20/2026 12:00,1/20/2026 13:00,5\n", "a.csv")
    more = write(tmp_path, TAGGED.replace("20/1", "22/1"))
    printed = run("import", ws, assigned, more, "--mapping", "Plant").stdout
    assert "assignments, 1 row, 2026-01-20 12:00–13:00 EST" in printed


def test_bad_options_say_what_is_allowed(run, tmp_path):
    arguments = ("import", tmp_path / "w.regdesk", write(tmp_path, TAGGED))
    assert "output_mw" in run(*arguments, "--column", "P=power", status=2).stderr
    assert "Eastern" in run(*arguments, "--timezone", "Mars", status=2).stderr
    assert "no mapping named x" in run(*arguments, "--mapping", "x", status=2).stderr
