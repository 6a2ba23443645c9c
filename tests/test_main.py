"""The launcher, on a toy project whose one library comes from a local folder of wheels."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import main

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def wheel(folder, version):
    info = f"toylib-{version}.dist-info"
    with zipfile.ZipFile(folder / f"toylib-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr("toylib.py", f"VERSION = '{version}'")
        archive.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: toylib\nVersion: {version}"
        )
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        archive.writestr(f"{info}/RECORD", f"toylib.py,,\n{info}/METADATA,,\n{info}/WHEEL,,")


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "a checkout"
    for folder in ("regdesk", "packaging"):
        (root / folder).mkdir(parents=True)
    shutil.copy(ROOT / "main.py", root)
    (root / "packaging/constraints.txt").write_text("toylib==1.0")
    (root / "regdesk/__init__.py").touch()
    (root / "regdesk/__main__.py").write_text(
        "import sys, toylib; print(toylib.VERSION, sys.argv[1:]); sys.exit(3)"
    )
    depend_on(root, "toylib>=1")
    return root


def depend_on(project, requirement):
    (project / "pyproject.toml").write_text(
        f"[project]\ndependencies = ['{requirement}']\noptional-dependencies.test = []"
    )


def launch(project, *arguments):
    local = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": project.parent.as_uri(), "PYTHONPATH": ""}
    return subprocess.run(
        [sys.executable, project / "main.py", *arguments],
        env=os.environ | local,
        cwd=project.parent,
        capture_output=True,
        text=True,
    )


def test_a_failed_install_is_redone_and_then_follows_the_pins(project):
    offline = launch(project)
    assert offline.returncode == 1
    assert "Check the network" in offline.stderr
    assert "Traceback" not in offline.stderr

    (project / ".venv/half-installed").touch()
    wheel(project.parent, "1.0")
    wheel(project.parent, "2.0")
    first = launch(project, "audit", "my file")
    assert (first.returncode, first.stdout) == (3, "1.0 ['audit', 'my file']\n")
    assert "First use" in first.stderr
    assert not (project / ".venv/half-installed").exists()

    assert launch(project).stderr == ""

    depend_on(project, "toylib>=2")
    (project / "packaging/constraints.txt").write_text("toylib==2.5")  # No wheel for this machine.
    updated = launch(project)
    assert updated.stdout == "2.0 []\n"
    assert "Updating" in updated.stderr


def test_a_python_that_has_everything_just_runs(project):
    depend_on(project, "pytest>=8")
    (project / "toylib.py").write_text("VERSION = 'here'")
    result = launch(project, "demo")
    assert (result.stdout, result.stderr) == ("here ['demo']\n", "")
    assert not (project / ".venv").exists()


def test_versions_compare_as_numbers():
    assert main.has("pytest")
    assert main.has("pytest>=8.4")
    assert not main.has("pytest>=100")
    assert not main.has("no-such-library")


def test_the_launcher_can_read_every_requirement_and_each_is_pinned():
    pins = main.CONSTRAINTS.read_text().lower().replace("_", "-")
    for lines in main.requirements("test", "lint", "bundle").values():
        for line in lines:
            assert f"\n{line.partition('>=')[0].lower()}==" in pins


def test_an_old_python_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 0))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or later"):
        exec((ROOT / "main.py").read_text(), {})


def test_without_qt_the_window_tests_skip_and_the_others_run(tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: no such file')")
    (tmp_path / "test_import.py").write_text("import PySide6.QtWidgets")
    (tmp_path / "test_mixed.py").write_text("def test_window(qtbot): 1 / 0\ndef test_plain(): pass")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.support.qt_guard", "-rs"],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "1 passed, 2 skipped" in result.stdout
    assert "libEGL.so.1" in result.stdout
