"""Stores a sample of the current format: `python -m tests.workspace.formats.make`.

Run it when a format is released. Only until then may `--replace` make the sample again.
"""

import math
import sys
import tempfile
from pathlib import Path

from click.testing import CliRunner

from regdesk.cli import regdesk
from regdesk.connectors.pi import SignIn
from regdesk.core.clock import Period
from regdesk.features.data.sources import setup
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, OfferStatus
from regdesk.workspace import Workspace
from regdesk.workspace.batch import Batch
from regdesk.workspace.formats import FORMAT_VERSION
from regdesk.workspace.storing import store
from tests.support import account
from tests.support.filled import fill, review_december, sample

JANUARY_20 = Period(account.DAY, account.DAY)


def keep_january(ws):
    """The rest of what format 2 added: a disputed charge, the books, an offer, a test and PI."""

    def run(*arguments):
        done = CliRunner().invoke(regdesk, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code in (0, 1), done.output

    weekly = account.bill("01/01/2026 to 01/21/2026", ["1340,,Regulation,,10468.00"])
    overcharged = account.summary({9: "1000,100000,8,0,0,8,0,500,16,16"})
    trade = account.trades((22, 23, "Elm,2,0,30"))
    account.take(ws, account.load(), account.totals(), trade, overcharged, weekly)
    run("dispute-charge", ws.path, "--month", "2026-01", "--number", 1, "--note", "Hour 10")
    run("company", ws.path, "--name", "Sample Power")
    run("accounts", ws.path, "--set", "pjm=1200")
    run("checklist", ws.path, "--month", "2026-01", "--prepared-by", "sample")

    hour = (JANUARY_20.start, JANUARY_20.start + 3600)
    offer = DatedOffer(*hour, Product.BOTH, 12, 0.25, mw=10, status=OfferStatus.SELF_SCHEDULED)
    store(ws, [Batch("offer.csv", sha256="offer", resource="Stored battery").add([offer])])

    wave = [round(math.sin(second / 100), 3) for second in range(0, 2402, 2)]
    rows = (f"{JANUARY_20.start + 36000 + 2 * n},{u},{10 * u:.2f},0" for n, u in enumerate(wave))
    test = ws.path.with_name("test.csv")
    test.write_text("\n".join(["time,signal,output_mw,basepoint_mw", *rows]))
    recording = ("--workspace", ws.path, "--resource", "Stored battery", "--record", "new")
    run("score-test", test, "--mw", 10, *recording)

    run("daily", ws.path, "--date", "2026-02-10")
    setup.save(ws, setup.Sources(pi=setup.PiSetup("http://127.0.0.1:9/piwebapi", SignIn.BEARER)))


if __name__ == "__main__":
    target = sample(FORMAT_VERSION)
    if target.exists() and sys.argv[1:] != ["--replace"]:
        sys.exit(f"{target.name} exists. If its format is released, add a migration instead.")
    with tempfile.TemporaryDirectory() as folder, Workspace(fill(Path(folder, "new"))) as ws:
        review_december(ws)
        keep_january(ws)
        with ws.transaction():
            ws.rows("UPDATE log SET user = 'sample'")
        ws.copy_to(target)
    print(f"Stored {target}")
