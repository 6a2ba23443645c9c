"""Makes every picture of the manual from the demo: `python -m tests.pictures`."""

import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter

from regdesk import demo
from regdesk.core import clock
from regdesk.model.products import Product
from regdesk.ui import app, display, faults, preferences, theme
from regdesk.ui.page import Panel, State
from regdesk.ui.pages.offers.shared import Handed
from regdesk.ui.window import MainWindow

IMAGES = Path(__file__).parents[1] / "docs" / "images"
BATTERY, GAS = "Cedar Flats Battery", "Harbor Point CC"
SCORE_INCIDENT = clock.day_start(date(2026, 3, 9)) + 7 * clock.HOUR + 15 * 60
OFFER = Handed(date(2026, 3, 31), Product.BOTH)


def _analyst(window: MainWindow, files: Path) -> Iterator[str]:
    _go(window, "audit")
    yield "audit"
    _go(window, "audit", moment=SCORE_INCIDENT)
    yield "incident"
    _go(window, "month-end")
    yield "checklist"


def _trader(window: MainWindow, files: Path) -> Iterator[str]:
    _go(window, "offers", GAS, detail=OFFER)
    yield "offer"
    _go(window, "market", GAS, detail=OFFER)
    yield "clearing"
    _go(window, "offers", GAS, detail="backtest")
    yield "backtest"
    _go(window, "offers", GAS, detail="fleet")
    yield "fleet"


def _engineer(window: MainWindow, files: Path) -> Iterator[str]:
    _go(window, "tests")
    window.take_files([files / "test-export.csv"])
    window.session.wait()
    window.page.score.mw.set_value(10)
    window.page.score.mw.edited.emit()
    yield "test"
    _go(window, "tests", BATTERY, detail="before and after")
    before, after = window.page.comparison.choices
    recorded = [before.itemText(n) for n in range(before.count()) if BATTERY in before.itemText(n)]
    for choice, name in zip((before, after), recorded, strict=True):
        choice.set_value(name)
    after.edited.emit()
    yield "retest"
    _go(window, "performance", BATTERY, detail="diagnosis")
    yield "diagnosis"


GUIDES = {"analyst": _analyst, "trader": _trader, "engineer": _engineer}
"""Each takes its guide's steps, and gives a picture's name when the window is to show it."""


def _go(window: MainWindow, page: str, resource: str | None = None, **where: object) -> None:
    session = window.session
    session.select_resource(next((r.id for r in session.resources if r.name == resource), None))
    session.go(page, **where)
    session.wait()


def scenes(window: MainWindow, guide: str, files: Path) -> Iterator[str]:
    """The names of a guide's pictures, each given while the window shows it in full."""
    for name in GUIDES[guide](window, files):
        window.session.wait()
        shown = [panel for panel in window.findChildren(Panel) if panel.isVisible()]
        if any(panel.state is not State.READY for panel in shown):
            raise click.ClickException(f"The window has no result for {name}.")
        if not window.banner.isVisible():
            raise click.ClickException(f"Nothing in {name} says that it is simulated.")
        yield name


def make(workspace: Path, files: Path, folder: Path) -> Iterator[Path]:
    display.find_offscreen_fonts()
    app.application("-platform", "offscreen")
    theme.apply(theme.Mode.LIGHT)
    errors: list[BaseException] = []
    with app.sharing_with_workers(), faults.caught(errors.append):
        window = app.build_window(workspace)
        window.session.failed.connect(errors.append)
        window.showNormal()
        window.resize(1366, 768)
        window.session.wait()
        try:
            for guide in GUIDES:
                for name in scenes(window, guide, files):
                    picture = window.centralWidget().grab().toImage()
                    if errors:
                        raise errors[0]
                    yield _save(picture, folder / f"{name}.png")
        finally:
            window.session.close()
            window.hide()


def _save(picture: QImage, path: Path) -> Path:
    """Framed, to stand out from a white page. A palette of 256 colours keeps the file small."""
    with QPainter(picture) as painter:
        painter.setPen(theme.colour("outline"))
        painter.drawRect(picture.rect().adjusted(0, 0, -1, -1))
    flags = Qt.ImageConversionFlag.ThresholdDither | Qt.ImageConversionFlag.AvoidDither
    small = picture.convertToFormat(QImage.Format.Format_Indexed8, _palette(picture), flags)
    if not small.save(str(path), "PNG", 0):
        raise click.ClickException(f"{path} cannot be written.")
    return path


def _palette(picture: QImage) -> list[int]:
    """The commonest colours, leaving out any that is very like a commoner one."""
    pixels = picture.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(pixels.constBits(), np.uint32), return_counts=True)
    ranked = colours[np.argsort(-counts, kind="stable")]
    _, distinct = np.unique(ranked & 0xF0F0F0, return_index=True)
    return list(dict.fromkeys([*ranked[:32].tolist(), *ranked[np.sort(distinct)].tolist()]))[:256]


@click.command()
@click.option(
    "--demo",
    "built",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder that `regdesk demo --files` made, to save building the demo again.",
)
def main(built: Path | None) -> None:
    """Draw the manual's pictures into docs/images."""
    with TemporaryDirectory(prefix="regdesk-") as scratch, preferences.kept_in(Path(scratch)):
        workspace = Path(scratch, "Demo.regdesk")
        if built:
            shutil.copy(built / "demo.regdesk", workspace)
        else:
            demo.build(workspace, files=Path(scratch))
        for path in make(workspace, built or Path(scratch), IMAGES):
            click.echo(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
