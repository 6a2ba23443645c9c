"""Finds out whether the window can open. Qt itself would abort the process if it cannot."""

import ctypes
import os
import sys
from pathlib import Path

from regdesk.core.errors import RegdeskError

_REMEDIES = {
    "linux": "On Debian or Ubuntu, install libegl1 libgl1 libfontconfig1 libdbus-1-3"
    " libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0.",
    "win32": "regdesk needs Windows 10 (version 1809) or later. Install it again, and check that"
    " no virus scanner has removed one of its files.",
}
_USE_A_DESKTOP = "Run it from a desktop session, or use the commands that `regdesk --help` lists."


def problem() -> RegdeskError | None:
    """Why the window cannot open, or None if it can."""
    try:
        require()
    except RegdeskError as error:
        return error
    return None


def require() -> None:
    require_qt()
    if sys.platform != "linux":
        return
    desktops = {"wayland": _require_wayland, "xcb": _require_x11}
    asked = os.environ.get("QT_QPA_PLATFORM") or "wayland;xcb"
    errors = []
    for platform in asked.split(";"):
        try:
            if check := desktops.get(platform.partition(":")[0]):
                check()
            return
        except RegdeskError as error:
            errors.append(error)
    raise errors[-1]


def require_qt() -> None:
    """All that drawing offscreen needs."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise _missing(error) from error


def find_offscreen_fonts() -> None:
    """On Windows, Qt's offscreen platform finds no fonts by itself."""
    if sys.platform == "win32":
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))


def _require_wayland() -> None:
    name = os.environ.get("WAYLAND_DISPLAY")
    if not (name and Path(os.environ.get("XDG_RUNTIME_DIR", ""), name).exists()):
        raise RegdeskError("The window needs a display, and there is none.", _USE_A_DESKTOP)
    _load_plugin("libqwayland*.so")


def _require_x11() -> None:
    name = os.environ.get("DISPLAY")
    if not name:
        raise RegdeskError("The window needs a display, and there is none.", _USE_A_DESKTOP)
    xcb = _load_plugin("libqxcb.so")  # whose symbols include those of libxcb
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        raise RegdeskError(
            f"The window needs a display, and {name} does not answer.", _USE_A_DESKTOP
        )
    # It stays open: a bare X server restarts, and refuses Qt, when its last client leaves.


def _load_plugin(pattern: str) -> ctypes.CDLL:
    from PySide6.QtCore import QCoreApplication

    folders = [Path(folder, "platforms") for folder in QCoreApplication.libraryPaths()]
    found = [plugin for folder in folders for plugin in folder.glob(pattern)]
    try:
        return ctypes.CDLL(str(found[0]) if found else pattern)
    except OSError as error:
        raise _missing(error) from error


def _missing(error: Exception) -> RegdeskError:
    return RegdeskError(
        f"The window needs a system library that is missing ({error}).",
        f"{_REMEDIES.get(sys.platform, 'Install regdesk again.')}"
        " Commands such as `regdesk audit` work without the window.",
    )
