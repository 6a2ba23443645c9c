"""An interval can be explained however little is known about it."""

from datetime import date

import pytest

from regdesk.core.quality import QualityFlag
from regdesk.features.audit.interval import audited, settled
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.statement import Report
from tests.support.generator import ENERGY, ROW, generator
from tests.support.scenario import Scenario


def no_telemetry(ws):
    plant = Scenario(ws, historic_score=None)
    plant.assign("10:00", "11:00", pool=10)
    return plant


def narrow_range(ws):
    return generator(ws, energy=ENERGY | {"eco_min": 295})


def regup_too_early(ws):
    plant = generator(ws, pool=0)
    plant.assign("10:00", "11:00", pool=10, product=Product.UP)
    return plant


def unknown_split(ws):
    plant = generator(ws, pool=0)
    plant.channel(Channel.ASSIGNED, plant.times("10:00", "11:00"), 10.0)
    return plant


def text(explained):
    sections = explained.figures + explained.calculation
    lines = [line for section in sections for line in section.lines]
    words = [word for line in lines for word in (line.label, line.calculation, *line.figures)]
    return " ".join(words + [note for section in sections for note in section.notes])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "why"),
    [
        (no_telemetry, "no historic score"),
        (narrow_range, "too narrow"),
        (regup_too_early, "before the start of RegUp/RegDn"),
        (unknown_split, "how much of the MW was pool-scheduled"),
    ],
)
def test_what_is_missing_is_named(ws, make, why):
    plant = make(ws)
    words = text(settled(plant.settle(), 4))
    assert why in words
    assert "unknown" in words
    assert "nan" not in words

    plant.statement({"10:20": ROW, "15:00": ROW})
    plant.statement({"16:00": {"loc_credit": 5}}, Report.LOC)
    audit = plant.audit()
    for index in range(len(audit.rows)):
        assert "nan" not in text(audited(audit, index, {}))


def test_a_day_with_no_statement_has_no_variance(ws):
    audit = generator(ws, date(2016, 6, 1)).audit()
    assert QualityFlag.NO_STATEMENT in audit.variance.reasons
    words = text(audited(audit, 0, {}))
    assert "No statement" in words
    assert "In all" not in words
