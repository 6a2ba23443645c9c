"""The errors that users see. Each says where, why, and what to do about it."""


class RegdeskError(Exception):
    """A problem that the user can fix. It is shown without a traceback."""

    def __init__(
        self, cause: str, remedy: str = "", *, file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        problem = f"{place}: {self.cause}" if place else self.cause
        return f"{problem} {self.remedy}".strip()


class InputError(RegdeskError):
    """A file, option or typed value that cannot be used."""


class NoData(InputError):
    """There is nothing to work on in what was chosen. The window shows an empty page for it."""


class WorkspaceError(RegdeskError):
    """A workspace that cannot be opened or written."""


class WorkspaceChanged(RegdeskError):
    """The workspace was changed from elsewhere while a job was reading it."""
