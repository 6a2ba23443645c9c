"""Where a table's bytes come from: a file, or a member of an archive."""

import gzip
import hashlib
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, cast

from regdesk.core.errors import InputError, RegdeskError
from regdesk.core.progress import Progress, quiet
from regdesk.readers.problems import NotForRegdesk, Unseen
from regdesk.readers.table import limits

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, UnicodeDecodeError)
_JSON = re.compile(rb'\{\s*["}]|\[\s*([{\]]|\[[^\]\n]*,)')
_STEP = 2**22
_LOCK = "~$"


class Format(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    XML = auto()
    JSON = auto()


@dataclass(frozen=True)
class Source:
    path: Path
    size: int
    """In bytes, unpacked; for gzip, an estimate."""
    member: str | None = None
    gzipped: bool = False

    @property
    def name(self) -> str:
        return file_name(self.path) + (f"/{self.member}" if self.member else "")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes."""
        with _explained(self.name), ExitStack() as stack:
            if self.member is not None:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                yield stack.enter_context(archive.open(self.member))
            elif self.gzipped:
                yield cast(IO[bytes], stack.enter_context(gzip.open(self.path)))
            else:
                yield stack.enter_context(self.path.open("rb"))

    @cached_property
    def start(self) -> bytes:
        """The first few thousand bytes."""
        with self.open() as stream:
            return stream.read(4096)

    @cached_property
    def format(self) -> Format:
        start = self.start
        if not start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe") and len(start) < 4096:
            raise NotForRegdesk("The file is empty.", "Export it again.", file=self.name)
        if PurePosixPath(self.name).name.startswith(_LOCK):
            raise Unseen(
                "It is the lock file that Excel keeps beside an open workbook.",
                "Import the workbook itself.",
                file=self.name,
            )
        if start.startswith(b"PAR1"):
            return Format.PARQUET
        if start.startswith(b"\xd0\xcf\x11\xe0") or (start.startswith(_ZIP) and self._is_workbook):
            return Format.WORKBOOK
        if start.startswith((_GZIP, *_ZIP)):
            raise NotForRegdesk(
                "This is an archive inside an archive; regdesk opens only one level.",
                "Unpack the outer one first.",
                file=self.name,
            )
        letters = start.replace(b"\0", b"").lstrip(b" \t\r\n\xef\xbb\xbf\xff\xfe")
        if _JSON.match(letters):
            return Format.JSON
        return Format.XML if letters.startswith(b"<") else Format.TEXT

    @property
    def _is_workbook(self) -> bool:
        with self.open() as stream, zipfile.ZipFile(stream) as archive:
            return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())

    def whole(self, what: str) -> bytes:
        """All of a file that cannot be read in pieces."""
        if self.size <= limits.WORKBOOK_BYTES or self.gzipped:
            with self.open() as stream:
                content = stream.read(limits.WORKBOOK_BYTES + 1)
            if len(content) <= limits.WORKBOOK_BYTES:
                return content
        raise too_large(self.name, what, limits.WORKBOOK_BYTES)

    def sha256(self, progress: Progress = quiet) -> str:
        """The hash of the unpacked content, so that packing a file does not make it new."""
        digest, done = hashlib.sha256(), 0
        with self.open() as stream:
            while piece := stream.read(_STEP):
                digest.update(piece)
                done += len(piece)
                if done > limits.TEXT_BYTES:
                    raise too_large(self.name, "unpacked text", limits.TEXT_BYTES)
                progress(min(done / max(self.size, 1), 1), f"Checking {self.name}")
        return digest.hexdigest()


def sources(path: Path) -> list[Source]:
    """The file itself, or the files in it if it is an archive."""
    with _explained(path.name):
        if not path.is_file() and path.exists():
            raise InputError("This is not a file.", "Name a file.", file=path.name)
        source = Source(path, path.stat().st_size)
        if source.start.startswith(_GZIP):
            found = [Source(path, _gzip_size(path), gzipped=True)]
        elif source.start.startswith(_ZIP) and not source._is_workbook:
            found = _members(path)
        else:
            found = [source]
    if sum(source.size for source in found) > limits.TEXT_BYTES:
        raise too_large(path.name, "unpacked text", limits.TEXT_BYTES)
    return found


def file_name(path: Path) -> str:
    """A file's name as text that can be stored. One that is not UTF-8 is taken as Windows-1252."""
    raw = os.fsencode(path.name)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def too_large(name: str, what: str, limit: int) -> InputError:
    size = f"{limit / 2**30:g} GB" if limit >= 2**30 else f"{limit / 2**20:g} MB"
    return InputError(
        f"The file is over the limit of {size} for {what}.",
        "Export a shorter period in each file.",
        file=name,
    )


def _members(path: Path) -> list[Source]:
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not is_system_file(PurePosixPath(member.filename).parts)
        ]
    if not members:
        raise NotForRegdesk("The archive holds no files.", "Export it again.", file=path.name)
    if len(members) > limits.ARCHIVE_FILES:
        raise InputError(
            f"The archive is over the limit of {limits.ARCHIVE_FILES:,} files.",
            "Unpack it, and import its folders.",
            file=path.name,
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The archive has a password.", "Unpack it first.", file=path.name)
    return [Source(path, member.file_size, member.filename) for member in members]


def is_hidden(parts: tuple[str, ...]) -> bool:
    """Whether a relative path is something that a system or Excel left behind."""
    return is_system_file(parts) or any(part.startswith(_LOCK) for part in parts)


def is_system_file(parts: tuple[str, ...]) -> bool:
    """Whether a relative path is something that an operating system left behind."""
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in parts)


def _gzip_size(path: Path) -> int:
    """Estimate the unpacked size, or count it if need be. Gzip's own field wraps at 4 GB."""
    with path.open("rb") as packed, gzip.open(packed) as stream:
        done = len(stream.read(2 * _STEP))
        estimate = done * path.stat().st_size // max(packed.tell(), 1)
        if estimate < limits.TEXT_BYTES // 4:
            return estimate
        while done <= limits.TEXT_BYTES and (piece := stream.read(_STEP)):
            done += len(piece)
        return done


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        cause = f"The archive or workbook is damaged or cut short ({error})."
        raise InputError(cause, "Download or export it again.", file=name) from None
    except FileNotFoundError:
        raise InputError("There is no such file.", "Check its name.", file=name) from None
    except OSError as error:
        cause = f"The file cannot be read ({error.strerror or error})."
        remedy = "Close it in other programs, and check that you may read it."
        raise InputError(cause, remedy, file=name) from None


@contextmanager
def damage_explained(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The libraries raise many kinds of error, and a panic in Rust is not even an Exception.
        ordinary = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, RegdeskError) or not ordinary:
            raise
        raise InputError(
            f"The {what} is damaged, cut short or protected ({str(error)[:120].strip()}).",
            "Export it again, or save it as CSV.",
            file=name,
        ) from None
