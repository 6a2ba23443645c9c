import gzip

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError, WorkspaceError
from regdesk.core.progress import Cancelled
from regdesk.features.data.importing.files import ImportProblems, import_files
from regdesk.features.data.importing.steps import saved_mappings
from regdesk.features.data.importing.summary import ImportStatus
from regdesk.model.records import Quantity
from regdesk.readers.mapping import ColumnMapping, Mapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk
from regdesk.workspace import Workspace, imports, market_data, resources
from tests.support.files import as_workbook, write

RESOURCE = 'name = "Oak"\nkind = "storage"\n'
TELEMETRY = "time,signal,output_mw\n1/20/2026 12:00:00,0.5,5\n1/20/2026 12:00:02,0.6,6\n"
TAGGED = TELEMETRY.replace("output_mw", "OAK.NET_MW")
TAG = Mapping(columns=(ColumnMapping("OAK.NET_MW", "output_mw"),))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "w.regdesk"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    write(tmp_path / "in", TELEMETRY, "a.csv")
    write(tmp_path / "in", RESOURCE, "oak.toml")
    return tmp_path / "in"


def history(path):
    with Workspace(path) as ws:
        return imports.history(ws)


def statuses(summaries):
    return {summary.file_name: summary.status for summary in summaries}


def test_a_folder_imports_what_is_new_and_lists_the_rest(path, folder):
    import_files(path, [folder / "a.csv"])
    write(folder, b"\x89PNG\r\n\x1a\n" + bytes(99), "photo.png")
    write(
        folder,
        as_workbook(Notes=[["Ask Oak"]], Fuel=[["date", "fuel_price"], ["1/20/2026", 3]]),
        "b",
    )
    write(folder, "lock", "~$b.xlsx")
    summaries = import_files(path, [folder])
    assert statuses(summaries) == {
        "a.csv": "repeat",
        "b [Notes]": "skipped",
        "b [Fuel]": "imported",
        "oak.toml": "imported",
        "photo.png": "skipped",
        "~$b.xlsx": "skipped",
    }
    assert "not a kind of file" in summaries[-2].reason and "lock file" in summaries[-1].reason
    with Workspace(path) as ws:
        assert [resource.name for resource in resources.all_resources(ws)] == ["Oak"]
    with pytest.raises(NotForRegdesk):
        import_files(path, [folder / "photo.png"])


def test_a_repeat_changes_no_byte_even_if_packed_or_renamed(path, folder):
    import_files(path, [folder / "*"])
    before = path.read_bytes()
    packed = write(folder, gzip.compress(TELEMETRY.encode()), "z.gz")
    assert set(statuses(import_files(path, [folder, packed])).values()) == {ImportStatus.REPEAT}
    assert path.read_bytes() == before


def test_other_choices_or_another_resource_make_a_new_import(path, folder):
    file, in_utc = [folder / "a.csv"], Mapping(timezone="UTC")
    runs = [{"mapping": in_utc}, {"mapping": in_utc}, {}, {"mapping": Mapping(timezone="EST")}]
    found = [import_files(path, file, resource="Oak", **run)[0].status for run in runs]
    assert found == ["imported", "repeat", "repeat", "imported"]
    assert import_files(path, file, resource="Elm")[0].status == "imported"


def test_every_problem_is_reported_and_nothing_is_stored(path, folder):
    bad = [write(folder, "kind = 1\nname = \n", "bad.toml"), write(folder, TAGGED, "tags.csv")]
    with pytest.raises(ImportProblems) as refusal:
        import_files(path, [folder / "a.csv", *bad, folder / "absent.csv"])
    problems = refusal.value.problems
    assert [problem.file for problem in problems] == ["bad.toml", "tags.csv", "absent.csv"]
    assert [isinstance(problem, Ambiguous) for problem in problems] == [False, True, False]
    assert not path.exists()


def test_a_first_import_that_fails_while_storing_leaves_no_workspace(path, folder):
    write(folder, RESOURCE.replace("Oak", "Elm"), "elm.toml")
    with pytest.raises(InputError, match="--resource"):
        import_files(path, [folder])
    assert not path.exists()


def test_a_data_file_named_as_the_workspace_is_untouched(folder):
    with pytest.raises(WorkspaceError):
        import_files(folder / "a.csv", [folder / "oak.toml"])
    assert (folder / "a.csv").read_text() == TELEMETRY


def test_progress_rises_and_can_cancel(path, folder):
    shares = []

    def cancel_at_the_end(done, doing):
        shares.append(done)
        if doing == "Storing":
            raise Cancelled

    with pytest.raises(Cancelled):
        import_files(path, [folder], progress=cancel_at_the_end)
    assert shares == sorted(shares) and len(shares) > 3
    assert not path.exists()


def test_a_mapping_is_found_again_by_the_header(path, folder):
    import_files(path, [write(folder, TAGGED, "jan.csv")], mapping=TAG)
    reordered = "oak.net_mw,Time,Signal\n7,2/20/2026 12:00:00,0.7\n"
    (summary,) = import_files(path, [write(folder, reordered, "feb.csv")])
    assert [saved.name for saved in saved_mappings(path)] == ["jan.csv"]
    assert summary.mapping_name == "jan.csv"
    assert Mapping.from_json(history(path)[1].mapping).column("output_mw") == "oak.net_mw"


def test_tall_files_with_other_tags_share_one_mapping(path, folder):
    def tall(tag, second):
        return [write(folder, f"DateTime,TagName,Value\n1/20/2026 12:00:0{second},{tag},1\n")]

    import_files(path, tall("P", 0), mapping=Mapping(columns=(ColumnMapping("P", "output_mw"),)))
    with pytest.raises(Ambiguous, match='"U"'):
        import_files(path, tall("U", 0))
    import_files(path, tall("U", 0), mapping=Mapping(columns=(ColumnMapping("U", "signal"),)))
    for tag in ("P", "U", "basepoint"):
        assert import_files(path, tall(tag, 2))[0].status == "imported"


def test_a_mistyped_column_is_refused(path, folder):
    with pytest.raises(InputError, match=r"No file has a column OAK.NET_MW"):
        import_files(path, [folder], mapping=TAG)


def test_simulated_files_are_marked(path, folder):
    write(folder, "Simulated by regdesk\n" + TELEMETRY, "b.csv")
    write(folder, "# Simulated by regdesk\n" + RESOURCE, "oak.toml")
    assert [summary.simulated for summary in import_files(path, [folder])] == [False, True, True]
    import_files(path, [write(folder, TELEMETRY + "\n")], simulated=True)
    assert history(path)[-1].summary["simulated"] is True


def test_pjms_five_minute_prices_average_to_its_hourly_ones(path, shared):
    prices = shared / "data" / "prices"
    import_files(path, [prices / "reserve_*", prices / "reg_zone_prelim_bill_2024-25.csv"])
    august = Period.month(2024, 8)
    for quantity in (Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE):
        with Workspace(path) as ws:
            stored = market_data.load(ws, quantity, august.start, august.end)
        fine = stored.exactly(np.arange(august.start, august.end, 300), 300)
        hourly = stored.exactly(np.arange(august.start, august.end, 3600), 3600)
        assert np.abs(fine.reshape(744, 12).mean(axis=1) - hourly).max() <= 0.01


def test_each_of_pjms_files_imports_or_is_refused_for_a_true_reason(path, shared):
    reasons = {"prelim_sync": "not a regulation report", "regd_": "--date"}
    for file in sorted((shared / "data").glob("*/*")):
        reason = next((why for name, why in reasons.items() if file.name.startswith(name)), None)
        if reason:
            with pytest.raises(InputError, match=reason):
                import_files(path, [file])
        if reason != "not a regulation report":
            dated = Mapping(date="2020-07-22") if reason else None
            assert import_files(path, [file], mapping=dated)[0].rows > 700
