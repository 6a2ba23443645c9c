"""The guides quote what the demo shows, and the window's manual shows their pictures."""

import re
import shlex
import shutil

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLabel,
    QLineEdit,
    QTableView,
    QTextEdit,
    QWidget,
)

from regdesk.core.assets import DOCS
from regdesk.ui.manual import Manual
from tests import pictures

pytestmark = [pytest.mark.slow, pytest.mark.window]


def figures(text):
    """Numbers, days and times. Seconds and percentages keep their unit, and 3.40 is 3.4."""
    found = re.findall(r"\d+(?:[,.:-]\d+)*(?: s\b|%)?", " ".join(text.split()))
    return {re.sub(r"(\.\d+?)0+$", r"\1", each) for each in found}


def prose(section):
    """Without commands, the targets of links, or the numbers of a list's steps."""
    return re.sub(r"```.*?```|\]\(.*?\)|^\d\. ", " ", section, flags=re.DOTALL | re.MULTILINE)


def on_screen(window):
    for widget in window.findChildren(QWidget):
        if not widget.isVisible():
            continue
        if isinstance(widget, QLabel | QAbstractButton):
            yield re.sub("<.*?>", " ", widget.text())
        elif isinstance(widget, QLineEdit):
            yield widget.text() or widget.placeholderText()
        elif isinstance(widget, QComboBox):
            yield widget.currentText()
        elif isinstance(widget, QTextEdit):
            yield widget.toPlainText()
        elif isinstance(widget, QTableView):
            model = widget.model()
            for row in range(model.rowCount()):
                yield from (str(model.index(row, n).data()) for n in range(model.columnCount()))


@pytest.mark.parametrize("guide", pictures.GUIDES)
def test_every_figure_is_in_its_sections_picture_or_printed_by_its_commands(
    guide, demo_path, open_window, run, tmp_path, monkeypatch
):
    workspace = shutil.copy(demo_path, tmp_path / "demo.regdesk")
    shutil.copytree(demo_path.parent / "later", tmp_path / "later")
    monkeypatch.chdir(tmp_path)
    window = open_window(workspace, "rules")  # The Overview would first work out the whole month.
    scenes = pictures.scenes(window, guide, demo_path.parent)
    shown = {name: " | ".join(on_screen(window)) for name in scenes}
    window.session.close()

    wrong = {}
    for section in (DOCS / "guides" / f"{guide}.md").read_text("utf-8").split("\n## "):
        evidence = [shown.pop(name) for name in re.findall(r"images/([\w-]+)\.png", section)]
        for line in re.findall(r"^regdesk (.*)", "".join(section.split("```")[1::2]), re.MULTILINE):
            evidence.append(run(*shlex.split(line)).output)
        if unfounded := figures(prose(section)) - figures(" | ".join(evidence)):
            wrong[section.partition("\n")[0]] = unfounded
    assert wrong == {}
    assert list(shown) == [], "These pictures are drawn, but the guide does not show them."


def test_the_manual_fits_pictures_to_its_width(open_window, qtbot):
    manual = Manual(open_window())
    manual.show_topic("analyst")

    def picture_width():
        kind = QTextDocument.ResourceType.ImageResource
        picture = manual.page.document().resource(kind, QUrl("../images/audit.png"))
        return picture.deviceIndependentSize().width()

    for width in (1200, 800):
        manual.resize(width, 600)
        qtbot.waitUntil(lambda: 0.85 < picture_width() / manual.page.viewport().width() < 1)
        assert manual.page.horizontalScrollBar().maximum() == 0
