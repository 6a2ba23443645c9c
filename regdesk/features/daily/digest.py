"""What a daily run reports, as text for the mail, as JSON and as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from regdesk.core.clock import HOUR, eastern_text
from regdesk.core.money import Amount, dollars
from regdesk.core.wording import counted
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, sources

OVERDUE_S = 36 * HOUR
_MOST_LINES = 15


class EntryKind(StrEnum):
    INCIDENT = "incident"
    FINDING = "finding"
    REISSUE = "reissue"
    MISSING_DATA = "missing_data"
    SCORE = "score"
    DEADLINE = "deadline"
    MONTH_END = "month_end"


@dataclass(frozen=True)
class DigestEntry:
    kind: str
    """An `EntryKind`."""
    resource: str | None
    summary: str
    net_cents: int | None = None
    """None if the dollars are unknown, or there are none."""
    page: str = "overview"
    tab: str | None = None
    moment: int | None = None

    def __str__(self) -> str:
        return f"{self.resource}: {self.summary}" if self.resource else self.summary

    def document(self) -> dict[str, Any]:
        net = dollars(self.net_cents)
        return {
            "kind": self.kind,
            "resource": self.resource,
            "net_dollars": net,
            "summary": self.summary,
        }


@dataclass(frozen=True)
class Digest:
    workspace: str
    at: int
    day: str
    new: list[DigestEntry] = field(default_factory=list)
    open: list[DigestEntry] = field(default_factory=list)
    """Reported before, and not yet dealt with."""
    problems: list[str] = field(default_factory=list)
    """What the run could not do."""
    checked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What arrived, and what is not due yet."""
    simulated: bool = False

    @property
    def needs_attention(self) -> bool:
        return bool(self.new or self.problems)

    @property
    def headline(self) -> str:
        parts = [counted(len(self.new), "new item")] if self.new else []
        parts += [counted(len(self.problems), "problem")] if self.problems else []
        parts = parts or ["Nothing new"]
        parts += [f"{len(self.open)} still open"] if self.open else []
        lacks = any(each.kind == EntryKind.MISSING_DATA for each in (*self.new, *self.open))
        return ", ".join(parts) + (". Not everything could be checked." if lacks else ".")

    @property
    def subject(self) -> str:
        mark = " (simulated data)" if self.simulated else ""
        return f"regdesk, {self.workspace}{mark}, {self.day}: {self.headline}"

    def text(self) -> str:
        sections: dict[str, Sequence[object]] = {
            "Problems": self.problems,
            "New": self.new,
            "Still open": self.open,
            "Checked": self.checked,
            "Notes": self.notes,
        }
        lines = [line for title, items in sections.items() for line in _section(title, items)]
        return "\n".join([self.subject, *lines])

    def document(self) -> dict[str, Any]:
        entries = {key: [each.document() for each in getattr(self, key)] for key in ("new", "open")}
        return {"day": self.day, **entries} | {
            key: getattr(self, key) for key in ("problems", "checked", "notes", "simulated")
        }

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def status_text(self, now: float) -> str:
        """Say when it ran, so that a schedule that has stopped does not pass for good news."""
        late = " It has not run since." if now - self.at > OVERDUE_S else ""
        return f"Daily run of {eastern_text(self.at)}: {self.headline}{late}"


def _section(title: str, items: Sequence[object]) -> Iterator[str]:
    if items:
        yield from ("", title, *(f"- {each}" for each in items[:_MOST_LINES]))
    if items[_MOST_LINES:]:
        yield f"- And {len(items) - _MOST_LINES} more, which the window lists."


def latest(ws: Workspace, most: int = 1) -> list[Digest]:
    """The stored digests, newest first."""
    found = sources.digests(ws, most)
    for stored in found:
        for key in ("new", "open"):
            stored[key] = [DigestEntry(**entry) for entry in stored[key]]
    return [Digest(**stored) for stored in found]


def lines_of(digest: Digest) -> list[tuple[str, DigestEntry]]:
    """Return every line with its status."""
    return [
        *(
            ("problem", DigestEntry("", None, text, None, "data", "sources"))
            for text in digest.problems
        ),
        *(("new", each) for each in digest.new),
        *(("still open", each) for each in digest.open),
        *(("checked", DigestEntry("", None, text)) for text in digest.checked),
        *(("note", DigestEntry("", None, text, page="data")) for text in digest.notes),
    ]


def digest_table(digest: Digest) -> Table:
    lines = lines_of(digest)
    return Table(
        [
            Column.text("status", [status for status, _ in lines]),
            Column.text("kind", [each.kind.replace("_", " ") for _, each in lines]),
            Column.text("resource", [each.resource or "" for _, each in lines]),
            Column.text("summary", [each.summary for _, each in lines]),
        ],
        title=f"Digest of {digest.day}",
    )


def owed_text(net: Amount) -> str:
    if not net.known_cents:
        return "The dollars are unknown." if net.known_cents is None else "No net dollars."
    size = net if net.known_cents > 0 else -net
    return f"Paid {size.text()} {'less' if net.known_cents > 0 else 'more'} than expected."
