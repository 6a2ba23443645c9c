"""The charges of the account in `tests.support.account`, worked out by hand."""

import csv
import io
import json
from datetime import date, datetime
from decimal import Decimal

import pytest

from regdesk.core.clock import Period, month_of
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.charges import report
from regdesk.features.charges.audit import BillVerdict
from regdesk.features.charges.calculation import charge_steps
from regdesk.features.charges.position import position_table, volume_text
from regdesk.features.data.export import SOURCES
from regdesk.features.month_end import charge_disputes, tie_out_report
from regdesk.features.month_end.account_review import review_account
from regdesk.features.month_end.charge_letter import charge_claim
from regdesk.features.month_end.tie_out import TieOutVerdict, tie_out
from regdesk.features.overview.job import overview
from regdesk.model.settings import Settings
from regdesk.output.text import csv_text
from regdesk.workspace import Workspace, imports, log, settings
from regdesk.workspace.disputes import Handling
from tests.support.account import DAY, bill, load, summary, take, totals, trades
from tests.support.battery import RIGHT, battery, state
from tests.support.scenario import Scenario

PERIOD, MONTH = Period(DAY, DAY), month_of(DAY)
ALL_MONTH = {"first": MONTH.first, "days": 31}
JANUARY = "01/01/2026 to 01/31/2026"
ON_THE_DAY = ("--from", DAY, "--to", DAY)


def charges(ws):
    return review_account(ws, PERIOD).audit.charges


def found(ws, period=PERIOD):
    audit = review_account(ws, period).audit
    return [(each.cause.value, each.amount.cents) for each in audit.incidents]


def test_decades_list_only_the_months_with_load(ws, run):
    take(ws, load(), totals())
    done = run("charges", ws.path, "--from", "2012-10-01", "--to", "2099-12-31", "--format", "csv")
    assert len(done.stdout.splitlines()) == 1 + 31 * 24
    assert "This covers January 2026 only" in done.stderr


def test_all_of_pjms_load_is_charged_the_posted_credits_in_every_hour(ws, run, shared):
    text = (shared / "data/prices/reg_zone_prelim_bill_2025-26.csv").read_text()
    posted = list(csv.DictReader(io.StringIO(text)))
    fields = ("datetime_beginning_utc", "datetime_ending_utc", "total_pjm_rt_load_mwh")
    own = [",".join(row[name] for name in fields) for row in posted]
    take(ws, text, "\n".join(["start_utc,end_utc,load_mwh", *own]))
    output = run(
        "charges", ws.path, "--from", "2025-01-01", "--to", "2026-02-28", "--format", "csv"
    )
    ours = {row["start_utc"]: row for row in csv.DictReader(io.StringIO(output.stdout))}
    long_day = 0
    for row in posted:
        start = datetime.strptime(row[fields[0]], "%m/%d/%Y %I:%M:%S %p")
        charged = ours[f"{start.isoformat()}Z"]
        assert Decimal(charged["capability_charge"]) == Decimal(row["total_pjm_rmccp_cr"])
        assert Decimal(charged["mileage_charge"]) == Decimal(row["total_pjm_rmpcp_cr"])
        long_day += row["datetime_beginning_ept"].startswith("11/2/2025")
    assert long_day == 25


def test_a_small_account_with_trades(ws):
    take(ws, totals(), load(), trades((1, 3, "Elm,2,,30"), (2, 4, "Ash,,12,40")))
    ours = charges(ws).hours.ours
    assert ours.adjusted_obligation_mwh[:5].tolist() == [8, 10, -2, -4, 8]
    # A MWh costs $50 and $2, and $2 more if it is bought from the market.
    assert ours.cents[:4].tolist() == [
        [40000, 1600, 1600],
        [50000, 2000, 2000],
        [-10000, -400, 0],
        [-20000, -800, 0],
    ]
    steps = [(step.calculation, step.result) for step in charge_steps(charges(ws), 1)]
    assert steps[1:3] == [
        ("8 + 2 sold − 0 bought", "10 MWh"),
        ("10 ÷ 800 MWh × PJM's credits $40,000.00", "$500.00"),
    ]
    settings.save(ws, Settings(charge_method="price"))
    assert charges(ws).hours.ours.cents[0].tolist() == [8 * 5100, 8 * 250, 1600]


@pytest.mark.parametrize(
    ("given", "named"),
    [(totals(), "load is missing"), (load(), "totals are missing")],
    ids=range(2),
)
def test_a_missing_input_gives_an_unknown_charge_that_names_it(ws, run, given, named):
    take(ws, given)
    result = run("charges", ws.path, *ON_THE_DAY, "--format", "csv", "--strict", status=1)
    assert result.stdout.splitlines()[1] == "2026-01-20T05:00:00Z,,,,,,incomplete"
    assert named in result.stderr
    assert "$0.00" not in result.stderr


def test_self_scheduled_mwh_lower_the_loc_charge_and_may_be_unknown(ws):
    take(ws, totals(), load())
    plant = Scenario(ws)
    assert charges(ws).hours.amount().text() == "$9,984.00 (incomplete)"
    assert QualityFlag.NO_SELF_SCHEDULE in charges(ws).hours.amount().reasons
    assert QualityFlag.NO_SELF_SCHEDULE.reason.cause in report.caveats(charges(ws))[-1]
    state(plant, right=RIGHT | {"share": 0.5, "score": 0.6})
    # From 08:00, 10 MW x 0.6 x 0.5 leaves 5 of the 8 MWh.
    assert charges(ws).hours.ours.cents[7:9, 2].tolist() == [1600, 1000]


def test_the_summary_is_audited_by_cause(ws):
    wrong = {
        2: "1500,100000,12,0,0,12,0,600,24,24",
        3: "1500,100000,12,0,0,12,0,600,24,24",
        5: "1000,100000,8,0,0,8,0,400,16,16",
        7: "1000,80000,10,0,0,10,0,500,20,20",
        9: "1000,100000,8,0,0,8,0,450,16,16",
        11: "1000,100000,8,0,0,8,0,403.90,16,16",
        13: "1000,100000,8,0,0,8,0,410,16,16",
    }
    take(ws, totals(), load(), summary(wrong), trades((5, 6, "Ash,,3,")))
    assert found(ws) == [
        ("load", 2 * 21600),
        ("trades", 3 * 5400),
        ("market-totals", 10800),
        ("calculation", 5000),
    ]
    reviewed = review_account(ws, PERIOD)
    assert [each.amount.cents for each in reviewed.audit.minor] == [1000]
    assert "overcharged by $10.00" in reviewed.verdict[1]


def test_the_summary_stands_in_for_load_and_trades_and_says_so(ws):
    take(ws, totals(), summary({5: "1000,100000,8,0,3,5,0,250,10,10"}))
    assert charges(ws).hours.amount().cents == 23 * 43200 + 27000
    assert found(ws) == []
    assert QualityFlag.FROM_SUMMARY.within(charges(ws).hours.quality_flags).all()
    assert "24 hours" in review_account(ws, PERIOD).verdict[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dollars", "verdict", "incidents"),
    [("323000.00", "within tolerance", []), ("325000.00", "differs", [("bill", 359200)])],
)
def test_without_a_summary_the_bill_may_differ_by_one_percent(ws, run, dollars, verdict, incidents):
    """744 hours at $432 are $321,408."""
    take(ws, totals(**ALL_MONTH), load(**ALL_MONTH), bill(JANUARY, [f"1340,,Reg,,{dollars}"]))
    assert found(ws, MONTH) == incidents
    arguments = ("tie-out", ws.path, "--month", "2026-01", "--format", "json", "--strict")
    assert json.loads(run(*arguments, status=len(incidents)).stdout)["charge_verdict"] == verdict


def paid_all_month(ws):
    plant = Scenario(ws, MONTH.first)
    with ws.transaction():
        for plant.day in MONTH.days():
            plant.statement({"10:00": RIGHT})
    return plant


@pytest.mark.slow
def test_tied_says_what_it_does_not_cover(ws):
    paid_all_month(ws)
    charged = ["1340,,Regulation,,184221.00", "1460,,Load Reconciliation,,5.00", "1200,,Energy,,9"]
    take(ws, bill(JANUARY, charged, ["2340,,Regulation,,651.00"]))
    tied = tie_out(ws, DAY)
    text = tie_out_report.verdict_text(tied)
    assert (tied.verdict, tied.charge.verdict) == (TieOutVerdict.TIED, BillVerdict.NOT_CHECKED)
    assert text.startswith("The credit is") and "$184,221.00" in text
    assert text.endswith("Not checked: line 1460.")
    assert (tie_out_report.covered_items(tied), tied.unchecked_items) == ([2340], [1340, 1460])


@pytest.mark.slow
def test_weekly_and_month_to_date_bills_tie_out(ws):
    plant = paid_all_month(ws)
    take(
        ws,
        bill("01/08/2026 to 01/14/2026", credits=["2340,,Regulation,,294.00"]),
        bill(JANUARY, credits=["2340,,Reg,,43.00,21,22"], columns="TOTAL,1/1/2026,1/2/2026"),
    )

    def verdicts():
        return [(c.line.verdict, c.line.difference.cents) for c in tie_out(ws, DAY).interim]

    assert verdicts() == [("differs", 100), ("tied", 0)]
    assert tie_out(ws, DAY).interim[0].days_that_differ == (date(2026, 1, 2),)
    plant.day = date(2026, 1, 3)
    plant.statement({"10:00": RIGHT | {"capability_credit": 50}}, version=2)
    assert verdicts()[1] == ("tied", 0)
    assert "since reissued" in tie_out(ws, DAY).interim[1].line.against
    settings.save(ws, Settings(weekly_bills="separate"))
    assert verdicts()[1] == ("differs", 7 * 2100)


def test_the_net_position(ws):
    state(battery(ws))
    take(ws, totals(), load(), trades((1, 3, "Elm,2,,30")))
    position = review_account(ws, PERIOD).position
    # 72 intervals pay $21, but the first two at the historic score, 0.9. The battery's six hours
    # cover their obligation, and so have no LOC charge.
    credits, charged = 72 * 21 - 4.2, 24 * 432 - 6 * 16 + 4 * 54
    net, traded, both = position_table(position).records()[-3:]
    assert (net["expected"], traded["expected"]) == (pytest.approx(credits - charged), 120)
    assert (both["expected"], both["reported"]) == (pytest.approx(credits - charged + 120), None)
    assert "short by 136.0 MWh" in volume_text(position)


@pytest.mark.parametrize(
    ("printed", "loc"), [(None, None), (RIGHT, 0), (RIGHT | {"pool_mw": 10, "self_mw": 0}, None)]
)
def test_no_loc_credit_is_reported_only_if_the_statement_shows_no_pool_mw(ws, printed, loc):
    plant = Scenario(ws)
    plant.assign("10:00", "11:00", own=10)
    if printed:
        plant.statement({"10:00": printed})
    lines = {line.title: line for line in review_account(ws, PERIOD).position.items}
    assert lines["LOC credit"].reported.known_cents == loc


def test_a_dispute_is_followed_until_a_reissue_corrects_it(ws, run):
    take(ws, totals(), load(), summary(dict.fromkeys((2, 3), "1500,100000,12,0,0,12,0,600,24,24")))
    (incident,) = review_account(ws, PERIOD).audit.incidents
    dispute = ("dispute-charge", ws.path, *ON_THE_DAY, "--number", 1)
    assert "overcharged by $432.00" in run(*dispute, "--status", "sent").stdout
    assert "Pending on charges: 1 dispute" in run("disputes", ws.path).stdout
    with pytest.raises(InputError, match="covers this time already"):
        charge_disputes.open_dispute(ws, incident, Handling())
    run(*dispute, "--status", "open")
    assert "dispute reopened" in [each.action for each in log.entries(ws)]
    take(ws, summary(dict.fromkeys((3, 4), "1500,100000,12,0,0,12,0,600,24,24"), version=2))
    run(*dispute, "--status", "paid", "--paid", 216)
    rows = (
        review_account(ws, PERIOD).differences().only("overcharged", "dispute", "claimed", "paid")
    )
    assert [tuple(row.values())[:4] for row in rows.records()] == [
        (216, "paid", 432, 216),
        (216, None, None, None),
    ]


def test_a_difference_that_is_partly_unknown_is_marked_in_its_letter_too(ws, run):
    """Two hours are charged $200, $8 and $8 too much, but a resource hides the LOC charge."""
    take(ws, totals(), load(), summary(dict.fromkeys((2, 3), "1500,100000,12,0,0,12,,600,24,24")))
    dispute = ("dispute-charge", ws.path, *ON_THE_DAY, "--number", 1)
    Scenario(ws)
    reviewed = review_account(ws, PERIOD)
    (case,) = reviewed.cases
    assert (case.amount.known_cents, case.amount.unknown_intervals) == (41600, 2)
    assert reviewed.differences()["overcharged"].all_shown() == ["+$416.00 (incomplete)"]
    assert (reviewed.audit.compared.sum(), reviewed.audit.partly_compared.sum()) == (22, 2)
    assert "22 of 24 hours in full, and 2 only in part" in reviewed.verdict[0]
    run(*dispute)
    opened = review_account(ws, PERIOD).cases[0].dispute
    letter = charge_claim(ws, opened).letter
    assert (opened.claimed_cents, letter.items[0].cents) == (41600, 41600)
    assert "2 hours" in letter.limit and "(LOC)" in letter.limit
    assert letter.summary.endswith("(incomplete)")


def test_a_dispute_is_unknown_once_only_the_summary_gives_its_input(ws, run, tmp_path):
    take(ws, totals(), summary({2: "1500,100000,12,0,0,12,0,600,24,24"}))
    take(ws, load())
    dispute = ("dispute-charge", ws.path, *ON_THE_DAY, "--number", 1)
    run(*dispute)
    imports.set_active(ws, max(imports.file_names(ws)), False)
    refused = run(*dispute, "--status", "sent", "--output", tmp_path / "claim.pdf", status=2)
    assert QualityFlag.FROM_SUMMARY.reason.remedy in refused.stderr
    (case,) = review_account(ws, PERIOD).cases
    assert (case.amount.status, case.dispute.handling.status) == ("unknown", "open")


def test_it_is_said_when_nothing_gives_the_trades(ws):
    take(ws, totals(), load())
    assert report.NO_TRADES in report.assumption_notes(charges(ws))
    take(ws, summary())
    assert report.NO_TRADES not in report.assumption_notes(charges(ws))


def test_a_check_of_no_hour_is_no_pass(ws):
    take(ws, load(), summary())
    reviewed = review_account(ws, PERIOD)
    assert not reviewed.audit.checked_anything
    (verdict,) = reviewed.verdict
    assert verdict.startswith("No hour") and QualityFlag.NO_MARKET_TOTALS.reason.cause in verdict


@pytest.mark.slow
def test_the_overview_lists_a_charge_that_differs_until_it_is_disputed(ws, run):
    plant = paid_all_month(ws)
    take(ws, totals(**ALL_MONTH), load(0, **ALL_MONTH), bill(JANUARY, ["1340,,Regulation,,90.00"]))

    def listed():
        items = overview(ws, [plant.resource], MONTH, date(2026, 2, 9)).attention
        return [
            (each.amount.cents, "overcharged" in each.text)
            for each in items
            if "charge" in each.title
        ]

    assert listed() == [(9000, True)]
    run("dispute-charge", ws.path, "--month", "2026-01", "--number", 1, "--status", "sent")
    assert listed() == []


def test_the_accounts_files_import_again_as_they_are_exported(ws, tmp_path):
    def exported(ws):
        tables = (SOURCES[kind](ws, [], Period(DAY, DAY)) for kind in ("load", "trades", "summary"))
        return [csv_text(next(each)) for each in tables]

    take(ws, load(1000.125), trades((1, 3, "Acme,0,2.5,")), summary())
    first = exported(ws)
    assert first[1].splitlines()[1] == "2026-01-20T06:00:00Z,2026-01-20T08:00:00Z,Acme,0,2.5,"
    with Workspace(tmp_path / "again.regdesk", create=True) as again:
        take(again, *first)
        assert exported(again) == first
