"""Works out what the account should be charged in each hour."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, known, unknown
from regdesk.core.clock import HOUR, Period
from regdesk.core.money import to_cents
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.charges.result import ChargeDeterminants, ChargedHours, ChargeFigures, Charges
from regdesk.features.charges.supply import supplied_mwh
from regdesk.features.settlement import fleet
from regdesk.features.settlement.prices import for_periods
from regdesk.features.settlement.result import Settlement
from regdesk.model.account import MARKET_TOTALS, SUMMARY_FIELDS, Trade
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.model.records import Quantity
from regdesk.model.settings import Settings
from regdesk.pjm import charges, rules
from regdesk.pjm.formula import Formula
from regdesk.workspace import Workspace, account, market_data, resources
from regdesk.workspace import settings as stored_settings


def settle_account(ws: Workspace, period: Period, progress: Progress = quiet) -> list[Settlement]:
    """Settle every resource, as a charge and a bill are the whole account's."""
    return fleet.settle_fleet(ws, resources.all_resources(ws), period, progress)


def worth_listing(ws: Workspace, period: Period) -> Period:
    """Return the period, or of one over a year long, the months with the account's own data."""
    if (period.last - period.first).days <= 366:
        return period
    stored = account.extent(ws)
    days = (stored and period.overlap(stored)) or Period(period.first, period.first)
    return period.overlap(days.whole_months()) or period


def shadow_charges(ws: Workspace, period: Period, settlements: Sequence[Settlement]) -> Charges:
    """`settlements` are those of all the account's resources, for the same period."""
    rules.rule("obligation", period.first)  # refuses a day before the rule tables
    settings, start = stored_settings.load(ws), np.arange(period.start, period.end, HOUR)
    trades, summary = account.trades(ws, period), _summary(ws, period, len(start))
    names = [field.name for field in fields(ChargeDeterminants)]
    printed = ChargeDeterminants(*(summary.get(name, unknown(len(start))) for name in names))
    own = _own_determinants(ws, period, start, trades)
    if (
        (first_known(own.load_mwh, printed.load_mwh) > 0).any()
        or trades
        or (printed.sold_mw > 0).any()
    ):
        self_scheduled = supplied_mwh(ws, period, settlements, self_scheduled=True)
        own = replace(own, self_scheduled_mwh=self_scheduled)
    taken = ChargeDeterminants(*map(first_known, vars(own).values(), vars(printed).values()))
    taken = replace(
        taken, sold_mw=np.nan_to_num(taken.sold_mw), bought_mw=np.nan_to_num(taken.bought_mw)
    )
    ours = work_out(start, taken, settings)
    as_printed = ChargeFigures(
        summary["obligation_mwh"],
        summary["adjusted_obligation_mwh"],
        summary["purchases_mwh"],
        cents=to_cents(np.column_stack([summary[item.field] for item in ACCOUNT_ITEMS])),
    )
    hours = ChargedHours(
        *(start, own, taken, ours, printed, as_printed),
        allowance=_allowance(start, taken, ours, settings),
        quality_flags=_flags(own, taken, ours),
    )
    return Charges(period, settings, stored_settings.is_simulated(ws), hours, tuple(trades))


def work_out(start: Ints, given: ChargeDeterminants, settings: Settings) -> ChargeFigures:
    """Apply the formulas that are in force in each hour."""
    supplied = given.supplied_mwh
    obligation, adjusted = rules.apply(
        *("obligation", start, given.load_mwh, given.total_load_mwh),
        *(supplied, given.sold_mw, given.bought_mw),
    )
    credits = (given.total_capability_credit, given.total_mileage_credit)
    columns = (adjusted, supplied, *credits, given.rmccp, given.rmpcp)
    chosen = chosen_method(settings)
    charged = chosen(*columns) if chosen else rules.apply("charge_method", start, *columns)
    purchases, loc = rules.apply(
        *("loc_charge", start, adjusted, given.self_scheduled_mwh),
        *(given.total_purchases_mwh, given.total_loc_credit),
    )
    return ChargeFigures(
        obligation, adjusted, purchases, to_cents(np.column_stack([*charged, loc]))
    )


def chosen_method(settings: Settings) -> Formula | None:
    """The formula that the user has put in place of the rule table's."""
    return charges.CHARGE_FORMULAS.get(settings.charge_method)


def _own_determinants(
    ws: Workspace, period: Period, start: Ints, trades: Sequence[Trade]
) -> ChargeDeterminants:
    """What is known without the Regulation Summary, but for the self-scheduled MWh."""

    def stored(quantity: Quantity, subject: str = "") -> market_data.Stored:
        return market_data.load(ws, quantity, period.start, period.end, subject)

    def price(quantity: Quantity) -> Floats:
        return for_periods(stored(quantity), start, np.full(len(start), HOUR))[0]

    sold, bought = np.where(_has_trades(ws, period, start), np.zeros((2, len(start))), np.nan)
    for trade in trades:
        held = slice((trade.start - period.start) // HOUR, (trade.end - period.start) // HOUR)
        sold[held] += trade.sold_mw
        bought[held] += trade.bought_mw
    return ChargeDeterminants(
        load_mwh=stored(Quantity.LOAD).exactly(start, HOUR),
        sold_mw=sold,
        bought_mw=bought,
        self_scheduled_mwh=unknown(len(start)),
        rmccp=price(Quantity.CAPABILITY_PRICE),
        rmpcp=price(Quantity.MILEAGE_PRICE),
        **{n: stored(Quantity.MARKET_TOTAL, n).exactly(start, HOUR) for n in MARKET_TOTALS},
    )


def _has_trades(ws: Workspace, period: Period, start: Ints) -> Bools:
    """The hours of the months for which the account has a record of its trades."""
    recorded = np.zeros(len(start), bool)
    for trade in account.trades(ws, period.whole_months()):
        months = Period.spanning(trade.start, trade.end).whole_months()
        recorded[slice(*np.searchsorted(start, [months.start, months.end]))] = True
    return recorded


def _summary(ws: Workspace, period: Period, count: int) -> dict[str, Floats]:
    """Each printed figure by the hour. Several accounts' own figures add up, as their bills do."""
    printed = {name: unknown(count) for name in SUMMARY_FIELDS | MARKET_TOTALS}
    seen: set[int] = set()
    for hour in account.summary_hours(ws, period):
        at = (hour.start - period.start) // HOUR
        for name, column in printed.items():
            adds = at in seen and name in SUMMARY_FIELDS
            column[at] = hour.figures.get(name, np.nan) + (column[at] if adds else 0)
        seen.add(at)
    return printed


def _allowance(
    start: Ints, given: ChargeDeterminants, ours: ChargeFigures, settings: Settings
) -> Floats:
    """A share of the charge before purchases, which lower the charge and not its uncertainty."""
    none = np.zeros(len(start))
    gross = work_out(start, replace(given, bought_mw=none, self_scheduled_mwh=none), settings)
    return np.asarray(settings.charge_tolerance * np.fmax(np.abs(gross.cents), np.abs(ours.cents)))


def _flags(own: ChargeDeterminants, taken: ChargeDeterminants, ours: ChargeFigures) -> Ints:
    lacking = np.isnan(ours.cents).any(axis=1)
    has_no_part = (taken.load_mwh == 0) & (ours.adjusted_obligation_mwh == 0)
    posted = known([getattr(own, name) for name in MARKET_TOTALS]).any(axis=0)
    divisors = (taken.total_load_mwh, taken.supplied_mwh, taken.total_purchases_mwh)
    has_totals = known([getattr(taken, name) for name in MARKET_TOTALS]).all(axis=0)
    no_totals = lacking & ~(has_totals & np.all(np.greater(divisors, 0), axis=0))
    no_self = np.isnan(taken.self_scheduled_mwh) & (ours.adjusted_obligation_mwh > 0) & lacking
    no_price = np.isnan(ours.cents[:, :2]).any(axis=1) & known(taken.load_mwh) & ~no_totals
    borrowed = [
        np.isnan(mine) & (np.nan_to_num(getattr(taken, name)) != 0)
        for name, mine in vars(own).items()
    ]
    return (
        QualityFlag.NO_LOAD.where(np.isnan(taken.load_mwh))
        | QualityFlag.NO_MARKET_TOTALS.where(no_totals)
        | QualityFlag.NO_SELF_SCHEDULE.where(no_self)
        | QualityFlag.NO_PRICE.where(no_price)
        | QualityFlag.PRELIMINARY_TOTALS.where(posted & ~has_no_part & known(taken.load_mwh))
        | QualityFlag.FROM_SUMMARY.where(
            np.any(borrowed, axis=0) | (np.isnan(own.load_mwh) & known(taken.load_mwh))
        )
    )
