# The PyInstaller recipe. Run it through build.py, which draws the icon first.
import sys
from fnmatch import fnmatch
from pathlib import Path

HERE = Path(SPECPATH)
ROOT = HERE.parent
sys.path.insert(0, str(HERE))

import notices

UNUSED_MODULES = [
    *(f"PySide6.Qt{name}" for name in ("Network", "DBus", "Qml", "Quick", "Sql", "Test", "UiTools")),
    *(f"pyarrow.{name}" for name in ("flight", "_flight", "cuda", "orc", "_orc", "substrait")),
    *(f"pyarrow._{name}" for name in ("substrait", "s3fs", "gcsfs", "azurefs", "hdfs")),
    *("pyarrow._pyarrow_cpp_tests", "pyarrow.conftest", "pyqtgraph.opengl", "pyqtgraph.examples"),
    *("pandas", "matplotlib", "scipy", "pytest", "hypothesis", "mypy", "rich", "pygments"),
    *("pip", "setuptools", "tkinter", "readline", "curses"),
]
UNUSED_FILES = [
    "PySide6/*translations/*",
    "*opengl32sw.dll",  # 21 MB of software OpenGL, and regdesk draws without OpenGL.
    *(f"pyarrow/{folder}/*" for folder in ("include", "includes", "src", "tests")),
    *(f"pyarrow/*.{suffix}" for suffix in ("pxd", "pxi", "pyx", "pyi", "h", "lib")),
    *(f"*arrow_*{part}.*" for part in ("flight", "s3", "gcs", "azure")),
    "*libarrow_python*.so",  # The wheel has these libraries under three names, and links one.
    "*libarrow_python*.so.*.0.0",
]


def used(entries):
    def unused(name):
        return any(fnmatch(Path(name).as_posix(), pattern) for pattern in UNUSED_FILES)

    return [entry for entry in entries if not unused(entry[0])]


# Commands and pages are imported by name, which the analysis cannot follow.
modules = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "regdesk").rglob("*.py")
]
analysis = Analysis(
    [str(HERE / "entry.py")],
    pathex=[str(ROOT)],
    hiddenimports=[*modules, "tzdata"],
    datas=[
        (str(ROOT / "resources"), "regdesk/resources"),
        (str(ROOT / "docs"), "regdesk/docs"),
        (str(ROOT / "regdesk/workspace/schema"), "regdesk/workspace/schema"),
    ],
    hookspath=[str(HERE / "hooks")],
    excludes=UNUSED_MODULES,
)
binaries, datas = used(analysis.binaries), used(analysis.datas)
code = PYZ(analysis.pure)


def executable(name, console):
    icon = str(ROOT / "build/regdesk.ico") if sys.platform == "win32" else None
    return EXE(
        code, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon
    )


executables = [executable("regdesk", console=True)]
if sys.platform == "win32":
    executables.append(executable("regdesk-window", console=False))
COLLECT(*executables, binaries, datas, name="regdesk")

sources = [Path(source) for _, source, kind in [*analysis.pure, *binaries] if kind != "SYMLINK"]
Path(DISTPATH, "regdesk", "THIRD-PARTY-NOTICES.txt").write_text(notices.text(sources), "utf-8")
