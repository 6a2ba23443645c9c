import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from regdesk.cli import regdesk
from regdesk.workspace import Workspace

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


_MARKS = {"qapp": "window", "demo_path": "slow", "shared": "slow"}
"""The mark that a test gets by using each of these fixtures."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in _MARKS.keys() & item.fixturenames:
            item.add_marker(_MARKS[fixture])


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
def demo_path(tmp_path_factory):
    """The demo's workspace, with its sample files beside it. Copy it before changing it."""
    from regdesk import demo

    path = tmp_path_factory.mktemp("demo") / "demo.regdesk"
    demo.build(path, files=path.parent)
    return path
