"""A statement's days as one table, with the billing determinants of the credit formulas."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide, first_known, known, unknown
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CREDIT_ITEMS, Credits, LineItem
from regdesk.model.records import ReportDay
from regdesk.model.statement import STATEMENT_FIELDS, Report
from regdesk.pjm.credits import BillingDeterminants, credit_cents


@dataclass(frozen=True, eq=False)
class PrintedCredits(Columns):
    """A statement's rows."""

    determinants: BillingDeterminants
    rounding: BillingDeterminants
    """How far each input may be from its printed digits."""
    credits: Credits


@dataclass(frozen=True, eq=False)
class StatementRows(PrintedCredits):
    intervals: Intervals
    coarse: BillingDeterminants
    """`rounding`, if few digits are all that was printed, and no zeros were dropped."""
    pool_mw: Floats
    prints_split: Bools
    """The statement has a column for each kind of MW."""
    as_percent: Bools
    """Its score or share is printed in percent, and was divided by 100."""
    impossible: Bools
    """An input was outside its valid range, and is unknown here."""
    line: Ints
    listings: Ints
    """How many of the statement's rows were added up; `line` is that of the first."""


def intervals_of(days: list[ReportDay]) -> Intervals:
    empty = np.zeros(0, np.int64)
    names = ("start", "seconds", "product")
    return Intervals(
        *(np.concatenate([empty, *(getattr(d, name) for d in days)]) for name in names)
    )


def column(days: list[ReportDay], name: str) -> Floats:
    """A printed column; unknown on days that lack it."""
    parts = (day.values[name] if name in day.values else unknown(len(day.start)) for day in days)
    return np.concatenate([unknown(0), *parts])


def paid(days: list[ReportDay], item: LineItem) -> Floats:
    """The cents that each row pays of a line item."""
    return np.concatenate([unknown(0), *(day.paid(item.field) for day in days)])


def paid_amount(days: list[ReportDay], item: LineItem) -> Amount:
    """What the days pay of a line item in all."""
    cents = paid(days, item)
    return Amount.of(cents, QualityFlag.UNPRINTED_CREDIT.where(np.isnan(cents)))


def billed(inputs: Inputs, period: Period) -> StatementRows:
    """The credits report. MW is the whole unit's, even where the statement shows a share."""
    days = inputs.statement(Report.CREDITS, period)
    intervals = intervals_of(days)
    lengths = [len(day.start) for day in days]

    def half_digit(name: str, zeros_dropped: bool = True) -> Floats:
        fewest = STATEMENT_FIELDS[name].decimals if zeros_dropped else 0
        digits = [d.decimals[name].max(initial=fewest) if name in d.values else 9 for d in days]
        return np.repeat(0.5 * 10.0 ** -np.array(digits, dtype=np.float64), lengths)

    def mw_column(name: str, other: str) -> Floats:
        """A report that prints only one of the two kinds of MW has none of the other."""
        only_other = [name not in day.values and other in day.values for day in days]
        return np.where(np.repeat(np.array(only_other, bool), lengths), 0.0, column(days, name))

    share = column(days, "share")
    timeline = inputs.timeline(intervals.start)
    shows_share = timeline.of([p.statement_shows_share for p in timeline.choices]) > 0
    own_share = timeline.of([p.ownership_share for p in timeline.choices])
    to_whole = np.where(shows_share, divide(1.0, first_known(share, own_share)), 1.0)
    pool_mw = mw_column("pool_mw", "self_mw") * to_whole
    self_mw = mw_column("self_mw", "pool_mw") * to_whole
    others = ("score", "mileage_ratio", "capability_price", "mileage_price")

    def rounding(zeros_dropped: bool) -> BillingDeterminants:
        pool, own, *rest = (
            half_digit(name, zeros_dropped) for name in ("pool_mw", "self_mw", *others)
        )
        return BillingDeterminants(
            np.where(share.round(2) == share, 0.0, half_digit("share")),
            (pool * (pool_mw != 0) + own * (self_mw != 0)) * to_whole,
            *rest,
        )

    rows = StatementRows(
        intervals=intervals,
        determinants=BillingDeterminants(
            share, pool_mw + self_mw, *(column(days, name) for name in others)
        ),
        rounding=rounding(zeros_dropped=True),
        coarse=rounding(zeros_dropped=False),
        pool_mw=pool_mw,
        prints_split=known(column(days, "pool_mw") + column(days, "self_mw")),
        as_percent=np.zeros(len(intervals), bool),
        impossible=np.zeros(len(intervals), bool),
        credits=Credits(*(paid(days, item) for item in CREDIT_ITEMS)),
        line=np.concatenate([np.zeros(0, np.int64), *(day.lines for day in days)]),
        listings=np.ones(len(intervals), np.int64),
    )
    return _only_possible(_one_for_each_interval(rows))


def _only_possible(rows: StatementRows) -> StatementRows:
    """Read a score or share as percent where its dollars fit that, and blank the impossible."""
    printed = vars(rows.determinants)
    fields = {name: STATEMENT_FIELDS["pool_mw" if name == "mw" else name] for name in printed}
    wrong = {name: fields[name].is_impossible(values) for name, values in printed.items()}
    if not (odd := np.any(list(wrong.values()), axis=0)).any():
        return rows
    scale = {name: np.where(wrong[name] & fields[name].is_fraction, 100, 1) for name in printed}
    scaled = BillingDeterminants(**{name: printed[name] / scale[name] for name in printed})
    capability, *_ = credit_cents(
        rows.intervals, replace(scaled, share=first_known(scaled.share, 1.0))
    )
    fits = np.abs(capability - rows.credits.capability) <= 1 + 0.02 * np.abs(capability)
    blank = {
        name: wrong[name] & (~fits | fields[name].is_impossible(values))
        for name, values in vars(scaled).items()
    }
    impossible = np.any(list(blank.values()), axis=0)

    def rescaled(table: BillingDeterminants) -> dict[str, Floats]:
        return {name: values / scale[name] for name, values in vars(table).items()}

    return replace(
        rows,
        determinants=BillingDeterminants(
            **{name: np.where(blank[name], np.nan, each) for name, each in vars(scaled).items()}
        ),
        rounding=BillingDeterminants(**rescaled(rows.rounding)),
        coarse=BillingDeterminants(**rescaled(rows.coarse)),
        as_percent=odd & ~impossible,
        impossible=impossible,
    )


def _one_for_each_interval(rows: StatementRows) -> StatementRows:
    """Rows that repeat an interval were all paid, so their MW and their credits add up.

    Each other input is weighted by the factors before it, which keeps the credits' arithmetic.
    """
    first = np.flatnonzero(np.diff(rows.intervals.key, prepend=-1))
    if len(first) == len(rows):
        return rows
    listings = np.diff(first, append=len(rows))

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, first)

    def mean(values: Floats, weight: Floats) -> Floats:
        weighted = divide(total(values * weight), total(weight)).round(9)
        return np.where((listings > 1) & known(weighted), weighted, values[first])

    determinants = rows.determinants
    owned = determinants.mw * first_known(determinants.share, 1.0)
    scored = owned * first_known(determinants.score, 1.0)
    merged = rows[first]
    return replace(
        merged,
        determinants=BillingDeterminants(
            share=mean(determinants.share, determinants.mw),
            mw=total(determinants.mw),
            score=mean(determinants.score, owned),
            mileage_ratio=mean(determinants.mileage_ratio, scored),
            capability_price=mean(determinants.capability_price, scored),
            mileage_price=mean(
                determinants.mileage_price, scored * first_known(determinants.mileage_ratio, 1.0)
            ),
        ),
        rounding=replace(merged.rounding, mw=total(rows.rounding.mw)),
        coarse=replace(merged.coarse, mw=total(rows.coarse.mw)),
        pool_mw=total(rows.pool_mw),
        credits=Credits(*map(total, rows.credits.table)),
        listings=listings,
    )
