"""The `regdesk` command. Each module in `commands/` is one subcommand, loaded only when used."""

import atexit
import gc
import importlib
import io
import keyword
import pkgutil
import sys
import traceback
from typing import Any

import click

from regdesk import __version__
from regdesk.cli import commands
from regdesk.core import cores
from regdesk.core.errors import RegdeskError

BAD_INPUT, FAILED = 2, 3


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(commands.__path__)
        return sorted(module.name.rstrip("_").replace("_", "-") for module in modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = cmd_name.replace("-", "_") + ("_" if keyword.iskeyword(cmd_name) else "")
        command: click.Command = importlib.import_module(f"{commands.__name__}.{module}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`regdesk` and `regdesk WS` are short for `regdesk open`."""
        if not args or (args[0] not in self.list_commands(ctx) and _names_a_file(args[0])):
            args = ["open", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        from regdesk.workspace.lock_guard import LockGuard  # --version need not load it

        guard = LockGuard()
        try:
            with guard.watching():
                return super().invoke(ctx)
        except RegdeskError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:  # For this and the next, click would exit with 1.
            click.echo("\nStopped.", err=True)
            ctx.exit(FAILED)
        except BrokenPipeError:  # The reader has gone, as `head` does, so there is no one to tell.
            sys.stdout = io.StringIO()
            ctx.exit(FAILED)
        finally:
            for warning in guard.warnings:
                click.echo(f"Warning: {warning}", err=True)


def _names_a_file(argument: str) -> bool:
    return not argument.startswith("-") and any(mark in argument for mark in "./\\")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="regdesk")
def regdesk() -> None:
    """Offers, scores, shadow settlement and audits for PJM's Regulation Market.

    With no command, or with just a workspace, it opens the window.
    """


def main() -> None:
    cores.claim()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    # Python's last search for garbage would take a tenth of a short command's time.
    atexit.register(gc.freeze)
    # Loading the libraries makes many objects and little garbage, so search for it less often.
    gc.set_threshold(50_000)
    try:
        try:
            # On Windows, click would take "[1]" for a pattern, and "%X%" in a note for a variable.
            regdesk(prog_name="regdesk", windows_expand_args=False)
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        place = error.filename or "standard output"
        click.echo(f"Error: {place}: {error.strerror or error}.", err=True)
        # Python would otherwise fail at the same flush on its way out, and change the status.
        sys.stdout = None
        sys.exit(FAILED)
    except Exception:
        traceback.print_exc()
        click.echo("Error: regdesk failed unexpectedly. The lines above say where.", err=True)
        sys.exit(FAILED)  # Python's own status, 1, would mean that something was found.
