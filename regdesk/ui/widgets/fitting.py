"""How text gives way where there is little room. A figure is shown whole or not at all."""

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

FIGURE = re.compile(r"[+−-]?(\$\d[\d.,]*|\d+(([.,:]| of )\d+)+|\d+( ?%| (MWh?|s|min|h)\b))")
"""Dollars, a decimal, a time, a count or a number with a unit. Text wraps to keep one whole."""
NO_ROOM = "###"
"""Stands for a figure whose column has been made too narrow, as in Excel."""

_JOINER = "\u2060"
_JOINED_SPACE = "\u00a0" + _JOINER
_LAST_NUMBER = re.compile(r"[\s\d$.,:/+−–-]*$")


def shortened(text: str, metrics: QFontMetrics, width: int) -> str:
    """Elide after a word if there is room for one, and never within or just after a number."""
    if metrics.horizontalAdvance(text) <= width:
        return text
    kept = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width).removesuffix("…")
    if " " in kept and not text[len(kept) :].startswith(" "):
        kept = kept.rpartition(" ")[0]
    return _LAST_NUMBER.sub("", kept) + "…"


def with_figures_joined(text: str) -> str:
    """Qt would end a line between the sign and the dollars of -$5.00, or within 5 MW or $/MW."""
    signed = re.sub(r"(?<=[+−-])(?=\$)|(?<=\$/)", _JOINER, text)
    return re.sub(r"(?<=\d) (?=MW)", _JOINED_SPACE, signed)


def without_joiners(text: str) -> str:
    return text.replace(_JOINED_SPACE, " ").replace(_JOINER, "")
