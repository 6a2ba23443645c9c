import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from regdesk.output.pdf import ChartLine, PdfDocument
from regdesk.output.table import Column, Table
from tests.support.qt_guard import needs_qt

pytestmark = needs_qt


@pytest.fixture
def pages_of(qapp, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")

    def pages_of(document):
        document.save(path := tmp_path / "report.pdf")
        text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
        return [" ".join(page.split()) for page in text.split("\f")[:-1]]

    return pages_of


def test_every_page_has_the_headings_its_number_and_the_simulated_mark(pages_of):
    report = PdfDocument("Audit", simulated=True)
    report.table(Table([Column.money("credit", np.arange(1, 101) * 100)]))
    pages = pages_of(report)
    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "Simulated data" in page
        assert "Credit" in page
    assert [word for word in " ".join(pages).split() if "$" in word] == [
        f"${dollars}.00" for dollars in range(1, 101)
    ]


def test_text_is_drawn_as_given_and_none_is_cut_off(pages_of):
    report = PdfDocument("<b>x</b>")
    report.facts([("Resource", "=1+1 & <i>y</i>")])
    report.table(Table([Column.text("why", ["offer " * 3000]), Column.money("cost", [None])]))
    text = " ".join(pages_of(report))
    assert "<b>x</b> Resource =1+1 & <i>y</i>" in text
    assert text.count("offer") == 3000
    assert "unknown" in text
    assert "Simulated" not in text


def test_a_chart_is_vectors_with_a_legend_and_eastern_ticks(pages_of, tmp_path):
    moments = 1762056000 + np.arange(0, 4 * 3600, 2)
    report = PdfDocument("Trace")
    report.chart([ChartLine("Signal", moments, np.sin(moments / 500))], y_label="MW")
    report.chart([ChartLine("Absent", moments, moments * np.nan)], y_label="MW")
    (page,) = pages_of(report)
    for words in ("MW Signal", "01:00*", "2025-11-02, Eastern time", "no data to draw"):
        assert words in page
    assert b"/Subtype /Image" not in (tmp_path / "report.pdf").read_bytes()


@pytest.mark.slow
def test_qt_is_loaded_only_to_save_and_needs_no_display(tmp_path):
    script = (
        "import sys, pathlib; from regdesk.output.pdf import PdfDocument;"
        "report = PdfDocument('A');"
        "assert 'PySide6' not in sys.modules; report.save(pathlib.Path(sys.argv[1]))"
    )
    bare = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "QT_QPA_PLATFORM"}
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.pdf"], env=bare, check=True)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
