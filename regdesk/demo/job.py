"""Writes the demo's files, and builds its workspace from them."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.demo import account, own_files, plants, qualification, stack
from regdesk.demo.statements import with_true_link_delay, write_statements
from regdesk.features.charges.job import shadow_charges
from regdesk.features.data.importing.files import import_files
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace, stacks


def build(workspace: Path, progress: Progress = quiet, files: Path | None = None) -> None:
    """Create the demo workspace. With `files`, also keep the sample files in that folder.

    The month's files go in its `month` subfolder, and what PJM sends afterwards in `later`.
    """
    if workspace.exists():
        raise InputError("The file already exists.", "Give a new name.", file=str(workspace))
    try:
        with TemporaryDirectory(prefix="regdesk-demo-") as scratch:
            draft = Path(scratch, "demo.regdesk")
            _build(draft, files or Path(scratch), progress)
            shutil.move(draft, workspace)
    except OSError as error:
        raise InputError(
            f"The demo cannot be written ({error.strerror}).",
            "Choose a folder that exists and that you may write to.",
            file=str(error.filename or workspace),
        ) from error


def write_files(folder: Path, progress: Progress = quiet) -> None:
    """Save the sample files, to serve as templates."""
    with TemporaryDirectory(prefix="regdesk-demo-") as scratch:
        build(Path(scratch, "demo.regdesk"), progress, files=folder)


def _build(workspace: Path, folder: Path, progress: Progress) -> None:
    month, later = folder / "month", folder / "later"
    for each in (month, later):
        each.mkdir(parents=True, exist_ok=True)
    progress(0, "Simulating the market")
    market = plants.market()
    files = own_files.write_market(month, market) + account.write_inputs(month, market)
    for simulate in (plants.battery, plants.gas, plants.hydro):
        run = simulate(market)
        progress(0.1, f"Simulating {run.name}")
        files += own_files.write_plant(month, market, run)
    import_files(workspace, files, progress=part(progress, 1, 3))
    with Workspace(workspace) as ws:
        seen = [with_true_link_delay(each) for each in fleet.chosen(ws, None)]
        settlements = fleet.settle_fleet(ws, seen, plants.MONTH, part(progress, 4, 6))
        summary, charged = account.write_summary(
            month, shadow_charges(ws, plants.MONTH, settlements)
        )
    reports = [*write_statements(month, later, settlements, charged), summary]
    import_files(workspace, reports, progress=part(progress, 5, 6))
    stack.write_files(folder)
    qualification.write_files(folder)
    with Workspace(workspace) as ws:
        stacks.save_stack(ws, stack.simulated_stack())
        qualification.add_to(ws)
