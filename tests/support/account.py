"""Files of a small account, with figures that can be worked out by hand."""

from datetime import date, datetime, timedelta

from regdesk.features.data.importing.files import import_files
from tests.support.files import report, write

DAY = date(2026, 1, 20)
TOTALS_HEADER = (
    "datetime_beginning_utc,rmccp,rmpcp,total_pjm_rt_load_mwh,total_pjm_loc_credit,"
    "total_pjm_reg_purchases,total_pjm_self_sched_reg,total_pjm_assigned_reg,total_pjm_rmccp_cr,"
    "total_pjm_rmpcp_cr"
)
SUMMARY_HEADER = (
    "EPT Hour Ending,GMT Hour Ending,RT Load (MWh),Total PJM RT Load (MWh),Reg Obligation (MWh),"
    "Bilateral Reg Sales (MWh),Bilateral Reg Purchases (MWh),Adjusted Reg Obligation (MWh),"
    "Self-Scheduled Reg (MWh),RMCCP Charge ($),RMPCP Charge ($),"
    "Reg Lost Opportunity Cost Charge ($),RMCCP Credit ($),Version"
)


def take(ws, *contents):
    """Import each text as a file, and return what the import says."""
    folder = ws.path.parent
    paths = [write(folder, text, f"{abs(hash(text))}.csv") for text in contents]
    return "\n".join(map(str, import_files(ws.path, paths)))


def hours(first=DAY, days=1):
    """The UTC start of each hour, in winter."""
    start = datetime(first.year, first.month, first.day, 5)
    return [start + timedelta(hours=n) for n in range(24 * days)]


def totals(**when):
    """PJM's load is 100,000 MWh, and 800 MWh of regulation is paid $40,000 and $1,600.

    Accounts buy 500 MWh of it from the market, and pay $1,000 of LOC.
    """
    rows = (f"{hour},51,2.5,100000,1000,500,300,500,40000,1600" for hour in hours(**when))
    return "\n".join([TOTALS_HEADER, *rows])


def load(mwh=1000, **when):
    """1,000 MWh is an obligation of 8 MWh: $400 of capability, $16 of mileage and $16 of LOC."""
    rows = (f"{h}Z,{h + timedelta(hours=1)}Z,{mwh}" for h in hours(**when))
    return "\n".join(["start,end,load_mwh", *rows])


def trades(*rows):
    """Each row is the first hour, the hour after the last, and the rest of its cells."""
    lines = (f"{DAY} {first:02}:00,{DAY} {stop:02}:00,{rest}" for first, stop, rest in rows)
    return "\n".join(["start,end,counterparty,sold_mw,bought_mw,price", *lines])


def summary(wrong=(), version=1):
    """The Regulation Summary of `load` and `totals`. `wrong` has other cells, by hour from 0."""
    rows = []
    for n, hour in enumerate(hours()):
        cells = dict(wrong).get(n, "1000,100000,8,0,0,8,0,400,16,16")
        ending = f"{DAY:%m/%d/%Y} {n + 1:02},{hour + timedelta(hours=1):%m/%d/%Y %H}"
        rows.append(f"{ending},{cells},999,{version}")
    return report(*rows, header=SUMMARY_HEADER).replace("Regulation Credits", "Regulation Summary")


def bill(period, charges=(), credits=(), title="PJM Billing Statement", columns="AMOUNT"):
    heading = f"ADJ,BILLING LINE ITEM NAME,SOURCE BILLING PERIOD START,{columns}"
    return "\n".join(
        [
            *(title, "Customer Account:,Oak", f"Billing Period:,{period}", "Invoice Number:,7"),
            *(f"CHARGES,{heading}", *charges, f"CREDITS,{heading}", *credits, "End of Report\n"),
        ]
    )
