"""Takes the place of PyInstaller's hook, which collects every Qt plugin and all that it links."""

from pathlib import Path

from PyInstaller.utils.hooks.qt import add_qt6_dependencies

WANTED = (
    *("qwindows", "qcocoa", "qxcb", "qwayland", "qoffscreen", "xdg-shell", "bradient"),
    *("qsvg", "qsvgicon", "qico", "qxdgdesktopportal", "composeplatforminputcontextplugin"),
)

hiddenimports, _all_binaries, _translations = add_qt6_dependencies(__file__)
binaries = [
    (source, target)
    for source, target in _all_binaries
    if Path(source).stem.removeprefix("lib") in WANTED or "plugins" not in Path(target).parts
]
