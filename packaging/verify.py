"""Checks that each way of installing regdesk works outside the checkout.

    python packaging/verify.py [bundle] [wheel] [git] [oldest] [installer]

Each is installed in a temporary folder, where it must run the demo and self-test, and audit a
workspace of format 1. `git` is the last commit, `bundle` the Linux archive, and `oldest` a wheel
with the lowest versions that pyproject.toml allows. These are built afresh. `installer` is the one
that build.py left in dist/. It also upgrades and uninstalls, so keep it off a PC that has regdesk.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


def run(folder: Path, *command: str | Path, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(
        command,
        cwd=folder,
        env=environment | variables,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        sys.exit(f"FAILED: {' '.join(map(str, command))}\n{result.stdout}\n{result.stderr}")
    return result.stdout


def user(folder: Path) -> dict[str, str]:
    """A new user's home, so that nothing of ours is read or changed."""
    kinds = ("DATA", "CONFIG", "CACHE", "STATE")
    homes = {"HOME": str(folder), "REGDESK_HOME": str(folder / "home")}
    return homes | {f"XDG_{kind}_HOME": str(folder / kind) for kind in kinds}


def expect(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        expect(time.monotonic() < deadline, what)
        time.sleep(0.5)


def from_bundle(folder: Path) -> Path:
    run(ROOT, sys.executable, HERE / "build.py")
    archive = max((ROOT / "dist").glob("*-linux-*.tar.gz"), key=lambda path: path.stat().st_mtime)
    run(folder, "tar", "xf", archive)
    run(folder, folder / "regdesk/install.sh", **user(folder))
    shutil.rmtree(folder / "regdesk")
    return folder / ".local/bin/regdesk"


def from_wheel(folder: Path, *pins: str) -> Path:
    run(folder, sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    return pip_install(folder, str(next(folder.glob("regdesk-*.whl"))), *pins)


def from_oldest(folder: Path) -> Path:
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return from_wheel(folder, *(line.replace(">=", "==") for line in needed))


def from_git(folder: Path) -> Path:
    return pip_install(folder, f"git+{ROOT.as_uri()}")


def pip_install(folder: Path, *sources: str) -> Path:
    """Without our pins, as a user would."""
    run(folder, sys.executable, "-m", "venv", "env")
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(folder, scripts / "python", "-m", "pip", "install", *sources)
    return scripts / "regdesk"


def setup_command(folder: Path) -> str:
    """One string, since NSIS wants the folder last and without quotes."""
    built = max((ROOT / "dist").glob("*-setup.exe"), key=lambda path: path.stat().st_mtime)
    return f'"{built}" /S /D={folder / "app"}'


def from_installer(folder: Path) -> Path:
    expect(subprocess.call(setup_command(folder)) == 0, "the silent install")
    return folder / "app/regdesk.exe"


def opens_with() -> str:
    """The command with which Windows opens a workspace, if any."""
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError):
            key = r"Software\Classes\regdesk.Workspace\shell\open\command"
            return winreg.QueryValue(winreg.HKEY_CURRENT_USER, key)
    return ""


def upgrade_and_uninstall(folder: Path) -> None:
    app, log = folder / "app", folder / "home/regdesk.log"
    shortcut = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/regdesk.lnk")
    expect(shortcut.exists(), "the Start menu has regdesk")
    expect(str(app / "regdesk-window.exe") in opens_with(), "workspaces open in the window")

    workspace = Path(shutil.copy(folder / "format-1.regdesk", app))
    content, stale = workspace.read_bytes(), app / "_internal/of-an-older-release.dll"
    stale.touch()
    log.unlink(missing_ok=True)
    window = subprocess.Popen(
        [app / "regdesk-window.exe", folder / "demo.regdesk"], env=os.environ | user(folder)
    )
    wait_until(log.exists, "the window starts")
    time.sleep(10)
    expect(window.poll() is None, "the window stays open")
    expect(subprocess.call(setup_command(folder)) == 0, "the upgrade over a running copy")
    expect(window.poll() == 0, "the window closed in good order")
    expect(not stale.exists(), "the older release's libraries are gone")
    run(folder, app / "regdesk.exe", "check", workspace, **user(folder))

    run(folder, app / "uninstall.exe", "/S")  # It carries on from a copy of itself.
    wait_until(lambda: not opens_with(), "the file type is removed")
    expect([*app.iterdir()] == [workspace] and not shortcut.exists(), "only the workspace is left")
    expect(workspace.read_bytes() == content, "the workspace is unchanged")


def try_out(folder: Path, regdesk: Path) -> str:
    def command(*arguments: str) -> str:
        return run(folder, regdesk, *arguments, **user(folder))

    listed = command("--help")  # This imports every command.
    expected = len(list((ROOT / "regdesk/cli/commands").glob("[a-z]*.py")))
    commands = listed.partition("Commands:\n")[2].splitlines()
    audit = command("demo", "demo.regdesk", "--no-window")
    command("check", "demo.regdesk")
    old = shutil.copy(ROOT / "tests/workspace/formats/format-1.regdesk", folder)
    audited = json.loads(command("audit", str(old), "--month", "2025-11", "--format", "json"))
    expect(audited["variance"] == 7.75, "format 1 has an interval that is $7.75 short")
    command("self-test", "--screenshots", "pages")
    pages = list((folder / "pages").glob("*.png"))
    if len(commands) != expected or "$" not in audit or not pages:
        sys.exit(f"FAILED: {len(commands)} of {expected} commands, {len(pages)} pages\n{audit}")
    return f"{len(commands)} commands, the demo's audit, {len(pages)} screenshots"


def main(names: list[str]) -> None:
    ways: dict[str, Callable[[Path], Path]]
    ways = {"wheel": from_wheel, "git": from_git, "oldest": from_oldest}
    if sys.platform == "win32":
        ways["installer"] = from_installer
    if sys.platform == "linux":
        ways["bundle"] = from_bundle
    if not set(names) <= set(ways):
        sys.exit(f"Choose from: {', '.join(ways)}.")
    for name in names or ways:
        started = time.monotonic()
        with tempfile.TemporaryDirectory(suffix=" with a space") as temporary:
            folder = Path(temporary)
            found = try_out(folder, ways[name](folder))
            if name == "installer":
                upgrade_and_uninstall(folder)
        print(f"{name}: passed in {time.monotonic() - started:.0f} s ({found})", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
