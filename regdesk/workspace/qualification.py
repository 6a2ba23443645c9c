"""The record of qualification tests."""

from dataclasses import fields, replace

from regdesk.core.clock import eastern_text
from regdesk.model.resource import Resource
from regdesk.pjm.certification import RecordedTest
from regdesk.workspace.file import Workspace
from regdesk.workspace.resources import WITH_MERGED
from regdesk.workspace.rows import from_rows, to_row

_COLUMNS = [spec.name for spec in fields(RecordedTest)]


def recorded_tests(ws: Workspace, resource_id: int) -> list[RecordedTest]:
    """A resource's recorded tests, oldest first."""
    rows = ws.rows(
        f"SELECT {', '.join(_COLUMNS)} FROM qualification_tests "
        f"WHERE resource_id IN {WITH_MERGED} ORDER BY start, id",
        resource_id,
    )
    return from_rows(RecordedTest, rows)


def save(ws: Workspace, resource: Resource, test: RecordedTest) -> RecordedTest:
    """Add a test, or replace the one with its ID."""
    columns = to_row(test) | {"id": test.id or None}
    with ws.change("edit test" if test.id else "record test", _described(resource, test)):
        _delete(ws, resource, test)
        id = ws.insert("qualification_tests", resource_id=resource.id, **columns)
    return replace(test, id=id)


def remove(ws: Workspace, resource: Resource, test: RecordedTest) -> None:
    """Delete a test. The log keeps its figures."""
    with ws.change("remove test", _described(resource, test)):
        _delete(ws, resource, test)


def _delete(ws: Workspace, resource: Resource, test: RecordedTest) -> None:
    ws.db.execute(
        f"DELETE FROM qualification_tests WHERE id = ? AND resource_id IN {WITH_MERGED}",
        [test.id, resource.id],
    )


def _described(resource: Resource, test: RecordedTest) -> str:
    scores = (("our score", test.our_score), ("PJM's score", test.pjm_score))
    return ", ".join(
        [
            f"{resource.name}: {eastern_text(test.start)}",
            f"{test.mw:g} MW {test.product.label}",
            test.situation.value,
            "run by PJM" if test.by_pjm else "self-scheduled",
            *(f"{name} {score:g}" for name, score in scores if score is not None),
            *([f"sent on {test.sent_on}"] if test.sent_on else []),
        ]
    )
