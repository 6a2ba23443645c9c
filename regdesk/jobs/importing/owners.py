"""Which resource a file is about, when it names none."""

from collections.abc import Sequence
from dataclasses import replace

from regdesk.jobs.importing.survey import Item
from regdesk.market.resource import Resource
from regdesk.readers import aliases
from regdesk.records import Assignment, DatedOffer, Override, StatementDay
from regdesk.workspace import resources
from regdesk.workspace.batch import Batch


def lacks_owner(batch: Batch) -> bool:
    unnamed = (series.resource is None and not series.shared for series in batch.telemetry)
    dated = (r for r in batch.records if isinstance(r, Assignment | Override | DatedOffer))
    owned = [r.resource for r in dated] + [d.unit_id or d.unit_name for d in batch.of(StatementDay)]
    return batch.resource is None and (any(unnamed) or None in owned)


def candidates(known: Sequence[Resource], items: Sequence[Item]) -> list[str]:
    """The resources that there will be once these items are stored."""
    found = [resource for resource in known if resource.name != resources.UNNAMED]
    batches = [item.prepared.batch for item in items if item.prepared]
    named: list[tuple[str | None, str | None]] = []
    named += [(r.name, r.unit_id) for batch in batches for r in batch.of(Resource)]
    named += [(d.unit_name, d.unit_id) for batch in batches for d in batch.of(StatementDay)]
    named += [(n, None) for item in items if item.prepared for n in item.prepared.summary.resources]
    for name, unit_id in dict.fromkeys(named):
        is_known = resources.match(found, name, unit_id) or resources.match(found, name)
        if not (is_known or (name and resources.match(found, unit_id=name))) and (name or unit_id):
            found.append(Resource(name or unit_id or "", unit_id))
    return sorted((resource.name for resource in found), key=str.casefold)


def likely_owner(item: Item, items: Sequence[Item], names: Sequence[str]) -> str | None:
    """To suggest: the one in its file's name, or the only one that the files beside it name."""
    fitting = [name for name in names if aliases.key(name) in aliases.key(item.part.name)]
    if fitting:
        return max(fitting, key=len)
    for near in ([other for other in items if other.group == item.group], items):
        read = [other.prepared for other in near if other.prepared]
        beside = {name for each in read for name in each.summary.resources}.intersection(names)
        if len(beside) == 1:
            return beside.pop()
    return None


def with_owner(item: Item, name: str) -> Item:
    if item.prepared is None:
        return item
    return item.read_as(replace(item.prepared, batch=replace(item.prepared.batch, resource=name)))
