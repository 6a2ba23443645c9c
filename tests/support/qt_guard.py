"""A pytest plugin: where Qt's system libraries are missing, the tests that need Qt skip.

pytest-qt alone would stop the whole run before the first test.
"""

import importlib
import sys

import pytest


def _problem():
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        return f"Qt cannot load ({error}); docs/install.md lists what it needs"
    return None


PROBLEM = _problem()
needs_qt = pytest.mark.skipif(bool(PROBLEM), reason=str(PROBLEM))
"""For a test that uses Qt only in another process."""


class _WithoutQt:
    """Stands in for pytest-qt, and skips whatever imports Qt."""

    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] in ("PySide6", "pyqtgraph", "pytestqt"):
            pytest.skip(PROBLEM, allow_module_level=True)

    def pytest_sessionstart(self):
        sys.meta_path.insert(0, self)

    def pytest_report_header(self):
        return PROBLEM

    @pytest.fixture(scope="session")
    @classmethod
    def qapp(cls):
        pytest.skip(PROBLEM)

    @pytest.fixture
    def qtbot(self):
        pytest.skip(PROBLEM)


def pytest_addoption(parser, pluginmanager):
    if PROBLEM:
        pluginmanager.set_blocked("pytest-qt")
        pluginmanager.register(_WithoutQt())
        parser.addini("qt_api", "unused without pytest-qt")
