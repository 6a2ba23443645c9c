"""The record of qualification tests."""

from dataclasses import dataclass, fields, replace

from regdesk.core.arrays import Floats
from regdesk.core.clock import eastern_text
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.pjm.certification import RecordedTest
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import pack, unpack
from regdesk.workspace.resources import WITH_MERGED
from regdesk.workspace.rows import from_rows, to_row

_COLUMNS = [spec.name for spec in fields(RecordedTest)]


@dataclass(frozen=True, eq=False)
class KeptTrace:
    """What a test was scored from. It stays as it is when the record is edited."""

    start: int
    mw: float
    product: Product
    signal_file: str | None
    simulated: bool
    readings: Floats
    """A row each for the signal, the response [MW] and the state of charge [%], at every 2 s."""


def recorded_tests(ws: Workspace, resource_id: int) -> list[RecordedTest]:
    """A resource's recorded tests, oldest first."""
    rows = ws.rows(
        f"SELECT {', '.join(_COLUMNS)} FROM qualification_tests "
        f"WHERE resource_id IN {WITH_MERGED} ORDER BY start, id",
        resource_id,
    )
    return from_rows(RecordedTest, rows)


def traced_ids(ws: Workspace) -> set[int]:
    """The recorded tests that have a trace."""
    rows = ws.rows("SELECT test_id FROM test_traces") if ws.has("test_traces") else []
    return {test_id for (test_id,) in rows}


def trace_of(ws: Workspace, test_id: int) -> KeptTrace | None:
    if test_id not in traced_ids(ws):
        return None
    ((start, mw, product, signal_file, simulated, data),) = ws.rows(
        "SELECT start, mw, product, signal_file, simulated, data FROM test_traces"
        " WHERE test_id = ?",
        test_id,
    )
    readings = unpack(data, start).reshape(3, -1)
    return KeptTrace(start, mw, Product(product), signal_file, bool(simulated), readings)


def save(
    ws: Workspace, resource: Resource, test: RecordedTest, trace: KeptTrace | None = None
) -> RecordedTest:
    """Add a test, or replace the one with its ID. Without a new trace, it keeps its old one."""
    columns = to_row(test) | {"id": test.id or None}
    with ws.change("edit test" if test.id else "record test", _described(resource, test)):
        _delete(ws, resource, test)
        id = ws.insert("qualification_tests", resource_id=resource.id, **columns)
        if trace:
            ws.connection.execute(
                "INSERT OR REPLACE INTO test_traces VALUES (?, ?, ?, ?, ?, ?, ?)",
                [
                    *(id, trace.start, trace.mw, int(trace.product), trace.signal_file),
                    *(trace.simulated, pack(trace.readings, trace.start)),
                ],
            )
    return replace(test, id=id)


def remove(ws: Workspace, resource: Resource, test: RecordedTest) -> None:
    """Delete a test and its trace. The log keeps its figures."""
    with ws.change("remove test", _described(resource, test)):
        _delete(ws, resource, test)
        ws.connection.execute(
            "DELETE FROM test_traces WHERE test_id NOT IN (SELECT id FROM qualification_tests)"
        )


def _delete(ws: Workspace, resource: Resource, test: RecordedTest) -> None:
    ws.connection.execute(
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
