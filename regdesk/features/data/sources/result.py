"""What a fetch, or a look through the watched folders, brought in."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from regdesk.core.clock import utc_text
from regdesk.core.wording import counted, days_text
from regdesk.features.data.importing.summary import ImportSummary


@dataclass(frozen=True)
class NotPosted:
    """Days for which a source was asked, and had nothing or only a part."""

    source: str
    what: str
    days: tuple[date, ...]
    when: str = ""
    """A sentence on when to expect it."""

    def __str__(self) -> str:
        lack = f"{self.source} does not yet have all {self.what} for {days_text(self.days)}."
        return f"{lack} {self.when}".strip()


@dataclass
class Arrivals:
    imported: list[ImportSummary] = field(default_factory=list)
    not_posted: list[NotPosted] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    archived_rows: int = 0
    """The rows of archived LMPs that wait for the user's consent."""

    def __add__(self, other: "Arrivals") -> "Arrivals":
        return Arrivals(**{name: own + getattr(other, name) for name, own in vars(self).items()})

    def add_not_posted(self, new: NotPosted) -> None:
        """Join it to what the same source lacks on other days."""
        for at, old in enumerate(self.not_posted):
            if (old.source, old.what) == (new.source, new.what):
                self.not_posted[at] = replace(old, days=old.days + new.days)
                return
        self.not_posted.append(new)

    @property
    def headline(self) -> str:
        parts = [counted(len(self.imported), "import") if self.imported else "Nothing new"]
        parts += [f"{len(self.not_posted)} not yet posted"] if self.not_posted else []
        parts += [counted(len(self.problems), "problem")] if self.problems else []
        return ", ".join(parts) + "."

    def text(self) -> str:
        problems = [f"Problem: {each}" for each in self.problems]
        lines = [self.headline, *problems, *self.not_posted, *self.notes, *self.imported]
        return "\n".join(map(str, lines))

    def document(self) -> dict[str, Any]:
        return {
            "fetched": [
                {"name": each.file_name, "import": each.import_id, "kinds": each.kinds}
                | {"start_utc": each.start and utc_text(each.start)}
                | {"end_utc": each.end and utc_text(each.end)}
                | {"rows": each.rows, "warnings": each.warnings}
                for each in self.imported
            ],
            "not_yet_posted": [
                {"source": each.source, "what": each.what, "days": each.days, "summary": str(each)}
                for each in self.not_posted
            ],
            "problems": self.problems,
            "notes": self.notes,
        }
