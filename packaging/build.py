"""Builds regdesk for people without Python: `python packaging/build.py [bundle | installer]`.

It leaves the bundle in dist/regdesk, and beside it an archive (Linux) or an installer (Windows).
`bundle` stops after the first step. `installer` packs a Windows bundle, on any system with NSIS.
"""

import os
import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
BUNDLE = DIST / "regdesk"
ICON = ROOT / "resources/icons/regdesk.svg"
VERSION = runpy.run_path(str(ROOT / "regdesk/__init__.py"))["__version__"]


def main(steps: list[str]) -> None:
    if steps == ["installer"]:
        print(f"Built {windows_installer()}")
        return
    if steps not in ([], ["bundle"]):
        sys.exit(__doc__)
    launcher = runpy.run_path(str(ROOT / "main.py"))
    if not launcher["inside_venv"]():  # Only the pinned libraries may go into a bundle.
        run(sys.executable, ROOT / "main.py", "--setup", "bundle")
        run(launcher["PYTHON"], __file__, *steps)
        return
    launcher["main"](["--setup", "bundle"])
    BUILD.mkdir(exist_ok=True)
    if os.name == "nt":
        draw_icon(BUILD / "regdesk.ico")
    places = ["--workpath", str(BUILD), "--distpath", str(DIST)]
    options = ["--noconfirm", "--clean", "--log-level=WARN", *places]
    run(sys.executable, "-m", "PyInstaller", *options, HERE / "regdesk.spec")
    package = {"Linux": linux_archive, "Windows": windows_installer}.get(platform.system())
    print(f"Built {package() if package and not steps else BUNDLE}")


def run(*command: str | Path) -> None:
    if status := subprocess.call(command):
        sys.exit(status)


def draw_icon(target: Path) -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QGuiApplication, QImageReader

    app = QGuiApplication([])  # Text in the drawing needs its fonts.
    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(target)):
        sys.exit(f"Could not draw {ICON} as {target}.")
    app.shutdown()


def linux_archive() -> Path:
    for file in [ICON, *(HERE / "linux").iterdir()]:
        shutil.copy(file, BUNDLE)
    target = DIST / f"regdesk-{VERSION}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(target, "w:gz", compresslevel=6) as archive:
        archive.add(BUNDLE, "regdesk")
    return target


def windows_installer() -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "."), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if compiler is None:
        sys.exit(f"The bundle is in {BUNDLE}. To make the installer too, install NSIS 3.")
    target = DIST / f"regdesk-{VERSION}-windows-setup.exe"
    kilobytes = sum(file.stat().st_size for file in BUNDLE.rglob("*")) // 1024
    values = {"VERSION": VERSION, "BUNDLE": BUNDLE, "ICON": BUILD / "regdesk.ico"}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    defines += [f"-DKILOBYTES={kilobytes}", f"-DTARGET={target}"]
    if os.name != "nt":  # NSIS for Windows makes 32-bit installers, which 64-bit Wine cannot run.
        defines.append("-DAMD64")
    run(compiler, "-V2", "-WX", *defines, HERE / "windows/regdesk.nsi")
    return target


if __name__ == "__main__":
    main(sys.argv[1:])
