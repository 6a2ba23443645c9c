"""`regdesk imports`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.features.data import history
from regdesk.features.data.history import history_table
from regdesk.workspace import Workspace, mappings

_NUMBER = click.IntRange(1, 2**53)


@click.command("imports")
@options.workspace
@click.option("--undo", type=_NUMBER, metavar="ID", multiple=True, help="Undo this import.")
@click.option("--restore", type=_NUMBER, metavar="ID", multiple=True, help="Bring this one back.")
@click.option("--forget-mapping", metavar="NAME", help="Forget this saved mapping.")
@options.output_format
def command(
    ws: Workspace,
    undo: tuple[int, ...],
    restore: tuple[int, ...],
    forget_mapping: str | None,
    output_format: str,
) -> None:
    """List the imports and edits, or undo or restore some.

    Undoing deletes nothing, and brings back whatever the import replaced.
    """
    if set(undo) & set(restore):
        raise click.UsageError("Give an import to --undo or to --restore, not to both.")
    changed = {*undo, *restore}
    if changed or forget_mapping is not None:
        with ws.transaction():
            if forget_mapping is not None:
                mappings.forget(ws, forget_mapping)
            history.undo(ws, undo)
            history.restore(ws, restore)
    entries = [e for e in history.history(ws) if not changed or e.record.id in changed]
    print_table(history_table(entries), output_format)
