"""Keys and passwords: in the system's keyring, or else in the environment."""

import os
from contextlib import suppress
from dataclasses import dataclass

from regdesk.core.errors import InputError


@dataclass(frozen=True)
class Secret:
    """Where a secret is kept. It does not hold the secret itself."""

    title: str
    """Such as `Data Miner key`."""
    variable: str
    """The environment variable that is read if the keyring has nothing."""
    server: str
    """The keyring gives a secret only to the server that it was saved for, since a workspace
    from someone else could name any server."""

    def find(self) -> str | None:
        import keyring

        saved = None
        with suppress(Exception):  # Each system's keyring has its own ways to be absent or locked.
            saved = keyring.get_password(self._service, self.variable)
        return saved or os.environ.get(self.variable, "").strip() or None

    def required(self) -> str:
        if found := self.find():
            return found
        raise InputError(
            f"This computer has no {self.title} for {self.server}.",
            f"Enter it when you set the connection up, or put it in {self.variable}.",
        )

    def save(self, value: str) -> None:
        import keyring

        with suppress(Exception):
            keyring.set_password(self._service, self.variable, value)
            if keyring.get_password(self._service, self.variable) == value:
                return  # A keyring that is switched off takes anything, and keeps nothing.
        raise InputError(
            f"The {self.title} was not saved, as the system's keyring is absent or locked.",
            f"Put it in the environment variable {self.variable} instead.",
        )

    @property
    def _service(self) -> str:
        return f"regdesk {self.server}"
