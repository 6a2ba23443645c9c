"""A zone, a unit or a market is heeded wherever a file states it."""

import pytest

from regdesk.core.errors import InputError
from regdesk.features.data.importing.files import import_files
from regdesk.model.products import Product
from regdesk.model.records import IntervalValues
from regdesk.readers.mapping import IGNORE, ColumnMapping, FileKind, Mapping
from regdesk.readers.problems import Ambiguous
from regdesk.workspace import Workspace, resources, telemetry
from tests.support.files import as_workbook, readings, report, utc, write


def export(title="", header="time,output_mw", after_time="", last="", day=20):
    rows = (f"2026-01-{day} 10:00:0{2 * n}{after_time},{700 + n}.5{last}" for n in range(5))
    return "\n".join([*filter(None, [title]), header, *rows])


@pytest.mark.parametrize(
    ("content", "hour"),
    [
        (export("# tz: GMT"), 10),
        (export("Plant export, all times UTC"), 10),
        (export("Saved at this time UTC: noon"), 15),
        (export("TZ Holdings"), 15),
        (export(header="Timestamp (Z),output_mw"), 10),
        (export(header="time,output_mw,Time Zone", last=",Z"), 10),
        (export(header="time,output_mw,GMT Offset", last=",00:00"), 10),
        (export(after_time="-07:00[America/Denver]"), 17),
    ],
)
def test_a_stated_zone_is_used(read, content, hour):
    assert readings(read(content))["output_mw"][0][0] == utc(f"2026-01-20 {hour}:00")


def scales(prepared):
    return [series.treatment.scale for series in prepared.batch.telemetry]


def test_a_titles_unit_is_a_question_unless_the_column_has_its_own(read):
    bare = export("All values in kW", "time,output")
    with pytest.raises(Ambiguous, match="output=kW"):
        read(bare)
    assert scales(read(bare, columns=(ColumnMapping("output", unit="kW"),))) == [0.001]
    assert scales(read(bare, columns=(ColumnMapping("output", unit="MW"),))) == [1]
    assert "output_mw=kW" in read(export("UOM: kW")).summary.warnings[0]
    assert scales(read(export("Unit: W", "time,output"))) == [1]  # a unit that is called W


def test_a_title_in_kwh_agrees_with_a_load_in_kwh(read):
    load = read("Units: kWh\nstart,end,load_kwh\n2026-01-20 10:00,2026-01-20 11:00,2500")
    assert (load.batch.records[0].values.tolist(), load.summary.warnings) == ([2.5], ())


def test_a_tag_in_kw_of_alternating_current_is_in_kw(read):
    chosen = (ColumnMapping("PCS_kWac", "output_mw"),)
    assert scales(read(export(header="time,PCS_kWac"), columns=chosen)) == [0.001]


@pytest.mark.slow
def test_a_chosen_unit_is_saved_and_follows_each_later_files_own_column(tmp_path):
    path, kw = tmp_path / "plant.regdesk", Mapping(columns=(ColumnMapping("output_mw", unit="kW"),))
    for day, unit, mapping in ((20, "kW", kw), (21, "MW", None), (22, "kW", None)):
        content = export(header="time,output_mw,EU", last=f",{unit}", day=day)
        import_files(path, [write(tmp_path, content)], mapping=mapping)
    with Workspace(path) as ws:
        stored = telemetry.series_of(ws, resources.all_resources(ws)[0].id)
    assert [series.treatment.scale for series in stored] == [0.001, 1, 0.001]


def test_a_unit_column_that_was_set_aside_still_gives_a_warning(read):
    chosen = ColumnMapping("output_mw", unit="kW"), ColumnMapping("EU", IGNORE)
    prepared = read(export(header="time,output_mw,EU", last=",MW"), columns=chosen)
    assert "output_mw=MW" in prepared.summary.warnings[0]


def test_a_product_under_an_unknown_heading_is_read_once_it_is_mapped(read):
    content = "start,end,pool_mw,Leg\n2026-01-20 10:00,2026-01-20 11:00,5,Reg Up"
    with pytest.raises(Ambiguous, match="Leg=product"):
        read(content)
    for choices in ({"columns": (ColumnMapping("Leg", "product"),)}, {"product": "up"}):
        assert read(content, **choices).batch.records[0].product is Product.UP


def test_an_lmp_is_of_the_market_that_its_components_name(read):
    content = "Interval Start,Location Id,LMP,marginal_loss_price_{}\n" + "".join(
        f"2026-01-20 1{n}:00,5,40,0.5\n" for n in range(4)
    )
    assert read(content.format("rt")).batch.of(IntervalValues)[0].values.tolist() == [40] * 4
    with pytest.raises(InputError, match="day-ahead"):
        read(content.format("da"))


@pytest.mark.parametrize(
    ("title", "extra"), [("Regulation Summary", "Ratio"), ("Regulation Report", "Oblig MWh")]
)
def test_a_report_that_may_be_the_accounts_is_no_revenue_unless_the_user_says(read, title, extra):
    header = f"GMT Hour Ending,{extra},RMCCP Credit ($),RMPCP Credit ($)"
    content = report("01/20/2026 16,0.5,100.25,10.50", header=header)
    content = content.replace("Regulation Credits", title)
    with pytest.raises(Ambiguous, match="Regulation Summary"):
        read(content)
    assert read(content, kind=FileKind.STATEMENT).batch.records[0].cents.tolist() == [11075]


@pytest.mark.parametrize(
    ("cells", "warned"), [(("0.00", "7.25", "0.00"), True), (("1.25", "1.30", "1.20"), False)]
)
def test_cents_in_a_few_rows_of_a_statement_are_money_whatever_the_heading(read, cells, warned):
    rows = (f"01/20/2026 16:{5 * n:02},7,20.00,1.00,{cell}" for n, cell in enumerate(cells))
    header = "GMT Interval Ending,Unit ID,RMCCP Credit ($),RMPCP Credit ($),Xq"
    warnings = read(report(*rows, header=header)).summary.warnings
    assert any('"Xq" holds $' in text for text in warnings) == warned


def test_a_fuel_is_one_however_it_is_typed(read):
    rows = "date,fuel,fuel_price\n2026-01-10,gas,3.1\n2026-01-11,Gas.,3.2"
    (prices,) = read(rows).batch.of(IntervalValues)
    assert (prices.subject, prices.values.tolist()) == ("gas", [3.1, 3.2])


def test_a_test_wave_may_have_tenths_and_remarks(read):
    rows = (f"00:{2 * n:02}.0,{n / 10:.1e},{'start' * (n == 0)}" for n in range(6))
    wave = read("\n".join(["Time,RegA Test Wave,Remarks", *rows]), date="2026-01-20T10:00")
    assert readings(wave)["signal"][5] == (utc("2026-01-20 15:00:10"), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "header", [("start", "end", "pool_mw"), ("start", "end", "capability", "mileage")]
)
def test_two_sheets_must_agree_wherever_they_overlap(tmp_path, header):
    def book(figure):
        first, second = (
            [header, (f"2026-01-20 {start}", "2026-01-20 14:00", *[value] * (len(header) - 2))]
            for start, value in (("10:00", 5), ("12:00", figure))
        )
        return write(tmp_path, as_workbook(Monday=first, Revised=second), f"{figure}.xlsx")

    assert len(import_files(tmp_path / "plant.regdesk", [book(5)])) == 2
    with pytest.raises(InputError, match="2026-01-20 12:00"):
        import_files(tmp_path / "plant.regdesk", [book(8)])


@pytest.mark.parametrize(("mw", "warned"), [(20, False), (200, True)])
def test_an_assignment_far_over_the_certified_mw_is_a_warning(tmp_path, mw, warned):
    files = [
        write(tmp_path, 'name = "Oak"\nkind = "storage"\ncertified_mw = 20', "oak.toml"),
        write(tmp_path, f"start,end,self_mw\n2026-01-20 10:00,2026-01-20 11:00,{mw}"),
    ]
    assert bool(import_files(tmp_path / "plant.regdesk", files)[1].warnings) == warned


@pytest.mark.parametrize(
    ("site", "warned"), [("Oakley", False), ("OKL", False), ("Elm Hill", True)]
)
def test_a_file_that_seems_to_name_another_plant_is_a_warning(tmp_path, site, warned):
    files = [
        write(tmp_path, 'name = "Oakley Battery"\nkind = "storage"', "oak.toml"),
        write(tmp_path, export(header="time,output_mw,Site", last=f",{site}")),
    ]
    assert bool(import_files(tmp_path / "plant.regdesk", files)[1].warnings) == warned
