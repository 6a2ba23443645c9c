"""Finds the files that ship with regdesk (in a checkout, wheel or bundle), and the user's own."""

import hashlib
import os
import sys
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from regdesk import __version__

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent

RESOURCES = _ROOT / "resources"
DOCS = _ROOT / "docs"
HOME_VARIABLE = "REGDESK_HOME"


@cache
def toml(name: str) -> dict[str, Any]:
    """The content of `resources/<name>`. It is shared, so do not change it."""
    return tomllib.loads((RESOURCES / name).read_text(encoding="utf-8"))


@cache
def program_key() -> str:
    """Return a digest that changes with this copy's code or rules, for the key of a cache."""
    files = [*_PACKAGE.rglob("*.py"), *RESOURCES.glob("rules/*"), Path(sys.executable)]
    stamps = sorted((stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, files))
    return hashlib.sha256(f"{__version__} {stamps}".encode()).hexdigest()


def home(*, create: bool = True) -> Path:
    """The folder for the user's preferences and aliases, the log and the demo."""
    path = Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_data_dir("regdesk", False))
    if create:
        path.mkdir(parents=True, exist_ok=True)
    return path


def log_path() -> Path:
    return home() / "regdesk.log"
