"""A month's money by resource and line item: as accrued, as reported, and as reissued.

Here, positive cents are money that the account receives, so a charge is negative.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from regdesk.core.arrays import known
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.features.data.importing.reissues import recharged, reissued_days
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOut
from regdesk.model.books import UNALLOCATED_CREDITS
from regdesk.model.line_items import ACCOUNT_ITEMS, RESOURCE_ITEMS
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, imports, resources, statements
from regdesk.workspace.imports import Import
from regdesk.workspace.locks import AccruedLine, Lock
from regdesk.workspace.statements import Version

ItemKey = tuple[int | None, str]
"""A resource's ID and a line item. A charge has no resource."""
CentsByItem = Counter[ItemKey]


@dataclass(frozen=True)
class Reissue:
    file: Import
    change: CentsByItem


def accrued_lines(ws: Workspace, tied: TieOut) -> list[AccruedLine]:
    """What PJM's latest reports say, and our own figures for the time that they do not cover."""
    stated, lines = _stated_cents(ws, tied), []
    for settlement, accrual in zip(tied.settlements, tied.accruals, strict=True):
        id = settlement.resource.id
        for item, own in accrual.own_by_item.items():
            amount = Amount(stated[id, item.name]) + own.as_estimate() + accrual.unlisted
            lines.append(AccruedLine(id, accrual.resource, item.name, amount))
    lines += [AccruedLine(None, "", item, a) for (_, item), a in reported_charges(tied).items()]
    return [line for line in lines if line.amount.cents != 0]


def locked_lines(ws: Workspace, month: Period, lock: Lock) -> list[AccruedLine]:
    """A lock of the first release kept no accrual, so its statement totals stand for one."""
    if lock.snapshot.accrual is not None:
        return lock.snapshot.accrual
    files, lines = {each.import_id for each in lock.snapshot.inputs}, []
    fleet = {each.id: each for each in resources.all_resources(ws)}
    for kept in lock.snapshot.figures:
        if (id := kept.resource_id) is None or (kept.day, kept.name) != (None, "statement"):
            continue
        every = statements.versions(ws, fleet[id], month) if id in fleet else []
        then = [each for each in every if each.import_id in files]
        split = _paid(ws, id, (v for report in Report for v in statements.latest_of(then, report)))
        if kept.cents is not None:
            split[id, UNALLOCATED_CREDITS] = kept.cents - split.total()
        lines += [
            AccruedLine(id, kept.resource, item, Amount(c)) for (_, item), c in split.items() if c
        ]
    return lines


def reported_credits(ws: Workspace, tied: TieOut) -> dict[ItemKey, Amount]:
    """What PJM's latest reports pay, and the days that they lack."""
    stated = _stated_cents(ws, tied)
    return {
        (each.id, item.name): Amount(stated[each.id, item.name])
        + tied.unreported(each.name, item.report)
        for each in (settlement.resource for settlement in tied.settlements)
        for item in RESOURCE_ITEMS
    }


def _stated_cents(ws: Workspace, tied: TieOut) -> CentsByItem:
    """The latest statements, less what the bills show that PJM has withdrawn."""
    split = CentsByItem()
    for resource in (each.resource for each in tied.settlements):
        for report in Report:
            split.update(
                _paid(ws, resource.id, statements.latest(ws, resource, tied.month, report))
            )
    for _, change in _withdrawn(ws, tied):
        split.update(change)
    return split


def reported_charges(tied: TieOut) -> dict[ItemKey, Amount]:
    """The Regulation Summary, and our own estimate for the hours that it lacks."""
    hours, found = tied.charges.charges.hours, dict[ItemKey, Amount]()
    if tied.charges.charges.has_data or tied.charge:
        for item, cents in zip(ACCOUNT_ITEMS, hours.printed.cents.T, strict=True):
            own = hours[~known(cents)].amount(item).as_estimate()
            found[None, item.name] = -(Amount.of(cents[known(cents)]) + own)
    return found


def credit_reissues(ws: Workspace, tied: TieOut) -> Iterator[Reissue]:
    withdrawn = list(_withdrawn(ws, tied))
    for file in _files(ws, tied.month, "statement"):
        change = CentsByItem()
        for day in reissued_days(ws, tied.month, file.id):
            change.update(_paid(ws, day.resource.id, [day.version]))
            change.subtract(_paid(ws, day.resource.id, filter(None, [day.replaces])))
        for id, dropped in withdrawn:
            if id == file.id:
                change.update(dropped)
        if any(change.values()):
            yield Reissue(file, change)


def charge_reissues(ws: Workspace, month: Period) -> Iterator[Reissue]:
    for file in _files(ws, month, "summary"):
        change, span = (
            CentsByItem(),
            Period.spanning(file.start or month.start, file.end or month.end),
        )
        for charges in recharged(ws, span.overlap(month) or month, file.id).values():
            change.subtract({(None, item): cents for item, cents in charges.items()})
        if any(change.values()):
            yield Reissue(file, change)


def _files(ws: Workspace, month: Period, kind: str) -> list[Import]:
    own = (each for each in imports.history(ws) if each.active and kind in each.kinds)
    during = (each for each in own if each.is_during(month.start, month.end))
    return sorted(during, key=lambda each: each.id)


def _withdrawn(ws: Workspace, tied: TieOut) -> Iterator[tuple[int, CentsByItem]]:
    """Yield the import that dropped a resource, and the pay that went with it."""
    for omission, outcome in tied.omissions.items():
        if outcome is OmissionOutcome.UNPAID and omission.earlier:
            change = CentsByItem()
            change.subtract(_paid(ws, omission.resource.id, omission.earlier))
            yield max(omission.files), change


def _paid(ws: Workspace, resource_id: int, versions: Iterable[Version]) -> CentsByItem:
    split = CentsByItem()
    for day in (statements.load(ws, version) for version in versions):
        for item in RESOURCE_ITEMS:
            if item.report is day.report and item.field not in day.unprinted:
                split[resource_id, item.name] += int(day.paid(item.field).sum())
    return split
