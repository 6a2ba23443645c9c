"""The version, and the licences of the libraries that regdesk is built on."""

import platform
import sys
from pathlib import Path

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from regdesk import __version__
from regdesk.core import assets
from regdesk.ui.widgets.basics import Label, button, column, row
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.tiles import FactGrid

_LIBRARIES = """\
Qt and PySide6: GNU Lesser General Public License, version 3. They are used unmodified, as \
separate libraries that you may replace. Their source is at download.qt.io.
pyqtgraph, python-calamine, platformdirs, keyring, truststore, pyspnego: MIT License
NumPy, Click, HTTPX: BSD 3-Clause License
XlsxWriter: BSD 2-Clause License
Apache Arrow, sqlite-utils, tzdata: Apache License 2.0
Python, defusedxml, python-zlib-ng: Python Software Foundation License

Each library's full licence is installed with it."""


def show_about(parent: QWidget) -> QDialog:
    dialog = Dialog(parent, "About regdesk")
    versions = f"Python {platform.python_version()}, Qt {qVersion()}"
    layout = column(
        Label(f"regdesk {__version__}", "title"),
        Label(
            "Offers, scores, shadow settlement and audits for PJM's Regulation Market. regdesk is"
            " not made or endorsed by PJM. It connects only where you set that up.",
            wrap=True,
        ),
        FactGrid([("Running on", versions), ("Preferences and log", str(assets.home()))]),
        Label("Licence notices", "heading"),
        QPlainTextEdit(_notices(), readOnly=True),
        row(None, button("Close", dialog.accept, "primary")),
        margins=(18, 16, 18, 16),
    )
    dialog.setLayout(layout)
    dialog.resize(640, 480)
    return dialog.opened()


def _notices() -> str:
    """A bundle has the full texts beside its program."""
    bundled = Path(sys.executable).with_name("THIRD-PARTY-NOTICES.txt")
    return bundled.read_text(encoding="utf-8") if bundled.exists() else _LIBRARIES
