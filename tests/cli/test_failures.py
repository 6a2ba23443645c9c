"""A command that could not do its job never exits with 1, which means that it found something."""

import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import click
import pytest

from regdesk.cli import options, regdesk

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_one_line(ws):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "regdesk", "rules", ws.path]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (
        3,
        "Error: standard output: No space left on device.\n",
    )


@pytest.mark.parametrize("stop", [KeyboardInterrupt, BrokenPipeError])
def test_a_command_that_is_cut_short_has_found_nothing(run, ws, monkeypatch, stop):
    monkeypatch.setattr("regdesk.cli.commands.log.print_table", Mock(side_effect=stop))
    assert "Traceback" not in run("log", ws.path, status=3).stderr


@pytest.mark.slow
def test_a_fault_in_regdesk_has_a_status_of_its_own():
    code = "import regdesk.cli as cli; cli.regdesk = lambda **_: 1 / 0; cli.main()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, "ZeroDivisionError" in done.stderr) == (3, True)


def test_no_option_takes_a_bare_float():
    context = click.Context(regdesk)
    commands = [regdesk.get_command(context, name) for name in regdesk.list_commands(context)]
    types = [each.type for command in commands for each in command.params]
    assert options.NUMBER in types
    assert not any(isinstance(each, type(click.FLOAT)) for each in types)


@pytest.mark.parametrize("text", ["nan", "inf", "-inf", "1e400"])
def test_a_number_must_be_finite(run, ws, text):
    result = run("backtest", ws.path, "--month", "2026-01", "--price", text, status=2)
    assert "is not a number" in result.stderr
