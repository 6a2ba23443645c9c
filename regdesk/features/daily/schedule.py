"""Has the computer start the daily run: a task in Task Scheduler, or a line for cron."""

import hashlib
import re
import shlex
import subprocess
import sys
import tempfile
from datetime import date, time
from html import escape
from pathlib import Path

import regdesk
from regdesk.core.errors import InputError

HAS_TASK_SCHEDULER = sys.platform == "win32"
_NAME = "regdesk daily"

# It runs as the user, whose keyring and Windows sign-in it needs, and catches up on a missed start.
_TASK = """<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers><CalendarTrigger>
    <StartBoundary>{start}</StartBoundary>
    <ScheduleByDay><DaysInterval>1</DaysInterval></ScheduleByDay>
  </CalendarTrigger></Triggers>
  <Principals><Principal id="User"><LogonType>InteractiveToken</LogonType></Principal></Principals>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
  </Settings>
  <Actions Context="User"><Exec>
    <Command>{program}</Command>
    <Arguments>{arguments}</Arguments>
    <WorkingDirectory>{folder}</WorkingDirectory>
  </Exec></Actions>
</Task>
"""


def cron_line(workspace: Path, at: time) -> str:
    folder, words = _command(workspace)
    command = f"cd {shlex.quote(str(folder))} && {shlex.join(words)}"
    return f"{at.minute} {at.hour} * * * " + command.replace("%", r"\%")  # To cron, % ends a line.


def task_name(workspace: Path) -> str:
    """Workspaces of one name in two folders get two tasks."""
    mark = hashlib.sha256(bytes(workspace.absolute())).hexdigest()[:6]
    return f"{_NAME} {workspace.stem} {mark}"


def add_task(workspace: Path, at: time) -> None:
    """Add the workspace's task, or replace it."""
    folder, (program, *arguments) = _command(workspace)
    definition = _TASK.format(
        start=f"{date.today()}T{at:%H:%M}:00",
        program=escape(program),
        arguments=escape(subprocess.list2cmdline(arguments)),
        folder=escape(str(folder)),
    )
    with tempfile.TemporaryDirectory() as place:
        file = Path(place, "task.xml")
        file.write_text(definition, encoding="utf-16")
        _schtasks("/Create", "/TN", task_name(workspace), "/XML", str(file), "/F")


def remove_task(workspace: Path) -> None:
    _schtasks("/Delete", "/TN", task_name(workspace), "/F")


def remove_all_tasks() -> list[str]:
    """Remove every task that starts this copy of regdesk, and return their names."""
    _, (program, *_) = _command(Path())
    # The headings are in the user's language, and quotes within a cell are not escaped.
    listed = _schtasks("/Query", "/V", "/FO", "CSV", "/NH").splitlines()
    own = "\n".join(line for line in listed if program.casefold() in line.casefold())
    names = list(dict.fromkeys(re.findall(rf'"\\({_NAME} [^"\\]+)"', own)))
    for name in names:
        _schtasks("/Delete", "/TN", name, "/F")
    return names


def _command(workspace: Path) -> tuple[Path, list[str]]:
    """Return the folder to start in, and the command. A checkout runs only from its own folder."""
    program, arguments = Path(sys.executable), ["daily", str(workspace.absolute())]
    if getattr(sys, "frozen", False):
        return program.parent, [str(program.with_stem("regdesk")), *arguments]
    return Path(regdesk.__file__).parents[1], [str(program), "-m", "regdesk", *arguments]


def _schtasks(*arguments: str) -> str:
    remedy = "Ask your IT department whether you may schedule tasks."
    try:
        done = subprocess.run(
            ["schtasks", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="oem" if sys.platform == "win32" else "utf-8",
            errors="replace",
            timeout=60,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"Task Scheduler could not be started ({error}).", remedy) from None
    if done.returncode:
        raise InputError(f"Task Scheduler refused: {done.stderr.strip()}", remedy)
    return done.stdout
