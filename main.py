"""Runs regdesk from a checkout. The first use installs its libraries into `.venv`.

    python main.py [COMMAND ...]         the same as `regdesk [COMMAND ...]`
    python main.py --tests [ARGS ...]    run the tests; ARGS go to pytest
    python main.py --tests --quick       leave out the slow tests and those of the window
    python main.py --setup [EXTRA ...]   only prepare .venv, also with the `lint` or `bundle` tools

Keep the syntax to what Python 3.6 reads, so that an old Python gets as far as the message below.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"regdesk needs Python 3.11 or later, and this is Python {sys.version.split()[0]}.\n"
        "Install a newer one from python.org, and run this command with it."
    )

import hashlib
import os
import re
import shutil
import subprocess
import tomllib
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
STAMP = VENV / "regdesk-installed"
"""A line for each group of libraries that is installed. Empty while an install is under way."""
LOCK = VENV / "regdesk-lock"
PYTEST = ["pytest", "--numprocesses=auto", "--maxprocesses=4"]
PYTEST += ["--dist=loadfile", "--no-loadscope-reorder"]  # tests/conftest.py orders the files.

Groups = dict[str, list[str]]


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["--setup"]:
        set_up(requirements("test", *arguments[1:]))
        return 0
    if arguments[:1] == ["--tests"]:
        python = python_with(requirements("test"))
        os.chdir(ROOT)
        # Without bytecode, each worker and each process that a test starts compiles everything.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        return launch(python, [*PYTEST, *arguments[1:]])
    return launch(python_with(requirements()), ["regdesk", *arguments])


def requirements(*extras: str) -> Groups:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = project["optional-dependencies"]
    if not set(extras) <= set(optional):
        sys.exit(f"The extras are: {', '.join(optional)}.")
    return {"app": project["dependencies"]} | {extra: optional[extra] for extra in extras}


def python_with(groups: Groups) -> str:
    """A Python that has these libraries: that of `.venv`, or this one, or a new `.venv`."""
    if not is_ready(groups):
        if not inside_venv() and all(has(line) for lines in groups.values() for line in lines):
            return sys.executable
        set_up(requirements("test"))  # pytest is small, and the tests then need no network.
    return str(PYTHON)


def launch(python: str, module_and_arguments: list[str]) -> int:
    search_path = [str(ROOT), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
    command = [python, "-P", "-m", *module_and_arguments]
    if os.name != "nt":
        os.execv(python, command)
    return subprocess.call(command)  # On Windows, exec would lose the exit status.


def has(requirement: str) -> bool:
    """Whether this Python meets a requirement of the form `name` or `name>=1.2`."""
    from importlib import metadata

    def numbers(version: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", version)]

    name, _, oldest = requirement.partition(">=")
    try:
        return numbers(metadata.version(name)) >= numbers(oldest)
    except metadata.PackageNotFoundError:
        return False


def inside_venv() -> bool:
    return Path(sys.prefix).resolve() == VENV.resolve()


def stamps(groups: Groups) -> set[str]:
    pins = CONSTRAINTS.read_text(encoding="utf-8")
    return {
        f"{name} {hashlib.sha256(repr((lines, pins)).encode()).hexdigest()}"
        for name, lines in groups.items()
    }


def installed() -> set[str]:
    """The stamps of finished installs; none if the Python that made `.venv` has since gone."""
    try:
        home = re.search(r"^home = (.*)", (VENV / "pyvenv.cfg").read_text("utf-8"), re.MULTILINE)
        works = PYTHON.exists() and home and Path(home[1]).is_dir()
        return set(STAMP.read_text("utf-8").splitlines()) if works else set()
    except OSError:
        return set()


def is_ready(groups: Groups) -> bool:
    return stamps(groups) <= installed()


def set_up(groups: Groups) -> None:
    import sqlite3

    if is_ready(groups):
        return
    doing = "Updating" if installed() else "First use: installing"
    say(f"{doing} regdesk's libraries in {VENV}. This needs the network and a minute or two.")
    try:
        VENV.mkdir(exist_ok=True)
        # SQLite's lock works on every system and ends with its process. A second launch waits.
        with closing(sqlite3.connect(LOCK, timeout=3600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            if not is_ready(groups):
                install(groups)
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"Cannot write to {VENV} ({error}).\nMove regdesk to a folder of your own.")
    say("Ready.")


def install(groups: Groups) -> None:
    before = installed()
    if STAMP.exists() and not before and not inside_venv():
        discard_unfinished()
    if STAMP.exists() or not PYTHON.exists():  # Never mark a user's own .venv for discarding.
        STAMP.write_text("", "utf-8")
    if not before:
        create_venv()
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    pip += ["--retries=2", *(line for lines in groups.values() for line in lines)]
    pinned = [*pip, "--only-binary=:all:", "--constraint", CONSTRAINTS.name]
    if subprocess.call(pinned, cwd=CONSTRAINTS.parent, stdout=sys.stderr):
        say("The tested versions could not be installed here. Trying the newest that fit.")
        if subprocess.call([*pip, "--prefer-binary"], stdout=sys.stderr):
            record(before)
            sys.exit(
                "regdesk's libraries could not be installed; pip's reason is above.\n"
                "Check the network (behind a proxy, set HTTPS_PROXY) and the free disk space"
                " (1 GB), then run this command again."
            )
    record({stamp for stamp in before if stamp.split()[0] not in groups} | stamps(groups))


def record(finished: set[str]) -> None:
    if finished:
        STAMP.write_text("\n".join(sorted(finished)), "utf-8")


def discard_unfinished() -> None:
    """An interrupted pip can leave half a library that looks installed."""
    in_use = {STAMP, *VENV.glob(f"{LOCK.name}*")}  # Windows cannot delete the lock's open journal.
    for entry in set(VENV.iterdir()) - in_use:
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()


def create_venv() -> None:
    command = (
        [PYTHON, "-m", "ensurepip"] if PYTHON.exists() else [sys.executable, "-m", "venv", VENV]
    )
    result = subprocess.run(list(map(str, command)), capture_output=True, errors="replace")
    if result.returncode:
        sys.exit(
            f"{(result.stdout + result.stderr).strip()}\n\n"
            "This Python could not make a virtual environment. On Debian or Ubuntu, run\n"
            "`sudo apt install python3-venv`; elsewhere, install Python from python.org."
        )


def say(message: str) -> None:
    """Standard output is kept for the command's own data."""
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
