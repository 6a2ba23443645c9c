import gzip

import pytest

from regdesk.core.errors import InputError
from regdesk.readers.problems import Ambiguous
from regdesk.readers.table import limits, open_table, text
from tests.support.files import as_workbook, write, zipped

PLAIN = "resource,mw\nÉcluse,1.5\nRidge,2\n"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", ",,\n", "\n\n")),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ", "),
        "Offers\nMade:,1/2/2026\n\n" + PLAIN + "Total,3.5\n",
        PLAIN.replace("mw\n", "mw\n,MW\n"),
        gzip.compress(PLAIN.encode()),
        zipped(a=PLAIN),
        as_workbook(
            Empty=[], Data=[[], ["", "resource", "mw"], ["", "Écluse", 1.5], ["", "Ridge", 2]]
        ),
        "<ROWSET><ROW><resource>Écluse</resource><mw>1.5</mw></ROW>"
        "<ROW><mw>2</mw><resource>Ridge</resource></ROW></ROWSET>",
    ],
    ids=lambda content: "",
)
def test_every_form_gives_the_same_rows(tmp_path, content):
    rows = open_table(write(tmp_path, content)).read()
    assert rows.text("resource") == ["Écluse", "Ridge"]
    assert rows.numbers("mw").tolist() == [1.5, 2]


@pytest.mark.parametrize("block", [50, 64, 333, 2**20])
def test_rows_keep_their_lines_across_blocks(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK_BYTES", block)
    lines, expected = ["resource,mw"], []
    for n in range(200):
        expected.append(len(lines) + 1)
        lines += ['"two', f'lines",{n}'] if n % 37 == 5 else [f"r,{n}"] + [""] * (n % 50 == 0)
    rows = open_table(write(tmp_path, "\r\n".join(lines))).read()
    assert rows.numbers("mw").tolist() == list(range(200))
    assert rows.lines.tolist() == expected


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        (PLAIN + '"Oak,3\nElm,4\nAsh",5\n', "never closed", 4),
        (PLAIN + "Oak,1,234.5\n", "3 cells", 4),
        ("mw,resource\n1,a\n2", "cut off", 3),
        ("", "empty", None),
        ("resource,mw\n", "no data", None),
        (b"%PDF-1.7\n\x00\x01", "not a kind of file", None),
        (gzip.compress(PLAIN.encode())[:-9], "cut short", None),
        (zipped(a=zipped(b=PLAIN)), "only one level", None),
        (as_workbook(A=[["mw"], [1]])[:-40], "damaged", None),
        ('<!DOCTYPE r [<!ENTITY a "aaaa">]><r><row><mw>&a;</mw></row></r>', "entities", None),
        (PLAIN + "x" * (2**20 + 1) + "\n", "limit of 1 MB", 4),
        ("x" * 3 * 2**20, "limit of 1 MB", 1),
        (",".join(["a"] * 2001) + "\n1", "2,001 columns", 1),
        (as_workbook(A=[["mw"], [""] * 2500 + [1]]), "2,501 columns", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_give_the_cause_and_line(tmp_path, content, cause, line):
    with pytest.raises(InputError, match=cause) as refusal:
        open_table(write(tmp_path, content)).read()
    assert (refusal.value.file.split("/")[0], refusal.value.line) == ("file.csv", line)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(a=content)])
def test_too_much_text_is_refused_however_it_is_packed(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "TEXT_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MB for unpacked text"):
        open_table(write(tmp_path, pack(b"resource,mw\n" + b"a,1\n" * 2**18)))


def test_a_comma_that_could_mean_either_is_asked_about(tmp_path):
    with pytest.raises(Ambiguous, match="--decimal-comma") as question:
        open_table(write(tmp_path, "resource\tmw\nOak\t7\nElm\t1,234\n")).read().numbers("mw")
    assert (question.value.choice, question.value.line) == ("decimal_comma", 3)


def test_the_users_own_aliases_extend_the_names(tmp_path, monkeypatch, read):
    own = write(tmp_path, '[telemetry]\noutput_mw = ["Leistung"]\n', "aliases.toml")
    monkeypatch.setenv("REGDESK_ALIASES", str(own))
    (series,) = read("time,LEISTUNG (kW)\n2026-01-20 00:00:00,5\n").batch.telemetry
    assert (series.channel, series.treatment.scale) == ("output_mw", 0.001)
