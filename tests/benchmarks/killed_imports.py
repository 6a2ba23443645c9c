"""Kills `regdesk import` at random moments: `python -m tests.benchmarks.killed_imports [KILLS]`.

After each kill the workspace must open, pass the check, and hold exactly what it did before the
import or exactly what it does after one. Most kills aim at the short time when the file is written.
"""

import hashlib
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

from regdesk.features.data import safety
from regdesk.workspace import Workspace
from tests.support.filled import fill

FIRST = datetime(2025, 11, 4, 5, tzinfo=UTC)


def write_files(folder, chance):
    """Two days of telemetry and half a year of prices. Both overlap the earlier data."""

    def times(step, count):
        return (FIRST + timedelta(seconds=step * index) for index in range(count))

    def number():
        return f"{chance.random():.9f}"

    tables = {
        "telemetry.csv": ["time,signal,output_mw,basepoint_mw"]
        + [f"{time.isoformat()},{number()},{number()},0" for time in times(2, 86_400)],
        "prices.csv": ["datetime_beginning_utc,service,reg_ccp,reg_pcp"]
        + [f"{time:%Y-%m-%dT%H:%M:%S},REG,{number()},{number()}" for time in times(300, 52_000)],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return [folder / name for name in tables]


def content(path):
    """A digest of every row, leaving out when it was stored."""
    digest = hashlib.sha256()
    with Workspace(path) as ws:
        assert safety.check(ws).ok
        for table in ws.db.tables:
            columns = ", ".join(f'"{name}"' for name in table.columns_dict if name != "at")
            digest.update(repr(ws.rows(f"SELECT {columns} FROM {table.name}")).encode())
    return digest.hexdigest()


class Import:
    def __init__(self, earlier, files):
        self.path = Path(shutil.copy(earlier, Path(tempfile.mkdtemp(dir=earlier.parent))))
        self.journal = Path(f"{self.path}-journal")
        self.size = earlier.stat().st_size
        command = [sys.executable, "-m", "regdesk", "import", self.path, *files]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)

    def wait_until(self, condition):
        """Returns the seconds that it took."""
        started = time.monotonic()
        while self.process.poll() is None and not condition():
            time.sleep(0.0002)
        return time.monotonic() - started

    def has_written(self):
        return self.path.stat().st_size != self.size

    def stage(self):
        if self.journal.exists():
            return "with the file partly written" if self.has_written() else "in the transaction"
        return "after the commit" if self.has_written() else "while reading the files"


def main(kills=50):
    chance = random.Random(8)
    with tempfile.TemporaryDirectory() as folder:
        earlier, files = fill(Path(folder, "plant.regdesk")), write_files(Path(folder), chance)
        whole = Import(earlier, files)
        reading = whole.wait_until(whole.journal.exists)
        storing = whole.wait_until(lambda: not whole.journal.exists())
        assert whole.process.wait() == 0
        states = {content(earlier): "absent", content(whole.path): "whole"}
        assert len(states) == 2
        outcomes = Counter()
        while outcomes.total() < kills:
            run = Import(earlier, files)
            if outcomes.total() % 4 == 0:
                time.sleep(chance.uniform(0, reading + storing))
            else:
                run.wait_until(run.journal.exists)
                time.sleep(chance.uniform(0, 1.2 * storing))
            run.process.kill()
            if run.process.wait() != 0:  # One that finished first does not count.
                stage = run.stage()
                outcomes[stage, states.get(content(run.path), "CORRUPT")] += 1
            shutil.rmtree(run.path.parent)
    print(f"Unharmed, the import reads for {reading:.2f} s and stores for {storing:.2f} s.")
    for (stage, state), count in sorted(outcomes.items()):
        print(f"{count:3} killed {stage}: the import is {state}")
    sys.exit(int(any(state == "CORRUPT" for _, state in outcomes)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
