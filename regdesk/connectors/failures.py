"""How a connection fails, in words that are safe to show and to store."""

from collections.abc import Iterable

from regdesk.core.errors import RegdeskError

_LONGEST_QUOTE = 300


class ConnectionFailed(RegdeskError):
    """A request that got no whole, usable answer. Its text never holds a secret."""

    def __init__(
        self, cause: str, remedy: str = "", *, status: int | None = None, fatal: bool = False
    ) -> None:
        super().__init__(cause, remedy)
        self.status = status
        """The HTTP status, if there was a reply."""
        self.fatal = fatal
        """Any other request to the service would fail in the same way."""


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    for secret in filter(None, secrets):
        text = text.replace(secret, "[secret]")
    return text


def quoted_safely(said: object, secrets: Iterable[str]) -> str:
    """Return what a server or a library said, short and on one line, for use in a message."""
    text = without_secrets(str(said), secrets)[:_LONGEST_QUOTE]
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).rstrip(".")
