"""Finds the files that ship with regdesk, in a checkout, a wheel or a bundle."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent

RESOURCES = _ROOT / "resources"
DOCS = _ROOT / "docs"


@cache
def toml(name: str) -> dict[str, Any]:
    """The content of `resources/<name>`. It is shared, so do not change it."""
    return tomllib.loads((RESOURCES / name).read_text(encoding="utf-8"))
