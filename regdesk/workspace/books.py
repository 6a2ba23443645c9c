"""The company's details, its account numbers, and the sign-offs of each month."""

from dataclasses import dataclass
from datetime import date

from regdesk.core.clock import month_of
from regdesk.model.books import AccountNumbers, Company
from regdesk.workspace import log, resources
from regdesk.workspace.file import Workspace


@dataclass(frozen=True)
class SignOff:
    name: str
    digest: str
    revision: int
    at: int


def company(ws: Workspace) -> Company:
    return Company(
        **dict(ws.rows("SELECT detail, value FROM company") if ws.has("company") else [])
    )


def save_company(ws: Workspace, new: Company) -> None:
    if changes := "; ".join(log.differences(vars(company(ws)), vars(new))):
        with ws.change("company", changes):
            ws.connection.executemany(
                "INSERT OR REPLACE INTO company VALUES (?, ?)", vars(new).items()
            )


def account_numbers(ws: Workspace) -> AccountNumbers:
    query = "SELECT account, resource_id, number FROM ledger_accounts"
    rows = ws.rows(query) if ws.has("ledger_accounts") else []
    return {(account, resource_id): number for account, resource_id, number in rows}


def change_account_numbers(ws: Workspace, changes: AccountNumbers) -> None:
    """A blank number removes the one that was there."""
    names = {each.id: f" of {each.name}" for each in resources.all_resources(ws)}
    old = account_numbers(ws)
    new = {key: number.strip() for key, number in {**old, **changes}.items() if number.strip()}
    was, now = (
        {account + names.get(id or 0, ""): number for (account, id), number in side.items()}
        for side in (old, new)
    )
    if new != old:
        with ws.change("account numbers", "; ".join(log.differences(was, now))):
            ws.connection.execute("DELETE FROM ledger_accounts")
            for (account, id), number in new.items():
                ws.insert("ledger_accounts", account=account, resource_id=id, number=number)


def sign_offs(ws: Workspace, month: date) -> dict[str, SignOff]:
    """The sign-off of each step that has one."""
    query = (
        "SELECT step, name, digest, log_id, at FROM sign_offs JOIN log ON log.id = log_id"
        " WHERE month = ? ORDER BY log_id"
    )
    rows = ws.rows(query, month.isoformat()) if ws.has("sign_offs") else []
    newest = {step: SignOff(*others) for step, *others in rows}
    return {step: each for step, each in newest.items() if each.name}


def sign_off(ws: Workspace, month: date, step: str, name: str, digest: str) -> None:
    """A blank name takes the sign-off back."""
    with ws.transaction():
        old = sign_offs(ws, month).get(step)
        detail = f"{month_of(month)}: {step} from {old.name if old else 'nothing'} to"
        with ws.change("sign-off", f"{detail} {name or 'nothing'}"):
            row = {"month": month.isoformat(), "step": step, "name": name, "digest": digest}
        ws.insert("sign_offs", **row, log_id=ws.revision)
