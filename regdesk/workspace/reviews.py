"""The record of what the user accepted or dismissed without a dispute."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from regdesk.core.money import money_text
from regdesk.model.resource import Resource
from regdesk.pjm.endings import intervals_text
from regdesk.workspace.file import Workspace
from regdesk.workspace.subjects import ItemKind, ResourceRecord, Run, rejoined


class Decision(StrEnum):
    ACCEPTED = "accepted"
    DISMISSED = "dismissed"

    @property
    def verb(self) -> str:
        return self.removesuffix("ed")

    @property
    def meaning(self) -> str:
        if self is Decision.ACCEPTED:
            return (
                "The difference is real, but you will not take it up with PJM. An accepted"
                " incident stays in the totals of what was paid too little or too much."
            )
        return (
            "The difference is not PJM's error, as when your own data was wrong. A dismissed"
            " incident leaves the totals of what was paid too little or too much, but stays in"
            " the variance."
        )


@dataclass(frozen=True)
class ItemReview(ResourceRecord):
    kind: ItemKind
    run: Run
    """With its net cents at the time of the review."""
    decision: Decision
    note: str
    user: str
    at: int


def all_reviews(ws: Workspace) -> list[ItemReview]:
    """Return the reviews that were not taken back, oldest first."""
    if not ws.has("reviews"):
        return []
    rows = ws.rows(
        "SELECT reviews.id, resource_id, resource_name, unit_id, kind, decision, note, user, at,"
        " product, cause, start, end, cents FROM reviews JOIN log ON log.id = log_id"
        " WHERE active ORDER BY reviews.id"
    )
    return rejoined(
        ws,
        (
            ItemReview(
                id,
                owner,
                name,
                unit,
                ItemKind(kind),
                Run.from_columns(*run),
                Decision(decision),
                note,
                user,
                at,
            )
            for id, owner, name, unit, kind, decision, note, user, at, *run in rows
        ),
    )


def add(
    ws: Workspace,
    subjects: Sequence[tuple[Resource, ItemKind, Run]],
    decision: Decision,
    note: str,
    replacing: Sequence[ItemReview],
) -> None:
    """Store one decision about several runs, as one entry of the log."""
    said = [_text(resource.name, kind, run) for resource, kind, run in subjects]
    with ws.transaction():
        with ws.change(f"review {decision}", _detail(said, note)):
            _deactivate(ws, replacing)
        log_id = ws.revision
        for resource, kind, run in subjects:
            ws.insert(
                "reviews",
                resource_id=resource.id,
                resource_name=resource.name,
                unit_id=resource.unit_id,
                kind=kind.value,
                decision=decision.value,
                note=note,
                log_id=log_id,
                **run.columns(),
            )


def take_back(ws: Workspace, reviews: Sequence[ItemReview], note: str) -> None:
    said = [f"{_text(r.resource_name, r.kind, r.run)}, was {r.decision}" for r in reviews]
    with ws.change("review taken back", _detail(said, note)):
        _deactivate(ws, reviews)


def _deactivate(ws: Workspace, reviews: Sequence[ItemReview]) -> None:
    for review in reviews:
        ws.connection.execute("UPDATE reviews SET active = 0 WHERE id = ?", [review.id])


def _text(name: str, kind: ItemKind, run: Run) -> str:
    when, net = intervals_text(run.start, run.end), money_text(run.cents, signed=True)
    return f"{name}, {run.cause.title} ({kind.text}), {when}: {net}"


def _detail(subjects: list[str], note: str) -> str:
    return "; ".join([*([f"Note: {note}"] if note else []), *subjects])
