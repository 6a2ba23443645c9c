"""Checks that each way of installing regdesk works outside the checkout.

    python packaging/verify.py [bundle] [wheel] [git]

Each is built afresh and installed in a temporary folder, where it must run the demo and self-test.
`git` installs the last commit; `bundle` is the Linux archive, through its install script.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


def run(folder: Path, *command: str | Path, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(
        command, cwd=folder, env=environment | variables, capture_output=True, errors="replace"
    )
    if result.returncode:
        sys.exit(f"FAILED: {' '.join(map(str, command))}\n{result.stdout}\n{result.stderr}")
    return result.stdout


def user(folder: Path) -> dict[str, str]:
    """A new user's home, so that nothing of ours is read or changed."""
    kinds = ("DATA", "CONFIG", "CACHE", "STATE")
    return {"HOME": str(folder)} | {f"XDG_{kind}_HOME": str(folder / kind) for kind in kinds}


def from_bundle(folder: Path) -> Path:
    run(ROOT, sys.executable, HERE / "build.py")
    archive = max((ROOT / "dist").glob("*-linux-*.tar.gz"), key=lambda path: path.stat().st_mtime)
    run(folder, "tar", "xf", archive)
    run(folder, folder / "regdesk/install.sh", **user(folder))
    shutil.rmtree(folder / "regdesk")
    return folder / ".local/bin/regdesk"


def from_wheel(folder: Path) -> Path:
    run(folder, sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    return pip_install(folder, str(next(folder.glob("regdesk-*.whl"))))


def from_git(folder: Path) -> Path:
    return pip_install(folder, f"git+{ROOT.as_uri()}")


def pip_install(folder: Path, source: str) -> Path:
    """Without our pins, as a user would."""
    run(folder, sys.executable, "-m", "venv", "env")
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(folder, scripts / "python", "-m", "pip", "install", source)
    return scripts / "regdesk"


def try_out(folder: Path, regdesk: Path) -> str:
    def command(*arguments: str) -> str:
        return run(folder, regdesk, *arguments, **user(folder))

    listed = command("--help")  # This imports every command.
    expected = len(list((ROOT / "regdesk/cli/commands").glob("[a-z]*.py")))
    commands = listed.partition("Commands:\n")[2].splitlines()
    audit = command("demo", "demo.regdesk", "--no-window")
    command("check", "demo.regdesk")
    command("self-test", "--screenshots", "pages")
    pages = list((folder / "pages").glob("*.png"))
    if len(commands) != expected or "$" not in audit or not pages:
        sys.exit(f"FAILED: {len(commands)} of {expected} commands, {len(pages)} pages\n{audit}")
    return f"{len(commands)} commands, the demo's audit, {len(pages)} screenshots"


def main(names: list[str]) -> None:
    ways = {"wheel": from_wheel, "git": from_git}
    if sys.platform == "linux":
        ways["bundle"] = from_bundle
    if not set(names) <= set(ways):
        sys.exit(f"Choose from: {', '.join(ways)}.")
    for name in names or ways:
        started = time.monotonic()
        with tempfile.TemporaryDirectory(suffix=" with a space") as temporary:
            folder = Path(temporary)
            found = try_out(folder, ways[name](folder))
        print(f"{name}: passed in {time.monotonic() - started:.0f} s ({found})", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
