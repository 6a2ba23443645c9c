import re
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from regdesk.features.qualification.job import TestSetup, score_files
from regdesk.features.qualification.report import report
from regdesk.features.qualification.workbook import save_workbook
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import ScoringMethod
from tests.support.exports import WAVE, export
from tests.support.plants import simulate
from tests.support.qt_guard import needs_qt
from tests.support.spreadsheets import needs_office, recalculated

pytestmark = pytest.mark.slow


def score_cell(path):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Result").to_python()
    return rows[-1][0]


@needs_office
def test_the_formulas_give_the_score_under_every_reading(tmp_path):
    response = simulate(WAVE, lag=14, gain=0.9)
    response[500:510] = np.nan
    file = export(tmp_path / "test.csv", output_mw=response)
    latencies = ("best-sample", "best-interval", "always", "none")
    cases = [(TestSetup(10), Interpretations(latency=latency)) for latency in latencies]
    cases += [(TestSetup(10, product=Product.DOWN), Interpretations(sampling="average"))]
    cases += [(TestSetup(10, method=ScoringMethod.THREE_PART), Interpretations())]
    scores = {}
    for number, (setup, interpretations) in enumerate(cases):
        test = score_files(file, setup, interpretations=interpretations)
        path = tmp_path / f"{number}.xlsx"
        save_workbook(path, test)
        scores[path] = test.assessment.score
        assert score_cell(path) == pytest.approx(scores[path])
    for path, score in zip(recalculated(*scores), scores.values(), strict=True):
        assert score_cell(path) == pytest.approx(score, abs=1e-9)


@pytest.mark.quick
def test_a_short_test_has_no_score_in_the_workbook(tmp_path):
    file = export(tmp_path / "test.csv", signal=WAVE[:900], output_mw=WAVE[:900] * 9.9)
    save_workbook(tmp_path / "test.xlsx", score_files(file, TestSetup(10)))
    assert score_cell(tmp_path / "test.xlsx") == "unknown"


@needs_qt
def test_the_report_stays_on_one_page_with_every_fault(qapp, tmp_path):
    response = simulate(WAVE, lag=16, tau=10, gain=0.85, offset=0.7, ramp=6, high=6, low=-5)
    response[600:700] = 0
    file = export(tmp_path / f"{'a long name ' * 9}.csv", output_mw=response)
    test = score_files(file, TestSetup(10, method=ScoringMethod.THREE_PART))
    assert len(test.assessment.diagnosis.findings) >= 5
    test = replace(test, notes=("A note that runs on and on. " * 6,) * 9)
    report(test).save(tmp_path / "test.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "test.pdf").read_bytes())) == 1
