import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from regdesk.cli import regdesk
from regdesk.connectors import confirmed
from regdesk.core import assets
from regdesk.features.data.sources.setup import PiSetup
from regdesk.ui.display import find_offscreen_fonts
from regdesk.workspace import Workspace
from tests.support import servers

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
find_offscreen_fonts()

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


_MARKS = {"qapp": "window", "demo_path": "slow", "shared": "slow", "impatient": "slow"}
"""The mark that a test gets by using each of these fixtures."""


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out slow and window tests")


def pytest_ignore_collect(collection_path, config):
    """Importing the window's tests takes seconds."""
    return (config.getoption("quick") and collection_path == Path(__file__).parent / "ui") or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        for fixture in _MARKS.keys() & item.fixturenames:
            item.add_marker(_MARKS[fixture])
    if config.getoption("quick"):
        _keep_the_quick(config, items)
    # Workers take whole files in this order. With the light ones last, they finish together.
    heavy = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in heavy)


def _keep_the_quick(config, items):
    kept, left_out, begun = [], [], set()
    for item in items:
        marks = {mark.name for mark in item.iter_markers()}
        stands_in = "quick" in marks and item.function not in begun
        begun.add(item.function)
        (kept if stands_in or not marks & {"slow", "window"} else left_out).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=left_out)


def pytest_make_parametrize_id(val, argname):
    """A file's bytes make no name: they may hold the time, and Windows limits a name's length."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_folder(tmp_path_factory):
    os.environ[assets.HOME_VARIABLE] = str(tmp_path_factory.mktemp("user"))


@pytest.fixture(scope="session")
def shared():
    """Reference cases and PJM's own files, which may not be redistributed with regdesk."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data folder, ../shared, is absent")
    return folder


@pytest.fixture(scope="session")
def empty_workspace(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "empty.regdesk"
    Workspace(path, create=True).close()
    return path


@pytest.fixture
def ws(tmp_path, empty_workspace):
    """An empty workspace. Copying one is quicker than making one."""
    with Workspace(shutil.copy(empty_workspace, tmp_path / "test.regdesk")) as workspace:
        yield workspace


@pytest.fixture(scope="session")
def run():
    """Run a `regdesk` command, check its exit status, and return click's result."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(regdesk, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def demo_path(tmp_path_factory, pytestconfig):
    """The demo's workspace, with its sample files beside it. Copy it before changing it."""
    from tests.support import demos

    base = tmp_path_factory.getbasetemp()
    of_all_workers = base.parent if hasattr(pytestconfig, "workerinput") else base
    return demos.copy(demos.built_in(of_all_workers / "built"), tmp_path_factory.mktemp("demo"))


@pytest.fixture
def impatient(monkeypatch):
    """Connections retry at once, and watched files need no time to settle."""
    monkeypatch.setattr("regdesk.connectors.web.FIRST_RETRY_S", 0.001)
    monkeypatch.setattr("regdesk.features.data.sources.folders.QUIET_S", 0)


@pytest.fixture
def miner(monkeypatch, impatient):
    """A stand-in for Data Miner, with its address and key in the environment."""
    with servers.DataMinerStandIn() as server:
        monkeypatch.setenv("REGDESK_DATAMINER_URL", server.url)
        monkeypatch.setenv("REGDESK_DATAMINER_KEY", servers.KEY)
        yield server


@pytest.fixture
def pi(monkeypatch, impatient):
    """A stand-in for PI Web API, with its token and password in the environment."""
    with servers.PiStandIn() as server:
        confirmed.confirm(PiSetup(server.url).destination)
        monkeypatch.setenv("REGDESK_PI_TOKEN", servers.TOKEN)
        monkeypatch.setenv("REGDESK_PI_PASSWORD", servers.PASSWORD)
        yield server


@pytest.fixture
def keyring_entries(monkeypatch):
    """A keyring in memory."""
    entries = {}
    monkeypatch.setattr("keyring.get_password", lambda *place: entries.get(place))
    monkeypatch.setattr(
        "keyring.set_password", lambda *given: entries.update({given[:2]: given[2]})
    )
    return entries
