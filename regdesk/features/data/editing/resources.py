"""Adding, changing and merging resources."""

from dataclasses import dataclass

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.data.conflicts import ALWAYS, override_conflict
from regdesk.model.records import Quantity
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, market_data, resources, statements, storing
from regdesk.workspace.batch import Batch


@dataclass(frozen=True)
class ResourceHints:
    """What the workspace's files say of a resource, to show beside the editor's fields."""

    share: float | None = None
    """The ownership share on the period's last statement."""
    nodes: tuple[str, ...] = ()
    """The pricing nodes that have LMPs."""


def hints(ws: Workspace, resource: Resource | None, period: Period) -> ResourceHints:
    days = statements.latest(ws, resource, period, Report.CREDITS) if resource else []
    printed = (statements.load(ws, day).values.get("share", ()) for day in reversed(days))
    share = next((float(each) for shares in printed for each in shares if each > 0), None)
    return ResourceHints(share, tuple(market_data.subjects(ws, Quantity.LMP)))


def save(ws: Workspace, old: Resource | None, new: Resource) -> Resource:
    """Add a resource, or put `new` in the place of `old`. Returns it as the workspace has it."""
    with ws.transaction():
        others = [r for r in resources.all_resources(ws) if old is None or r.id != old.id]
        _refuse_clash(new, others)
        if old is None:
            storing.store(ws, [Batch(f"Added {new.name}").add([new])])
            return resources.find(ws, new.name)
        renamed = old.name != new.name
        label = f"Renamed {old.name} to {new.name}" if renamed else f"Edited {new.name}"
        storing.redefine(ws, old.id, new, label)
        saved = resources.find(ws, new.name)
        problem = override_conflict(ws, saved, ALWAYS)
        if problem and not override_conflict(ws, old, ALWAYS):
            raise problem
        return saved


def merge(ws: Workspace, gone: Resource, kept: Resource) -> None:
    """Make two resources one, with the name and resource settings of `kept`."""
    if gone.document and not kept.document:
        raise InputError(
            f"{gone.name} has resource settings, and {kept.name} has none.",
            f"Keep {gone.name}. You can rename it afterwards.",
        )
    differ = None not in (gone.unit_id, kept.unit_id) and gone.unit_id != kept.unit_id
    if differ and statements.versions(ws, gone, ALWAYS):
        raise InputError(
            f"PJM's statement lists {gone.name} as unit {gone.unit_id},"
            f" but {kept.name} has the unit ID {kept.unit_id}.",
            f"If they are one unit, first correct the unit ID of {kept.name}.",
        )
    storing.merge(ws, gone.id, kept.id, f"Merged {gone.name} into {kept.name}")


def unclaimed_units(ws: Workspace) -> list[tuple[str, str | None]]:
    """Return the ID and name of each unit on a statement that matches no resource's ID."""
    claimed = {resource.unit_id for resource in resources.all_resources(ws)}
    return [unit for unit in statements.units(ws) if unit[0] not in claimed]


def _refuse_clash(new: Resource, others: list[Resource]) -> None:
    if same := resources.match(others, new.name):
        raise InputError(
            f"There is already a resource named {same.name}.",
            "Choose another name. If it is the same unit, edit that one, or merge the two.",
        )
    if same := resources.match([r for r in others if r.document], unit_id=new.unit_id):
        raise InputError(
            f"{same.name} already has the unit ID {new.unit_id}.",
            "Correct the ID. If it is the same unit, edit that one, or merge the two.",
        )
