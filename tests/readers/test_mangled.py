"""However a file is damaged, it is read or refused with a reason. Nothing else may happen."""

import gzip
import os
import random

import pytest

from regdesk.core.errors import InputError
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import prepare
from tests.support.files import BILL, as_workbook, report, write, zipped
from tests.support.statement_files import FIRST, LAST, as_xml
from tests.support.telemetry_files import AUTUMN, FORMS

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("REGDESK_FUZZ_ROUNDS", 40))
TIMES = AUTUMN[::40]
SAMPLES = {
    **{name: FORMS[name](TIMES) for name in ("plain", "tall", "paired", "serials", "european")},
    **{name: FORMS[name](TIMES) for name in ("date and time", "workbook", "parquet")},
    "days": ",1/1/2026,1/2/2026\n0:00:00,1,1\n0:00:02,0.5,1\n0:00:00,1,0\n",
    "qualities": "time,signal,Status,time,output,Status\n"
    + "".join(f"11/2/2025 1:0{n},1,192,11/2/2025 1:0{n},5,Bad\n" for n in (1, 2, 3, 1, 2)),
    "units": "DateTime,TagName,Value,UOM,TZ\n1/20/2026 1:00,output,1,kW,UTC\n"
    "1/20/2026 1:01,signal,1,%,UTC\n",
    "gzip": gzip.compress(FORMS["plain"](TIMES).encode(), mtime=0),
    "zip": zipped(a=report(FIRST), b=BILL),
    "statement": report(FIRST, LAST),
    "utf-16": report(FIRST, LAST).encode("utf-16"),
    "xml": as_xml(FIRST, LAST),
    "bill": BILL,
    "sheets": as_workbook(A=[["date", "fuel_price"], ["2026-01-20", 3]], B=[["notes"]]),
    "resource": 'name = "Oak"\nkind = "steam"\n[energy]\ncurve = [[1, 2], [3, 4]]\neco_max = 9\n',
    "assignments": "start,end,pool_mw,self_mw,product\n11/2/2025 1:00,11/2/2025 1:00,1,0,up\n"
    "11/2/2025 1:00,11/2/2025 2:00,1,2,up\n",
    "hours": "date,hour ending,eco_max,mw1,price1\n11/2/2025,2,9,1,2\n11/2/2025,2*,9,1,3\n",
    "offers": "start,end,capability,mileage\n2026-01-20,2026-01-21,1,2\n"
    "2026-01-21,2026-01-22,3,4\n",
    "lmps": "datetime_beginning_utc,pnode_id,total_lmp_rt,row_is_current\n"
    "1/20/2026 5:00,1,2,True\n1/20/2026 5:05,1,3,True\n1/20/2026 5:10,2,3,False\n",
}
JUNK = [
    *(bytes([byte]) for byte in b',;\t"\n\r\0-.:/*(<=09eA\xff'),
    b"9" * 25,
    b"1e308",
    b"",
    "²٣".encode(),
]


def mangled(content, chance):
    for _ in range(chance.randint(1, 3)):
        at, lines = chance.randrange(len(content) + 1), content.split(b"\n")
        row = chance.randrange(len(lines))
        content = chance.choice(
            [
                content[:at],
                content[:at] + chance.choice(JUNK) + content[at + chance.randint(0, 3) :],
                content[:at] + chance.choice(JUNK) + content[at + 1 :],
                content[:at] + content[at + chance.randint(1, 30) :],
                b"\n".join(lines[:row] + lines[row + 1 :]),
                b"\n".join([*lines[:row], chance.choice(lines), *lines[row:]]),
            ]
        )
    return content


def refusal(path):
    try:
        for part in find_parts([path]):
            str(prepare(part).summary)
    except InputError as error:
        return error
    return None


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mangled_file_is_read_or_refused_with_cause_and_remedy(tmp_path, name):
    sample = SAMPLES[name].encode() if isinstance(SAMPLES[name], str) else SAMPLES[name]
    errors = [
        refusal(write(tmp_path, mangled(sample, random.Random(f"{name} {seed}"))))
        for seed in range(ROUNDS)
    ]
    assert any(errors)
    assert all(error.cause and error.remedy and error.file for error in filter(None, errors))


@pytest.mark.parametrize("name", ["statement", "bill", "xml"])
def test_a_report_cut_anywhere_is_refused(tmp_path, name):
    whole = SAMPLES[name].rstrip()
    assert [n for n in range(0, len(whole), 3) if not refusal(write(tmp_path, whole[:n]))] == []
