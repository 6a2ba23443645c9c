"""Brings in what a period lacks from the sources that are set up, and tests a connection."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from regdesk.connectors import mail
from regdesk.connectors.failures import ConnectionFailed
from regdesk.core import clock
from regdesk.core.clock import DAY, Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted
from regdesk.features.data.checks.job import check_imports
from regdesk.features.data.sources import feeds
from regdesk.features.data.sources.folders import FolderImport
from regdesk.features.data.sources.historian import TelemetryFetch
from regdesk.features.data.sources.market import MarketFetch
from regdesk.features.data.sources.replies import waiting_for
from regdesk.features.data.sources.result import Arrivals
from regdesk.features.data.sources.setup import SourceName, Sources
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace, sources


def fetch(
    ws: Workspace,
    set_up: Sources,
    fleet: Sequence[Resource],
    periods: Sequence[Period],
    progress: Progress = quiet,
    *,
    refresh: bool = False,
    archived: bool = False,
) -> Arrivals:
    """Fetch what the periods lack, or with `refresh` all of them. Failures are in the result."""
    so_far = Period(clock.FIRST_DAY, clock.day_of(time.time()))
    begun = [days for period in periods if (days := period.overlap(so_far))]
    if not begun:
        return Arrivals(notes=["The period has not begun, so there is nothing to fetch."])
    found, miner, pi = Arrivals(), set_up.data_miner, set_up.pi
    steps = bool(miner) + bool(pi)
    if miner:
        market = MarketFetch(ws, miner, Arrivals(), refresh, archived)
        with _recorded(ws, SourceName.DATA_MINER, market.arrivals):
            market.run(fleet, begun, part(progress, 0, steps))
        found += market.arrivals
    if pi:
        telemetry = TelemetryFetch(ws, pi, Arrivals(), refresh)
        with _recorded(ws, SourceName.PI, telemetry.arrivals):
            telemetry.run(fleet, begun, part(progress, steps - 1, steps))
        found += telemetry.arrivals
    return found


def import_folders(ws: Workspace, folders: Sequence[Path], progress: Progress = quiet) -> Arrivals:
    arrivals = Arrivals()
    if folders:
        with _recorded(ws, SourceName.FOLDERS, arrivals):
            FolderImport(ws, arrivals).run(folders, progress)
    return arrivals


@contextmanager
def _recorded(ws: Workspace, name: SourceName, arrivals: Arrivals) -> Iterator[None]:
    """Check the telemetry that the block brings in, and store how its run went."""
    try:
        yield
    except (ConnectionFailed, InputError) as error:
        arrivals.problems.append(f"{error} Nothing more came from {name.label}.")
    if ids := [each.import_id for each in arrivals.imported if "telemetry" in each.kinds]:
        arrivals.notes += map(str, check_imports(ws, ids).findings)
    summary = " ".join([arrivals.headline, *arrivals.problems[:1]])
    sources.record_run(ws, name, not arrivals.problems, summary)


def try_source(set_up: Sources, name: SourceName, progress: Progress = quiet) -> str:
    """Return a sentence on what works, or raise what does not. Nothing is stored."""
    waiting = waiting_for(progress, f"Testing {name.label}")
    if name is SourceName.DATA_MINER and set_up.data_miner:
        now, feed = int(time.time()), feeds.PRICES
        with set_up.data_miner.service() as miner:
            rows = miner.count(feed.name, now - 7 * DAY, now, feed.filters, waiting)
        return f"Data Miner accepts the key, and has {counted(rows, 'price')} of the last week."
    if name is SourceName.PI and set_up.pi:
        with set_up.pi.service() as pi:
            servers = counted(len(pi.servers(waiting)), "Data Archive")
            tags = [pi.tag(tag.name, waiting) for each in set_up.pi.mapped for tag in each.tags]
        mapped = counted(len(tags), "mapped tag")
        return f"PI Web API accepts the sign-in, and has {servers} and {mapped}."
    if name is SourceName.FOLDERS and set_up.folders:
        for folder in set_up.folders:
            try:
                next(folder.iterdir(), None)
            except OSError as error:
                cause = f"The folder cannot be read ({error.strerror})."
                raise InputError(
                    cause, "Check that its drive is there.", file=str(folder)
                ) from None
        return f"{counted(len(set_up.folders), 'folder')} can be read."
    if name is SourceName.MAIL and set_up.mail:
        mail.send(set_up.mail, "regdesk: test", "The daily digest will come to this address.")
        return f"The relay took a test message for {', '.join(set_up.mail.recipients)}."
    raise InputError(f"{name.label} is not set up.", "Set it up first.")


def description(set_up: Sources, name: SourceName) -> str:
    """Say how a source is set up, or else what it would do."""
    if name is SourceName.DATA_MINER:
        if miner := set_up.data_miner:
            return f"At most {counted(miner.per_minute, 'request')} a minute."
        return "Not set up. With your key, it fetches prices, mileage, market totals and LMPs."
    if name is SourceName.PI:
        if pi := set_up.pi:
            mapped = counted(len(pi.mapped), "resource")
            return f"{pi.address}, with {pi.sign_in.title()} sign-in. Tags are mapped for {mapped}."
        return "Not set up. It fetches telemetry from your historian."
    if name is SourceName.FOLDERS:
        unused = "Not set up. The daily run imports MSRS reports and exports that are saved there."
        return ", ".join(map(str, set_up.folders)) or unused
    if relay := set_up.mail:
        return f"To {', '.join(relay.recipients)}, through {relay.host}."
    return "Not set up. It sends the daily digest through your company's SMTP relay."
