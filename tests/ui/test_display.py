import ctypes
import os
import subprocess
import sys

import pytest

from regdesk.ui import display

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@linux_only
def test_without_a_display_the_command_says_so(no_display):
    result = subprocess.run([sys.executable, "-m", "regdesk"], capture_output=True, text=True)
    assert result.returncode == 2
    assert result.stderr.startswith("Error: The window needs a display")


@linux_only
def test_a_missing_library_is_named(no_display, monkeypatch):
    def refuse(path):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(ctypes, "CDLL", refuse)
    assert "libxcb-cursor.so.0" in display.problem().cause


def test_offscreen_needs_no_display(no_display, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert display.problem() is None


def test_the_frame_loads_no_page_and_no_heavy_library():
    script = "import sys, regdesk.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, env=os.environ)
    for name in ("pyarrow", "xlsxwriter", "regdesk.ui.pages.", "regdesk.demo"):
        assert name not in loaded
