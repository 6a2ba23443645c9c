"""The account's net regulation position: what it earned, less what it was charged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core.clock import HOUR, Period
from regdesk.core.money import Amount, to_cents
from regdesk.core.quality import QualityFlag
from regdesk.features.charges.result import Charges
from regdesk.features.charges.supply import supplied_mwh
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.revenue import revenue
from regdesk.model.line_items import ACCOUNT_ITEMS, RESOURCE_ITEMS
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm.bill import BillSide
from regdesk.workspace import Workspace, statements


@dataclass(frozen=True)
class PositionLine:
    """Positive is money that the account receives."""

    title: str
    expected: Amount
    reported: Amount
    """On PJM's statements, or on the Regulation Summary."""


@dataclass(frozen=True)
class NetPosition:
    charges: Charges
    items: tuple[PositionLine, ...]
    trades: Amount
    """What counterparties pay for the sales, less what the purchases cost. PJM does not bill it."""
    supplied_mwh: float
    obligation_mwh: float

    @property
    def with_pjm(self) -> PositionLine:
        expected = _net([line.expected for line in self.items])
        return PositionLine("Net with PJM", expected, _net([i.reported for i in self.items]))


def _net(amounts: Sequence[Amount]) -> Amount:
    """The known part of a difference says nothing, not even its sign."""
    total = Amount.sum(amounts)
    return total if total.is_complete else total.without_cents()


def net_position(ws: Workspace, charges: Charges, settlements: Sequence[Settlement]) -> NetPosition:
    hours, earned = charges.hours, revenue(ws, settlements)
    absent = Amount() if settlements else _unreported_credits(ws, charges.period)
    credits = [
        PositionLine(
            item.title,
            Amount.sum(each.expected[item] for each in earned) + absent,
            Amount.sum(each.billed[item] for each in earned) + absent,
        )
        for item in RESOURCE_ITEMS
    ]
    charged = [
        PositionLine(item.title, -hours.amount(item), -hours.printed_amount(item))
        for item in ACCOUNT_ITEMS
    ]
    supplied = supplied_mwh(ws, charges.period, settlements, self_scheduled=False)
    owed = hours.ours.adjusted_obligation_mwh.sum()
    total = supplied.sum() if absent.is_complete else np.nan
    return NetPosition(charges, (*credits, *charged), _traded(charges), total, owed)


def _unreported_credits(ws: Workspace, period: Period) -> Amount:
    """A credit on a bill shows that the account has resources which the workspace lacks."""
    item = BillSide.CREDIT.item(period.first)
    is_paid = any(line.item == item and line.cents for line in statements.bill_lines(ws))
    return Amount.missing(period.days() if is_paid else (), QualityFlag.NO_STATEMENT)


def _traded(charges: Charges) -> Amount:
    """The trades that only the Summary shows have no price."""
    given = charges.hours.determinants
    dollars, unrecorded = np.zeros(len(given)), given.sold_mw + given.bought_mw > 0
    for trade in charges.trades:
        held = slice(*((edge - charges.period.start) // HOUR for edge in (trade.start, trade.end)))
        unrecorded[held] = False
        if mw := trade.sold_mw - trade.bought_mw:
            dollars[held] += np.nan if trade.price is None else mw * trade.price
    dollars[unrecorded] = np.nan
    return Amount.of(to_cents(dollars), QualityFlag.NO_TRADE_PRICE.where(np.isnan(dollars)))


def position_table(position: NetPosition) -> Table:
    net, trades = position.with_pjm, position.trades
    lines = [*position.items, net]
    if trades != Amount():
        both = (_net([side, trades]) for side in (net.expected, net.reported))
        lines.append(PositionLine("Bilateral trades, settled outside PJM", trades, trades))
        lines.append(PositionLine("Net with trades", *both))
    return Table(
        [
            Column.text("line", [line.title for line in lines]),
            Column.amount("expected", [line.expected for line in lines], signed=True),
            Column.amount(
                "reported", [line.reported for line in lines], "PJM's reports", signed=True
            ),
        ],
        title=f"Net position, {position.charges.period}",
        notes=["Positive is money that the account receives.", volume_text(position)],
    )


def volume_text(position: NetPosition) -> str:
    supplied, owed = position.supplied_mwh, position.obligation_mwh
    if np.isnan(supplied - owed):
        lacking = "its adjusted obligation" if np.isnan(owed) else "what its resources supplied"
        return f"Whether the account was long or short is unknown, as {lacking} is not all known."
    return (
        f"The account was {'long' if supplied >= owed else 'short'} by"
        f" {number_text(abs(supplied - owed), 1)} MWh: it supplied {number_text(supplied, 1)} MWh"
        f" after scores, against an adjusted obligation of {number_text(owed, 1)} MWh."
    )
