import gzip
import json

import pytest

from regdesk.core.errors import InputError
from regdesk.readers.problems import Notes
from regdesk.readers.table import open_table
from tests.support.files import write

ROWS = [{"node": 51288, "lmp": 20.5}, {"lmp": None, "node": 51217}, {"node": 1, "lmp": -3}]
CELLS = {"node": ["51288", "51217", "1"], "lmp": ["20.5", "", "-3"]}


def opened(tmp_path, content):
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    table, notes = open_table(write(tmp_path, content)), Notes()
    rows = table.read(notes=notes)
    return {name: rows.text(name) for name in table.header}, notes.warnings


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        {"links": [{"rel": "self"}], "items": ROWS, "searchSpecification": {}, "totalRows": 3},
        {"Links": {}, "Items": ROWS, "UnitsAbbreviation": ""},
        {"count": 3, "prices": ROWS},
        [{"items": ROWS[:2], "totalRows": 3}, {"items": ROWS[2:], "totalRows": 3}],
        "\n".join(map(json.dumps, ROWS)),
        json.dumps(ROWS, indent=2).encode("utf-16"),
        gzip.compress(json.dumps(ROWS).encode("utf-8-sig")),
    ],
)
def test_json_rows_are_a_table(tmp_path, content):
    assert opened(tmp_path, content) == (CELLS, [])


def test_a_page_of_a_longer_reply_says_so(tmp_path):
    cells, (warning,) = opened(tmp_path, {"items": ROWS, "totalRows": 50_001})
    assert cells == CELLS
    assert "only 3 of its 50,001 rows" in warning
    assert "next page" in opened(tmp_path, {"Items": ROWS, "Links": {"Next": "more"}})[1][0]


def test_a_pi_series_names_its_rows_and_a_digital_state_is_no_number(tmp_path):
    state = {"Name": "I/O Timeout", "Value": 246, "IsSystem": True}
    series = [
        {"Name": "MW", "Links": {}, "Items": [{"Value": 1.5, "Good": True}]},
        {"Name": "Empty", "Items": []},
        {"Name": "RegA", "Items": [{"Value": state, "Good": False}]},
    ]
    assert opened(tmp_path, {"Items": series})[0] == {
        "Name": ["MW", "RegA"],
        "Value": ["1.5", "State I/O Timeout"],
        "Good": ["true", "false"],
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"statusCode": 401, "message": "Bad key."}, 'download failed.*"Bad key."'),
        ({"errors": [{"field": "rowCount", "message": "Too many."}]}, "failed.*Too many"),
        ({"error": "timeout"}, "download failed"),
        ({"Items": [{"Value": 1}, {"Errors": [{"Message": ["No point."]}]}]}, "failed.*No point"),
        (json.dumps({"items": ROWS})[:-9], "cut short"),
        ('[{"lmp": 1, "lmp": 2}]', "same key twice"),
        ('{"a":' * 100_000, "damaged"),
        ({"items": [], "totalRows": 0}, "no rows"),
        ([["node", "lmp"], [1, 2]], "do not name their values"),
        ({"up": ROWS, "down": ROWS}, "several lists"),
    ],
    ids=range(10),
)
def test_json_that_is_not_whole_rows_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, content)
