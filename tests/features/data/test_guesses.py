"""Guesses at a statement's columns never move its rows in time."""

import pytest

from regdesk.features.data.importing.guesses import inspect_with_guesses
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import prepare
from regdesk.readers.mapping import ColumnMapping, Mapping
from regdesk.readers.problems import Ambiguous
from tests.support.files import write


@pytest.fixture
def statement(tmp_path):
    def part(labels):
        text = (
            f"{labels},Res ID,Reg Capability Cr ($),Reg Mileage Cr ($)\n"
            "03/03/2026 00:05,03/03/2026 05:05,1,4.50,0.25\n"
            "03/03/2026 00:10,03/03/2026 05:10,1,4.75,0.50\n"
        )
        return next(iter(find_parts([write(tmp_path, text, "credits.csv")])))

    return part


@pytest.mark.slow
@pytest.mark.parametrize(
    ("labels", "field"),
    [
        ("EPT Int End,GMT Int End", "end"),
        ("EPT Interval Ending,GMT Interval Ending", "end"),
        ("EPT Int Begin,GMT Int Begin", "start"),
        ("EPT Interval,GMT Interval", "time"),
    ],
)
def test_of_two_labels_only_the_gmt_one_is_guessed(statement, labels, field):
    eastern, gmt = labels.split(",")
    fields = {
        c.name: c.field for c in inspect_with_guesses(statement(labels), []).suggested.columns
    }
    assert (fields.get(eastern), fields[gmt]) == (None, field)
    assert fields["Reg Capability Cr ($)"] == "capability_credit"


def test_one_moment_cannot_be_mapped_as_both_start_and_end(statement):
    part = statement("EPT Int End,GMT Int End")
    guessed = inspect_with_guesses(part, []).suggested.columns
    with pytest.raises(Ambiguous, match="hold the same times"):
        prepare(part, Mapping(columns=(*guessed, ColumnMapping("EPT Int End", "start"))))
