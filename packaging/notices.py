"""The licence notices of whatever went into a bundle, gathered from the packages themselves."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_LICENCES = Path(__file__).parent / "licences"
_COMMON = Path("/usr/share/common-licenses")
_QT = ("pyside6_essentials", "shiboken6")
_QT_NOTICE = """\
Qt and Qt for Python are copyright The Qt Company Ltd. and other contributors, and are used here,
unmodified, under the GNU Lesser General Public License version 3, given below. They are separate
libraries in the _internal folder, which you may replace with your own builds.
Source code: https://download.qt.io/official_releases/
Third-party code within Qt: https://doc.qt.io/qt-6/licenses-used-in-qt.html"""

Notice = tuple[str, str]


def text(sources: Iterable[Path]) -> str:
    """`sources` are the modules and libraries in the bundle, where the build found them."""
    files = {source.resolve() for source in sources}
    found = [_python(), *_python_packages(files), *_system_libraries(files)]
    found += [(path.stem, _read(path)) for path in sorted(_LICENCES.iterdir())]
    rule = "=" * 79
    contents = "\n".join(f"  {title}" for title, _ in found)
    sections = [f"{rule}\n{title}\n{rule}\n\n{body.strip()}\n" for title, body in found]
    return "\n".join(
        [f"regdesk includes the following, on these terms:\n\n{contents}\n", *sections]
    )


def _python() -> Notice:
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (licence := Path(folder, "LICENSE.txt")).exists():
            return f"Python {platform.python_version()}", _read(licence)
    sys.exit("This Python has no LICENSE.txt to put in the bundle.")


def _python_packages(files: set[Path]) -> Iterator[Notice]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        own = [Path(file.locate()) for file in package.files or []]
        name = package.name.lower().replace("-", "_")
        # PyInstaller's part is the executable that starts Python.
        if name == "regdesk" or (
            name != "pyinstaller" and files.isdisjoint(map(Path.resolve, own))
        ):
            continue
        texts = [
            _read(path)
            for path in own
            if re.search(r"\.dist-info/.*(licen[cs]e|copying|notice)", path.as_posix(), re.I)
        ]
        if name in _QT:
            texts = [_QT_NOTICE]
        if not texts:
            sys.exit(f"{package.name} ships no licence text. Add its notice in {__file__}.")
        yield f"{package.name} {package.version}", "\n\n".join(texts)


def _system_libraries(files: set[Path]) -> Iterator[Notice]:
    """The bundle takes along libraries of the machine, or of the Python, that builds it."""
    if sys.platform == "win32":
        own = {file for file in files if "site-packages" not in file.parts}
        yield from _windows_notices({file.name for file in own if file.suffix.lower() == ".dll"})
    if sys.platform == "linux":
        libraries = [
            file.name
            for file in files
            if file.is_relative_to("/usr/lib") or file.is_relative_to("/lib")
            if ".so" in file.suffixes and "site-packages" not in file.parts
        ]
        if libraries:
            yield from _debian_notices(libraries)


def _windows_notices(libraries: set[str]) -> Iterator[Notice]:
    """OpenSSL, libffi, Microsoft's runtime and the like, which come with Python."""
    records = sorted(Path(sys.base_prefix, "conda-meta").glob("*.json"))
    if not records:
        if "Microsoft" not in _python()[1]:
            sys.exit("Build with a Python from python.org, whose licence covers its libraries.")
        yield (
            "OpenSSL, libffi, Microsoft's C runtime and Python's other libraries",
            f"{', '.join(sorted(libraries))} come with Python for Windows."
            " Their terms follow Python's own, in its licence above.",
        )
    for package in (json.loads(_read(record)) for record in records):
        if libraries.isdisjoint(Path(file).name for file in package["files"]):
            continue
        licences = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
        texts = [_read(path) for path in licences if path.is_file() and path.suffix != ".RTF"]
        title = f"{package['name']} {package['version']} ({package['license']})"
        yield title, "\n\n".join(texts) or package["license"]


def _debian_notices(libraries: list[str]) -> Iterator[Notice]:
    if not shutil.which("dpkg-query"):
        sys.exit("Build on Debian or Ubuntu, where the system libraries' licences can be found.")
    query = ["dpkg-query", "--search", *(f"*/{name}" for name in libraries)]
    owners = subprocess.run(query, capture_output=True, text=True, check=True).stdout
    cited: set[str] = set()
    for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        notice = _read(Path("/usr/share/doc", package, "copyright"))
        cited.update(re.findall(rf"{_COMMON}/([\w.-]*\w)", notice))
        yield f"{package} (system library)", notice
    for name in sorted(cited):
        if (_COMMON / name).is_file():
            yield str(_COMMON / name), _read(_COMMON / name)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
