"""The record of disputes of charges. They belong to the account, and so name no resource."""

import json
from dataclasses import dataclass, replace
from datetime import date

from regdesk.core.money import money_text
from regdesk.model.account import ChargeCause
from regdesk.pjm.endings import intervals_text
from regdesk.workspace.disputes import Handling, changes, handling_of, stored_values
from regdesk.workspace.file import Workspace


@dataclass(frozen=True)
class ChargeDispute:
    id: int
    cause: ChargeCause
    start: int
    end: int
    claimed_cents: int
    """Positive is owed to the account."""
    opened_on: date
    handling: Handling

    def __str__(self) -> str:
        when = intervals_text(self.start, self.end, hourly=True)
        return f"Charge dispute {self.id} ({self.cause.text}, {when})"


def all_disputes(ws: Workspace) -> list[ChargeDispute]:
    """Every dispute of a charge, oldest first."""
    if not ws.has("charge_disputes"):
        return []
    query = "SELECT id, cause, start, end, claimed_cents, opened_on, handling FROM charge_disputes"
    return [
        ChargeDispute(
            id,
            ChargeCause(cause),
            start,
            end,
            cents,
            date.fromisoformat(day),
            handling_of(json.loads(said)),
        )
        for id, cause, start, end, cents, day, said in ws.rows(f"{query} ORDER BY id")
    ]


def add(ws: Workspace, dispute: ChargeDispute) -> ChargeDispute:
    with ws.transaction():
        added = replace(dispute, id=max((each.id for each in all_disputes(ws)), default=0) + 1)
        claim = f"{added}: {money_text(added.claimed_cents, signed=True)}"
        with ws.change("dispute opened", "; ".join([claim, *changes(Handling(), added.handling)])):
            ws.insert(
                "charge_disputes",
                **stored_values(vars(added) | {"handling": _json(added.handling)}),
            )
    return added


def store_handling(ws: Workspace, id: int, handling: Handling) -> None:
    """Call it inside `Workspace.change`."""
    query = "UPDATE charge_disputes SET handling = ? WHERE id = ?"
    ws.connection.execute(query, [_json(handling), id])


def _json(handling: Handling) -> str:
    return json.dumps(stored_values(vars(handling)))
