"""Times a month of 2 s telemetry against pandas, and a year in one file against the month.

    python -m tests.benchmarks.import_speed [--pandas PATH/TO/PYTHON]

The month is imported, stored and settled in one process through `regdesk.api`, and again by the
commands `import`, which also checks the telemetry, and `settle`, which prints every interval.
`--pandas` is the interpreter of a separate environment that has pandas. Every figure is for
whole processes, and is the best of `--runs`. Memory is measured on Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

ROOT = Path(__file__).parents[2]
EASTERN = ZoneInfo("America/New_York")
FIRST_DAY = date(2025, 12, 1)
PANDAS = """
import sys, pandas
table = pandas.read_csv(sys.argv[1])
table["time"] = pandas.to_datetime(table["time"], format="%m/%d/%Y %I:%M:%S %p")
"""
IN_ONE_PROCESS = """
import sys
from datetime import date
from regdesk import api
api.import_files(sys.argv[1], sys.argv[2:])
rows = api.settle(sys.argv[1], date(2025, 12, 1), date(2025, 12, 31))
assert len(rows) == 31 * 288 and all(row["score"] for row in rows)
"""
CANCEL = """
import sys, time
from regdesk.features.data.importing.files import import_files
from regdesk.core.progress import Cancelled
calls = [time.perf_counter()]
def progress(done, doing):
    calls.append(time.perf_counter())
    if done > 0.5:
        raise Cancelled
try:
    import_files(sys.argv[1], sys.argv[2:], progress=progress)
except Cancelled:
    calls.append(time.perf_counter())
    print(f"{max(later - earlier for earlier, later in zip(calls, calls[1:])):.2f}")
"""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:6.2f} s  {self.cpu_seconds:6.2f} s of CPU  {self.megabytes:4.0f} MB"


def hours(days):
    start, end = (
        datetime.combine(FIRST_DAY + timedelta(n), datetime.min.time(), EASTERN).astimezone(UTC)
        for n in (0, days)
    )
    return [start + timedelta(hours=n) for n in range((end - start) // timedelta(hours=1))]


def us_style(moment):
    """The parts before and after the minutes and seconds."""
    day = f"{moment.month}/{moment.day}/{moment.year}"
    return f"{day} {(moment.hour - 1) % 12 + 1}", "AM" if moment.hour < 12 else "PM"


def write_telemetry(path, days):
    import numpy as np

    random = np.random.default_rng(1)
    marks = [f"{second // 60:02}:{second % 60:02}" for second in range(0, 3600, 2)]
    with path.open("w", newline="\r\n") as file:
        file.write("time,signal,output_mw,basepoint_mw\n")
        for hour in hours(days):
            before, after = us_style(hour.astimezone(EASTERN))
            signal = np.sin(random.normal(0, 0.03, 1800).cumsum())
            output = 20 * np.roll(signal, 2) + random.normal(0, 0.2, 1800)
            file.writelines(
                f"{before}:{mark} {after},{u:.5f},{mw:.3f},0.0\n"
                for mark, u, mw in zip(marks, signal.tolist(), output.tolist(), strict=True)
            )


def write_files(folder):
    """A battery's telemetry for a month and a year, and all else that settles the month."""
    write_telemetry(folder / "month.csv", 31)
    write_telemetry(folder / "year.csv", 365)
    (folder / "resource.toml").write_text(
        'name = "Bench"\nkind = "storage"\nhistoric_score = 0.9\n'
    )
    assigned, prices = ["start,end,pool_mw,self_mw"], ["datetime_beginning_utc,reg_ccp,reg_pcp"]
    mileage = ["datetime_beginning_utc,rega_mileage"]
    for hour in hours(31):
        assigned.append(f"{hour.isoformat()},{(hour + timedelta(hours=1)).isoformat()},0,20")
        before, after = us_style(hour)
        prices += [f"{before}:{minute:02}:00 {after},40.25,1.5" for minute in range(0, 60, 5)]
        mileage += [f"{before}:{minute:02}:00 {after},26.4" for minute in (0, 30)]
    for name, lines in (("assignments", assigned), ("prices", prices), ("mileage", mileage)):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


def measure(*commands, cwd=ROOT):
    began, cpu, peak = time.perf_counter(), 0.0, 0.0
    for command in commands:
        silent = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        process = subprocess.Popen(list(map(str, command)), cwd=cwd, **silent)
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            cpu += usage.ru_utime + usage.ru_stime
            peak = max(peak, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
        if process.wait():
            sys.exit(f"Failed: {command}")
    return Cost(time.perf_counter() - began, cpu, peak)


def compare(folder, pandas, runs):
    ws, regdesk = folder / "bench.regdesk", [sys.executable, "-m", "regdesk"]
    names = ("month.csv", "resource.toml", "assignments.csv", "prices.csv", "mileage.csv")
    files = [folder / name for name in names]
    settle = [*regdesk, "settle", ws, "--month", f"{FIRST_DAY:%Y-%m}", "--format", "csv"]
    jobs = {
        "month: pandas reads it": [[pandas, "-c", PANDAS, folder / "month.csv"]],
        "month: in one process": [[sys.executable, "-c", IN_ONE_PROCESS, ws, *files]],
        "month: in two commands": [[*regdesk, "import", ws, *files], settle],
        "month: import alone": [[*regdesk, "import", ws, folder / "month.csv"]],
        "year: import alone": [[*regdesk, "import", ws, folder / "year.csv"]],
    }
    if not pandas:
        del jobs["month: pandas reads it"]
    costs = {name: [] for name in jobs}
    for _ in range(runs):
        for name, commands in jobs.items():
            costs[name].append(measure(*commands))
            ws.unlink(missing_ok=True)
    for name in jobs:
        print(f"{name:26}{min(costs[name])}")
    *theirs, one, two, month, year = map(min, costs.values())
    for each in theirs:
        shares = f"{one.seconds / each.seconds:.2f} and {two.seconds / each.seconds:.2f}"
        print(f"against pandas: {shares}")
    print(f"year to month:  {year.seconds / month.seconds:.1f}")
    cancel = [sys.executable, "-c", CANCEL, ws, folder / "year.csv"]
    pause = subprocess.run(cancel, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    print(f"cancelled halfway: longest wait {pause.strip()} s, workspace left: {ws.exists()}")


@contextmanager
def prepared(parser, write, last_file):
    """Yield the command's arguments, once `write` has filled their `folder`."""
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keep the files here, and use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        arguments.folder = (arguments.folder or Path(temporary)).resolve()
        arguments.folder.mkdir(exist_ok=True)
        if not (arguments.folder / last_file).exists():
            # In its own process, as a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(write, arguments.folder).result()
        yield arguments


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pandas", help="a Python that has pandas")
    with prepared(parser, write_files, "mileage.csv") as arguments:
        compare(arguments.folder, arguments.pandas, arguments.runs)


if __name__ == "__main__":
    main()
