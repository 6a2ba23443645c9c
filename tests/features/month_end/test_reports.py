import hashlib
import zipfile
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period, month_of
from regdesk.core.errors import InputError
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.month_end import disputes, evidence
from regdesk.features.month_end.bridge import bridge_table
from regdesk.features.month_end.evidence_pack import save_pack
from regdesk.features.month_end.workbook import save_workbook
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.settings import Interpretations, Settings
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, imports, resources, settings
from regdesk.workspace.disputes import DisputeStatus, Handling
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.pdfs import needs_pdftotext, pdf_text
from tests.support.qt_guard import needs_qt
from tests.support.scenario import DAY, Scenario, wandering
from tests.support.spreadsheets import needs_office, recalculated, records

pytestmark = pytest.mark.slow

HALF = paying(10, 0.5, score=0.5)


def saved(ws, path, period):
    save_workbook(ws, resources.all_resources(ws), period, path)
    return path


def awkward(ws):
    """Half cents, a forfeit, an unknown, a stray row, a LOC-only row and an unstated day."""
    plant = battery(ws, name="=1+1")
    plant.market(Quantity.CAPABILITY_PRICE, [1.206], start="09:00")  # $1.005, so $1.01
    state(plant, {"10:00": HALF, "11:00": None, "15:00": RIGHT})
    plant.statement({"16:00": {"loc_credit": 3}}, report=Report.LOC)
    idle = Scenario(ws, name="<b>x</b>", unit_id=2, ownership_share=0.5)
    idle.follow(gain=-1)
    idle.assign("08:00", "09:00", own=10)
    idle.statement({"08:30": RIGHT})
    lost = Scenario(ws, date(2026, 1, 21), name="*", unit_id=3, historic_score=None)
    lost.assign("08:00", "08:10", own=10)
    lost.statement({"08:00": paying(5, 1)})
    plant.day = date(2026, 1, 21)
    plant.assign("08:00", "08:30", own=10)


@needs_office
def test_libreoffice_recalculates_the_workbook_to_our_cents(ws, demo_path, run, tmp_path):
    awkward(ws)
    small = saved(ws, tmp_path / "small.xlsx", Period(DAY, date(2026, 1, 21)))
    demo = tmp_path / "demo.xlsx"
    run("workbook", demo_path, "--from", "2026-03-05", "--to", "2026-03-09", "--output", demo)
    sheets = [(small, "No statement")]
    sheets += [(path, sheet) for path in (small, demo) for sheet in ("Summary", "Intervals")]
    ours = [records(*each) for each in sheets]
    formulas = zipfile.ZipFile(demo).read("xl/worksheets/sheet6.xml").count(b"<f>")
    assert formulas >= 5 * (len(ours[-1]) - 1)
    again = dict(zip((small, demo), recalculated(small, demo), strict=True))
    for (path, sheet), expected in zip(sheets, ours, strict=True):
        for row, wanted in zip(records(again[path], sheet), expected, strict=True):
            row.pop("Start", None), wanted.pop("Start", None)
            assert row == pytest.approx(wanted, abs=1e-6)

    summary = {row["Resource"]: row for row in records(again[small], "Summary")}
    assert summary["=1+1"]["Statement"] == 72 * 21 - 10.5 + 3
    # $18.99 less at the low price. The stray row earns nothing, and nor does the LOC-only one.
    assert summary["=1+1"]["Shadow"] == pytest.approx(72 * 21 - 18.99)
    assert summary["*"]["Shadow"] == "$6.00 (incomplete)"  # the one row that it is paid for
    assert summary["Total"]["Variance"].endswith("(incomplete)")
    intervals = records(again[small], "Intervals")
    assert [r["Shadow capability"] for r in intervals if r["Shadow capability price"] == 1.206][
        -1
    ] == 1.01
    assert [r["Shadow total"] for r in intervals if r["Resource"] == "<b>x</b>"][6] == 0
    assert intervals[-1]["Shadow total"].endswith("(incomplete)")


@needs_office
@pytest.mark.parametrize("products", [[Product.BOTH], [Product.UP, Product.DOWN]])
def test_the_loc_credit_is_a_live_formula(ws, tmp_path, products):
    """10 MW offered at $60 is $50.00 an interval. The credits pay $21.00 of it."""
    settings.save(ws, Settings(up_down_start=DAY if len(products) == 2 else None))
    offer = {"capability": 60, "mileage": 0}
    offer = offer if len(products) == 1 else {"up": offer, "down": offer}
    halves = {"historic_mileage_up": 12, "historic_mileage_down": 12}
    plant = Scenario(ws, ownership_share=0.5, offer=offer, **halves)
    plant.follow()
    for product in products:
        plant.prices(product=product)
        plant.assign("09:50", "10:10", pool=10, product=product)
    plant.statement({("10:00", product): RIGHT | {"share": 0.5} for product in products})
    plant.statement({"10:00": {"loc_credit": 1}}, report=Report.LOC)
    path = saved(ws, tmp_path / "a.xlsx", plant.period)
    ours = records(path, "Intervals")
    sheet = zipfile.ZipFile(path).read("xl/worksheets/sheet6.xml")
    assert sheet.count(b"MAX(0,") == 2  # The first two intervals' scores are estimates.
    again = records(*recalculated(path), "Intervals")
    assert [row["Shadow LOC"] for row in again] == pytest.approx([r["Shadow LOC"] for r in ours])
    assert again[2 * len(products)]["Shadow LOC"] == 14.5 * len(products)


def test_the_totals_lead_from_the_settlement_to_the_statement(ws):
    """A day of 70 intervals at $21.00 and two estimated at $18.90, and six more with no report."""
    plant = battery(ws)
    state(plant, {"10:00": HALF, "11:00": paying(19.8, 0.99, score=0.99), "15:00": RIGHT})
    plant.day = date(2026, 1, 21)
    plant.period = Period(plant.day, plant.day)
    plant.follow()
    plant.prices()
    plant.assign("08:00", "08:30", own=10)
    audited = reviewed_audit(ws, [plant.resource], Period(DAY, plant.day))
    found = bridge_table(audited)["amount"].values.tolist()
    later = audited.fleet.audits[0].settlement.rows.total_cents[72:].sum()
    assert 12000 < later < 12600
    assert found == [
        *(150780 + later, -later, 420, 151200),
        *(-1050, 2100, -21, 151200 - 1050 + 2100 - 21),
    ]


@pytest.mark.quick
def test_a_workbook_without_a_statement_has_no_zero(ws, tmp_path):
    path = saved(ws, tmp_path / "a.xlsx", battery(ws).period)
    assert [row["Variance"] for row in records(path, "Summary")] == ["unknown"] * 2
    assert records(path, "No statement")[-1]["Total"] == pytest.approx(70 * 21 + 2 * 18.9)


@needs_qt
@needs_office
@pytest.mark.parametrize(
    "interpretations", [Interpretations(), Interpretations(latency="always", sampling="average")]
)
def test_the_samples_give_the_score_without_regdesk(qapp, ws, tmp_path, interpretations):
    settings.save(ws, Settings(interpretations))
    plant = Scenario(ws)
    plant.follow(gain=0.8, signal=wandering(len(plant.times())))
    plant.prices()
    plant.assign("10:00", "10:45", own=10)
    plant.statement({"10:30": paying(6, 0.03, score=0.3, mileage_ratio=0.1, self_mw=10)})
    chosen = [each for each in plant.audit().incidents if each.start == plant.at("10:30")]
    path = save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, chosen))
    if interpretations == Interpretations():  # LibreOffice is slow to start
        (path,) = recalculated(path)
    row = records(path, "Intervals")[0]
    samples = [each for each in records(path, "Samples") if each["Item"] == 1]
    mean = np.mean([abs(each["Signal (MW)"]) for each in samples if each["Assigned (MW)"]])
    errors = [each["Error (MW)"] for each in samples if each["In the item"] == "yes"]
    assert len(errors) == 30
    assert 1 - np.mean(errors) / (0.5 * mean + 5) == pytest.approx(row["Shadow score"])
    steps = [s["Step"] for s in records(path, "Signal") if "15:30" <= s["GMT"][11:16] < "15:35"]
    assert 12 * sum(steps) / 24 == pytest.approx(row["Shadow mileage ratio"])


@needs_qt
@needs_pdftotext
def test_the_pack_names_both_times_and_keeps_text_as_text(qapp, ws, tmp_path):
    plant = battery(ws, date(2025, 11, 2), name="<b>x</b>")
    repeated = plant.at("01:30") + 3600
    plant.assign("00:00", "03:00", own=10)
    rows = dict.fromkeys(range(plant.at("00:00"), plant.at("03:00"), 300), RIGHT)
    rows |= dict.fromkeys(range(plant.at("08:00"), plant.at("14:00"), 300), RIGHT)
    plant.statement(rows | {repeated: RIGHT | paying(24, 1.2, self_mw=12)})
    chosen = [each for each in plant.audit().incidents if each.start == repeated]
    opened = disputes.open_disputes(ws, chosen, Handling(DisputeStatus.SENT, note="=1+1 <i>y</i>"))
    workbook = save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, [*opened, *chosen]))
    text = pdf_text(tmp_path / "p.pdf")
    for words in (
        *("Item 1. Assigned MW: <b>x</b>", "Note =1+1 <i>y</i>", "we were overpaid by $4.20"),
        *("11/02 01:35* 11/02 06:35", "Statement pays $25.20", "We calculate $21.00", "draft"),
        "Raised before Assigned MW",
    ):
        assert words in text
    assert "Item 2" not in text
    assert records(workbook, "Intervals")[0]["Resource"] == "<b>x</b>"


@needs_qt
@pytest.mark.parametrize("day", [date(2017, 5, 3), date(2024, 8, 14), DAY])
def test_a_statement_alone_makes_a_pack_under_any_rules(qapp, ws, tmp_path, day):
    plant = Scenario(ws, day)
    seconds = 3600 if day.year < 2018 else 300
    plant.statement({"10:00": RIGHT | paying(7, 1)}, seconds=seconds)
    incidents = plant.audit().incidents
    workbook = save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, incidents))
    assert records(workbook, "Intervals")[0]["Shadow capability"] == 240 * seconds / 3600
    plant.statement({"10:00": paying(1, 1)}, seconds=seconds, version=2)
    with pytest.raises(InputError, match="no longer finds"):
        evidence.of_chosen(ws, incidents)


@needs_qt
@needs_pdftotext
def test_a_pack_lists_its_own_files_by_hash(qapp, demo_path, run, tmp_path):
    day = ["--from", "2026-03-19", "--to", "2026-03-19"]
    run("evidence", demo_path, *day, "--output", tmp_path / "p.pdf")
    text = pdf_text(tmp_path / "p.pdf")
    for name in ("loc-credits.csv", "laurel-falls-hydro-telemetry.csv", "lmps.csv"):
        assert hashlib.sha256((demo_path.parent / "month" / name).read_bytes()).hexdigest() in text
    assert "cedar" not in text.lower() and "bill-2026" not in text and "Simulated data" in text
    refused = run(
        "evidence", demo_path, *day, "--disputed", "--output", tmp_path / "q.pdf", status=2
    )
    assert "no incident with an open or sent dispute" in refused.stderr


@needs_qt
@pytest.mark.parametrize("up_down_start", [DAY, None])
def test_a_pack_takes_its_own_product(qapp, ws, tmp_path, up_down_start):
    settings.save(ws, Settings(up_down_start=up_down_start))
    plant = battery(ws)
    plant.statement({("10:00", Product.DOWN): RIGHT | paying(7, 1)})
    chosen = [i for i in plant.audit().incidents if i.cause is Cause.ARITHMETIC]
    samples = records(save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, chosen)), "Samples")
    assert {sample["Signal (MW)"] for sample in samples} == {-5, 0}


def test_the_totals_are_unknown_when_nothing_says_what_was_assigned(ws):
    plant = Scenario(ws)
    plant.follow()
    table = bridge_table(reviewed_audit(ws, [plant.resource], plant.period))
    assert set(table["amount"].all_shown()) == {"unknown"}


def test_a_pack_names_a_dispute_that_cannot_be_checked(ws):
    plant = battery(ws)
    state(plant, {"10:00": HALF, "12:00": paying(7, 1)})
    opened = disputes.open_disputes(ws, plant.audit().incidents, Handling())
    (of_score,) = (each for each in opened if each.cause is Cause.SCORE)
    for each in imports.history(ws):
        if "telemetry" in each.kinds:
            imports.set_active(ws, each.id, False)
    exhibits = evidence.of_period(ws, [plant.resource], plant.period, everything=False)
    assert evidence.left_out(ws, [plant.resource], plant.period, exhibits) == [of_score]


def rough(run, shared, path, statement):
    case = shared / "cases/rough-statements"
    names = f"resource.toml assignments.csv mileage.csv prices.csv telemetry.csv.gz {statement}"
    run("import", path, *(case / name for name in names.split()))
    return path


@needs_qt
@pytest.mark.parametrize("statement", ["link-delay-6s", "other-reading"])
def test_the_fitted_samples_give_the_claim_without_regdesk(qapp, run, shared, tmp_path, statement):
    path = rough(run, shared, tmp_path / "w.regdesk", f"statement-{statement}.csv")
    with Workspace(path) as ws:
        audited = reviewed_audit(ws, resources.all_resources(ws), month_of(date(2026, 4, 1)))
        chosen = next(each for each in audited.counted if each.cause is Cause.SCORE)
        workbook = save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, [chosen]))
    row = records(workbook, "Intervals")[0]
    samples = [s for s in records(workbook, "Fitted samples") if s["In the item"] == "yes"][:30]
    errors = [s["Error (MW)"] / (0.5 * s["M (MW)"] + 0.5 * s["Assigned (MW)"]) for s in samples]
    score = 1 - np.mean(errors)
    assert score == pytest.approx(row["Fitted score"], abs=1e-5)
    due = row["Shadow total"] * score / row["Shadow score"]
    assert row["In this item"] == pytest.approx(due - row["Statement total"], abs=0.02)


@needs_qt
@needs_pdftotext
def test_a_time_shift_says_how_far_the_rows_moved(qapp, run, shared, tmp_path):
    path = rough(run, shared, tmp_path / "w.regdesk", "statement-shifted-an-hour.csv")
    run("evidence", path, "--month", "2026-04", "--output", tmp_path / "p.pdf")
    assert "our interval 1 h earlier" in pdf_text(tmp_path / "p.pdf")


@needs_qt
@needs_pdftotext
def test_mw_moved_to_self_scheduled_shows_the_pool_mw(qapp, ws, tmp_path):
    """10 MW offered at $60 is $50.00 an interval. The credits pay $21.00, and make-whole $29.00."""
    plant = Scenario(ws, offer={"capability": 60, "mileage": 0})
    plant.follow()
    plant.prices()
    plant.assign("08:00", "14:00", pool=10)
    pooled = RIGHT | {"pool_mw": 10, "self_mw": 0}
    state(plant, {"10:00": RIGHT}, right=pooled)
    made_whole = {at: {"loc_credit": 29} for at in range(plant.at("08:00"), plant.at("14:00"), 300)}
    plant.statement(made_whole | {plant.at("10:00"): {"loc_credit": 0}}, report=Report.LOC)
    save_pack(tmp_path / "p.pdf", evidence.of_chosen(ws, plant.audit().incidents))
    text = pdf_text(tmp_path / "p.pdf")
    for words in ("Pool-scheduled MW 0 10 differs", "is made whole", "This item +$29.00"):
        assert words in text
