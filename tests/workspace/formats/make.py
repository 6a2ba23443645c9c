"""Stores a sample of the current format: `python -m tests.workspace.formats.make`.

Run it when a format is released. Only until then may `--replace` make the sample again.
"""

import sys
import tempfile
from pathlib import Path

from regdesk.workspace import Workspace
from regdesk.workspace.migrations import FORMAT_VERSION
from tests.support.filled import fill, review_december


def sample(version):
    return Path(__file__).with_name(f"format-{version}.regdesk")


if __name__ == "__main__":
    target = sample(FORMAT_VERSION)
    if target.exists() and sys.argv[1:] != ["--replace"]:
        sys.exit(f"{target.name} exists. If its format is released, add a migration instead.")
    with tempfile.TemporaryDirectory() as folder, Workspace(fill(Path(folder, "new"))) as ws:
        review_december(ws)
        with ws.transaction():
            ws.rows("UPDATE log SET user = 'sample'")
        ws.copy_to(target)
    print(f"Stored {target}")
