"""What the user has set up. It is stored in the workspace, so it never holds a secret."""

import os
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from pathlib import Path

from regdesk.connectors import confirmed, data_miner
from regdesk.connectors.data_miner import DataMiner
from regdesk.connectors.mail import MailRelay, MailSecurity
from regdesk.connectors.pi import PiWebApi, SignIn
from regdesk.connectors.secrets import Secret
from regdesk.connectors.web import checked_address, server_of
from regdesk.core.errors import InputError
from regdesk.model.resource import Resource
from regdesk.readers.mapping import ColumnMapping
from regdesk.workspace import Workspace, resources, sources

MOST_PER_MINUTE = 600
"""What PJM allows its members. Others are reported to get 6."""


class SourceName(StrEnum):
    DATA_MINER = "data-miner"
    PI = "pi"
    FOLDERS = "folders"
    MAIL = "mail"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = dict(
    zip(SourceName, ("Data Miner", "PI Web API", "Watched folders", "Mail"), strict=True)
)


@dataclass(frozen=True)
class DataMinerSetup:
    per_minute: int = 6
    url: str | None = None
    """Replaces PJM's address for one run. It is not stored, so no workspace can divert the key."""

    @property
    def address(self) -> str:
        chosen = self.url or os.environ.get("REGDESK_DATAMINER_URL")
        return checked_address(chosen or data_miner.ADDRESS)

    @property
    def secret(self) -> Secret:
        return Secret("Data Miner key", "REGDESK_DATAMINER_KEY", server_of(self.address))

    def service(self) -> DataMiner:
        return DataMiner(self.address, self.secret.required(), self.per_minute)


@dataclass(frozen=True)
class ResourceTags:
    """A resource's tags, each mapped as a column of an export would be."""

    resource_id: int
    name: str
    """Finds the resource if it was undone and imported anew."""
    tags: tuple[ColumnMapping, ...]

    def __post_init__(self) -> None:
        if len({tag.name.casefold() for tag in self.tags}) < len(self.tags):
            raise InputError("One tag is given for two channels.", "Give each its own tag.")

    def owner(self, ws: Workspace) -> Resource | None:
        everyone = resources.all_resources(ws)
        id = resources.merged_into(ws).get(self.resource_id, self.resource_id)
        same = next((each for each in everyone if each.id == id), None)
        return same or resources.named(everyone, self.name)


@dataclass(frozen=True)
class PiSetup:
    address: str
    sign_in: SignIn = SignIn.WINDOWS
    user: str = ""
    mapped: tuple[ResourceTags, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "address", checked_address(self.address))
        if self.sign_in == SignIn.BASIC and not self.user:
            raise InputError("Basic sign-in needs a user name.", "Give one.")

    @property
    def secret(self) -> Secret | None:
        if self.sign_in == SignIn.BASIC:
            return Secret("PI password", "REGDESK_PI_PASSWORD", server_of(self.address))
        if self.sign_in == SignIn.BEARER:
            return Secret("PI token", "REGDESK_PI_TOKEN", server_of(self.address))
        return None

    @property
    def destination(self) -> str:
        return server_of(self.address)

    def service(self) -> PiWebApi:
        confirmed.require(self.destination)
        secret = self.secret.required() if self.secret else ""
        return PiWebApi(self.address, self.sign_in, self.user, secret)

    def tags_of(self, resource: Resource) -> tuple[ColumnMapping, ...]:
        return next((each.tags for each in self.mapped if _is_for(each, resource)), ())

    def with_tags(self, resource: Resource, tags: tuple[ColumnMapping, ...]) -> "PiSetup":
        others = tuple(each for each in self.mapped if not _is_for(each, resource))
        own = (ResourceTags(resource.id, resource.name, tags),) if tags else ()
        return replace(self, mapped=others + own)


def _is_for(mapped: ResourceTags, resource: Resource) -> bool:
    return mapped.resource_id == resource.id or mapped.name == resource.name


@dataclass(frozen=True)
class Sources:
    data_miner: DataMinerSetup | None = None
    pi: PiSetup | None = None
    folders: tuple[Path, ...] = ()
    mail: MailRelay | None = None

    @property
    def can_fetch(self) -> bool:
        return bool(self.data_miner or self.pi)

    def has(self, name: SourceName) -> bool:
        return bool(getattr(self, name.name.lower()))

    def without(self, name: SourceName) -> "Sources":
        field = name.name.lower()
        return replace(self, **{field: getattr(Sources(), field)})

    def with_folder(self, folder: Path) -> "Sources":
        if not folder.is_dir():
            raise InputError("There is no such folder.", "Check its name.", file=str(folder))
        whole = Path(os.path.abspath(folder))  # noqa: PTH100 (resolve would undo a mapped drive)
        return replace(self, folders=tuple(dict.fromkeys((*self.folders, whole))))


def load(ws: Workspace) -> Sources:
    stored, found = sources.documents(ws), Sources()
    if miner := stored.get(SourceName.DATA_MINER):
        found = replace(found, data_miner=DataMinerSetup(miner["per_minute"]))
    if pi := stored.get(SourceName.PI):
        mapped = tuple(
            ResourceTags(**each | {"tags": tuple(ColumnMapping(**tag) for tag in each["tags"])})
            for each in pi["mapped"]
        )
        found = replace(found, pi=PiSetup(pi["address"], SignIn(pi["sign_in"]), pi["user"], mapped))
    if mail := stored.get(SourceName.MAIL):
        mail.update(recipients=tuple(mail["recipients"]), security=MailSecurity(mail["security"]))
        found = replace(found, mail=MailRelay(**mail))
    folders = stored.get(SourceName.FOLDERS, {}).get("paths", ())
    return replace(found, folders=tuple(map(Path, folders)))


def save(ws: Workspace, new: Sources) -> None:
    documents = {
        SourceName.DATA_MINER: {"per_minute": new.data_miner.per_minute}
        if new.data_miner
        else None,
        SourceName.PI: asdict(new.pi) if new.pi else None,
        SourceName.FOLDERS: {"paths": list(map(str, new.folders))} if new.folders else None,
        SourceName.MAIL: asdict(new.mail) if new.mail else None,
    }
    with ws.transaction():
        for name, document in documents.items():
            sources.save(ws, name, document)


def keep_secret(secret: Secret | None, typed: str) -> None:
    """Save what was typed. If nothing was, the computer must have the secret already."""
    if secret and typed:
        secret.save(typed)
    elif secret:
        secret.required()
