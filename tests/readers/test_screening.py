"""Every column is read, harmless, or a question, whatever it is called."""

import random
import string

import pytest

from regdesk.core.errors import InputError
from regdesk.model.records import IntervalValues
from regdesk.readers.mapping import IGNORE, ColumnMapping, FileKind, RowChoice, RowUse
from regdesk.readers.problems import Ambiguous, UnknownValues
from regdesk.readers.table import text
from tests.support.files import as_csv, moments, readings, utc

START = utc("2026-01-20 15:00")
TIMES = [f"{each:%Y-%m-%d %H:%M:%S}" for each in moments("2026-01-20 15:00", 12)]
OUTPUT = [n + 0.5 for n in range(12)]
FLAGGED = [n in (4, 5, 6) for n in range(12)]
WITHOUT_FLAGGED = [None if bad else mw for mw, bad in zip(OUTPUT, FLAGGED, strict=True)]


def wide(**more):
    return as_csv([["time", "output_mw", *more], *zip(TIMES, OUTPUT, *more.values(), strict=True)])


def flags(good, bad):
    return [bad if each else good for each in FLAGGED]


def output(prepared):
    return [value for _, value in readings(prepared)["output_mw"]]


@pytest.mark.parametrize(
    "more",
    [
        {"IsGood": flags("TRUE", "FALSE")},
        {"Questionable": flags(0, 1)},
        {"DataQuality": flags("Good:NonSpecific", "Suspect")},
        {"quality_code": flags(216, 24), "OPC Quality": flags(192, 8)},
        {"Quality": flags(0, 133), "Quality Detail": flags(192, 64)},
        {"output_mw Status": flags("", "Comm Fail")},
    ],
    ids=str,
)
def test_codes_that_are_certain_need_no_question(read, more):
    assert output(read(wide(**more))) == WITHOUT_FLAGGED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Status", "0", "2"),
        ("Quality", "G", "Held"),
        ("Zustand", "in Ordnung", "gestört"),
        ("xq", "1", "0"),
        ("Health", "OK", "Bad"),
    ],
)
def test_an_unknown_code_is_a_question_and_then_its_answer_holds(read, name, good, bad):
    content = wide(**{name: flags(good, bad)})
    with pytest.raises(UnknownValues) as asked:
        read(content)
    assert [(v.text, v.rows, v.first_line) for v in asked.value.values] == [
        (good, 9, 2),
        (bad, 3, 6),
    ]
    assert f'--good "{name}={good}" --bad "{name}={bad}"' in asked.value.remedy
    answers = RowChoice(name, good, RowUse.GOOD), RowChoice(name.upper(), bad, RowUse.BAD)
    assert output(read(content, rows=answers)) == WITHOUT_FLAGGED
    assert output(read(content, columns=(ColumnMapping(name, IGNORE),))) == OUTPUT
    with pytest.raises(UnknownValues, match='"9" \\(3 rows'):
        read(wide(**{name: flags(good, "9")}), rows=answers)


def test_a_flag_far_below_the_first_rows_is_found(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 4096)
    times = [f"{each:%Y-%m-%d %H:%M:%S}" for each in moments("2026-01-20 15:00", 900)]
    rows = [[time, n / 8, "*" if n == 850 else ""] for n, time in enumerate(times)]
    with pytest.raises(UnknownValues, match="1 row, from line 852"):
        read(as_csv([["time", "output_mw", "m"], *rows]))


def test_a_few_runs_of_bad_readings_in_a_long_file_are_each_unknown(read):
    mw = [None if n < 2 or 400 <= n < 410 or n == 999 else n / 8 for n in range(1000)]
    times = [f"{each:%Y-%m-%d %H:%M:%S}" for each in moments("2026-01-20 15:00", 1000)]
    rows = [[t, v or 0, "Good" if v else "Bad"] for t, v in zip(times, mw, strict=True)]
    assert output(read(as_csv([["time", "output_mw", "Quality"], *rows]))) == mw


def test_one_unknown_code_sets_no_reading_apart_unless_there_is_cause_for_doubt(read):
    running = read(wide(Status=["Running"] * 12))
    assert output(running) == OUTPUT and "in every row" in running.summary.warnings[0]
    with pytest.raises(UnknownValues, match="in every row"):
        read(as_csv([["time", "output_mw", "Quality"], *([time, 0, 24] for time in TIMES)]))
    with pytest.raises(UnknownValues, match="in every row"):
        read(wide(Status=[9] * 12), rows=(RowChoice("Status", "0", RowUse.GOOD),))


def test_a_late_number_beside_stuck_readings_is_found_in_a_column_that_varied_before(
    read, monkeypatch
):
    monkeypatch.setattr(text, "BLOCK_BYTES", 4096)
    times = [f"{each:%Y-%m-%d %H:%M:%S}" for each in moments("2026-01-20 15:00", 900)]
    rows = [[t, 0, 7] if 850 <= n < 860 else [t, n / 8, 3 + (n > 9)] for n, t in enumerate(times)]
    with pytest.raises(UnknownValues, match="10 rows, from line 852"):
        read(as_csv([["time", "output_mw", "k"], *rows]))


@pytest.mark.parametrize(
    "cells",
    [
        ["Oak site"] * 12,
        [""] * 12,
        flags("Oak", "OAK."),
        list(range(12)),
        [59.98 + n / 100 for n in range(12)],
        flags("", "the meter was read by hand"),
        [f"2026-01-21 08:00:{n:02}" for n in range(12)],
        ["EST"] * 12,
    ],
    ids=lambda cells: str(cells[5]),
)
def test_a_harmless_column_is_named_and_changes_nothing(read, cells):
    prepared = read(wide(Extra=cells))
    assert output(prepared) == OUTPUT
    assert list(prepared.summary.unread_columns) == ["Extra"]


@pytest.mark.parametrize("names", [("east", "west"), (7, 12)])
@pytest.mark.parametrize("interleaved", [True, False])
def test_two_series_are_never_merged(read, names, interleaved):
    rows = [
        [t, mw * (at + 1), name]
        for at, name in enumerate(names)
        for t, mw in zip(TIMES, OUTPUT, strict=True)
    ]
    content = as_csv(
        [
            ["time", "output_mw", "src"],
            *(sorted(rows, key=lambda row: row[0]) if interleaved else rows),
        ]
    )
    with pytest.raises(UnknownValues, match="splits the rows"):
        read(content)
    only = RowChoice("src", str(names[1]), RowUse.ONLY)
    assert output(read(content, rows=(only,))) == [2 * mw for mw in OUTPUT]
    each = readings(read(content, columns=(ColumnMapping("src", "resource"),)))
    assert [mw for _, mw in each[str(names[0]), "output_mw"]] == OUTPUT


def test_two_numbered_meters_that_never_share_a_time_are_found_by_their_readings(read):
    rows = [
        f"{t}.{ms},{mw + 50 * ms},{ms}"
        for t, mw in zip(TIMES, OUTPUT, strict=True)
        for ms in (3, 7)
    ]
    with pytest.raises(UnknownValues, match="splits the rows"):
        read("\n".join(["time,output_mw,k", *rows]))


def test_two_markets_in_a_price_file_are_a_question(read):
    rows = [
        f"2026-01-20T15:{5 * n:02},{p + n},1,{m}"
        for n in range(4)
        for m, p in (("a", 30), ("b", 9))
    ]
    content = "\n".join(["datetime_beginning_utc,reg_ccp,reg_pcp,run", *rows])
    with pytest.raises(UnknownValues, match='"run" splits'):
        read(content)
    chosen = read(content, rows=(RowChoice("run", "a", RowUse.ONLY),))
    assert chosen.batch.of(IntervalValues)[0].values.tolist() == [30, 31, 32, 33]


def test_a_cancelled_assignment_is_a_question(read):
    rows = [
        f"2026-01-20 {h}:00,2026-01-20 {h + 1}:00,5,{s}" for h, s in ((10, "Firm"), (11, "Void"))
    ]
    content = "\n".join(["start,end,pool_mw,State", *rows])
    with pytest.raises(UnknownValues):
        read(content)
    answers = RowChoice("State", "Firm", RowUse.GOOD), RowChoice("State", "Void", RowUse.BAD)
    assert [row.start for row in read(content, rows=answers).batch.records] == [START]


@pytest.mark.parametrize("market", ["DA", "DAY_AHEAD_HOURLY", "Day-Ahead", "DALMP", "da_hrl_lmps"])
def test_day_ahead_lmps_are_refused_in_any_column(read, market):
    header = "Interval Start,Location Id,LMP,mkt\n"
    ahead, real = (
        "".join(f"2026-01-20 1{n}:00,5,{p},{m}\n" for n in range(4))
        for m, p in ((market, 9), ("RT", 40))
    )
    with pytest.raises(InputError, match="day-ahead"):
        read(header + ahead, kind=FileKind.LMPS)
    assert read(header + ahead + real).batch.of(IntervalValues)[0].values.tolist() == [40] * 4


def test_a_zone_in_a_column_of_unknown_name_is_a_question(read):
    content = wide(clk=["UTC"] * 12)
    with pytest.raises(UnknownValues, match="may be the time zone"):
        read(content)
    found = readings(read(content, columns=(ColumnMapping("clk", "time_zone"),)))
    assert found["output_mw"][0][0] == START - 5 * 3600
    with pytest.raises(Ambiguous, match="several time zones"):
        read(wide(tz=flags("UTC", "EST")))


def test_a_unit_in_a_column_must_be_the_one_that_is_used(read):
    with pytest.raises(UnknownValues, match="says kW"):
        read(wide(eng=["kW"] * 12))
    tall = as_csv([["time", "what", "value", "eng"], *([t, "output_mw", 500, "kW"] for t in TIMES)])
    assert [series.treatment.scale for series in read(tall).batch.telemetry] == [0.001]


def figures(prepared):
    kept = [[str(v) for k, v in vars(r).items() if "line" not in k] for r in prepared.batch.records]
    return readings(prepared), kept, [series.treatment for series in prepared.batch.telemetry]


FIVES = [f"2026-01-20 10:{5 * n:02}" for n in range(12)]
CLEAN = {
    "wide": (["time", "output_mw"], [*map(list, zip(TIMES, OUTPUT, strict=True))]),
    "tall": (
        ["time", "tag", "value"],
        [[t, "output", v] for t, v in zip(TIMES, OUTPUT, strict=True)],
    ),
    "prices": (
        ["start", "reg_pcp", "reg_ccp"],
        [[t, 1, v] for t, v in zip(FIVES, OUTPUT, strict=True)],
    ),
    "assignments": (
        ["start", "minutes", "pool_mw"],
        [[t, 5, v] for t, v in zip(FIVES, OUTPUT, strict=True)],
    ),
    "statement": (
        ["EPT Interval Ending", "RMPCP Credit", "RMCCP Credit"],
        [[t, 1, v] for t, v in zip(FIVES, OUTPUT, strict=True)],
    ),
}


def with_unknown_column(kind, rows, chance):
    """Return the rows with one more cell each. The figures change just as that cell says."""

    def word():
        return "".join(chance.choices(string.ascii_lowercase, k=chance.randint(2, 7)))

    one, other = chance.choice([(word(), word() + "x"), ("1", "0"), ("true", "false"), ("", "!")])
    if kind == "flag":
        first, wrong = chance.randrange(9), chance.choice([0, -1, 999.5])
        bad = range(first, first + chance.randint(1, 3))
        return [[*r[:-1], wrong, other] if n in bad else [*r, one] for n, r in enumerate(rows)]
    if kind == "series":
        both = [[*row, one or "a"] for row in rows] + [[*r[:-1], 3 * r[-1], other] for r in rows]
        return chance.choice([both, sorted(both, key=lambda row: row[0])])
    if kind == "zone":
        zone, hour = chance.choice(
            [("UTC", "15"), ("America/Chicago", "09"), ("GMT+01:00", "16"), ("EST", "10")]
        )
        return [[row[0].replace(" 10:", f" {hour}:"), *row[1:], zone] for row in rows]
    notes = chance.choice([[word()], ["", f"{word()} is on site"], [n / 7 for n in range(1, 7)]])
    return [[*row, chance.choice(notes)] for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("table", ["wide", "tall", "prices", "assignments"])
@pytest.mark.parametrize("kind", ["flag", "series", "zone", "note"])
def test_a_column_of_unknown_name_gives_the_clean_result_or_a_question(read, table, kind):
    header, rows = CLEAN[table]
    clean = figures(read(as_csv([header, *rows])))
    for seed in range(10):
        chance = random.Random(f"{table} {kind} {seed}")
        lines = [
            [*header, f"x{chance.getrandbits(20):o}"],
            *with_unknown_column(kind, rows, chance),
        ]
        at = chance.randint(0, len(header))
        content = as_csv([[*line[:at], line[-1], *line[at:-1]] for line in lines])
        try:
            assert figures(read(content)) == clean, content
        except Ambiguous as question:
            assert kind != "note" and lines[0][-1] in question.cause, content


def column(values):
    """Twelve cells. `a|b` take equal turns, and in `a>b` the second marks three rows."""
    if ">" in values:
        return flags(*values.split(">"))
    return [values.split("|")[n * len(values.split("|")) // 12] for n in range(12)]


def with_column(table, extra):
    (header, rows), (name, values) = CLEAN[table], extra.split("=")
    cells = zip(rows, column(values), strict=True)
    return as_csv([[*header, name], *([*row, cell] for row, cell in cells)])


def each_of(**extras):
    cases = [(table, extra) for table, own in extras.items() for extra in own.split("; ")]
    return pytest.mark.parametrize(("table", "extra"), cases)


@pytest.mark.slow
@each_of(
    wide="Quality=G; Status=Running|RUNNING; Site=Bad Creek; Badge=1; Region=W; Inverters=10>9; "
    "Comments=>bad weather; Log=>Error in the log was fixed; Shift=Day|Night; Crew=A|B|C; "
    "Crew=Crew A|Crew B; Build=v4.0.11|v4.0.12; Region=Central; Type=CT; Alarm=No; Error=No; "
    "Pack Health=97>96; Meter Error=0.00>0.01; Log=>no bad data today",
    tall="Region=W; Who=J. Smith|M. Kim; File=jan_a.csv|jan_b.csv",
    assignments="Trader=JS|MK; Trader ID=JS|MK|JS|MK; Ticket=TK-4100|TK-4101; Status=Final; "
    "IsHoliday=0>1; TOU=Peak|Shoulder; Sync=Yes; Mode=Synchronized",
    prices="TOU=Off-Peak>On-Peak; Ambient=-1|0|1; Operator Name=Lee|Patel; Comments=>bad",
    statement="Status=OK>Error; Status=Preliminary|Final",
)
def test_a_column_that_marks_nothing_changes_nothing(read, table, extra):
    header, rows = CLEAN[table]
    assert figures(read(with_column(table, extra))) == figures(read(as_csv([header, *rows])))


def test_a_statement_loses_a_row_only_on_the_users_word(read):
    answer = RowChoice("Status", "Error", RowUse.BAD)
    prepared = read(with_column("statement", "Status=OK>Error"), rows=(answer,))
    assert [each.rows for each in prepared.summary.left_out] == [3]


@pytest.mark.slow
@each_of(
    wide="Mode=AUTO|MANUAL; Ctl=AUTO|MANUAL|LOCAL; Mode=1|2; Link=ON|OFF; Q=GD|BD; x=CF>CX; "
    "Quality=Calc Failed; x=Comm Fail; Comments=>bad data; x=>do not use; Plant=Oak|Elm|Ash; "
    "Validity=0>3; Pct Good=100.00>0.00; Confidence (%)=100>20; Notes=>the sensor was stale today; "
    "Facility=Oak|Elm|Ash; Clock=Central; x=Mountain Time; x=-0600; x=kilowatt",
    tall="x=0>2; Status=Substituted",
    assignments="Status=Cancelled; Notes=>Cancelled; AS=Synchronized Reserve; "
    "x=Awarded|Rejected|Pending; State=CF|CX; Asset=BESS1001|BESS1002; Awarded=N; x=RegDn; x=Synch",
    prices="Market=DA; Run=ACT|EST; Type=Forecast",
)
def test_a_column_that_may_mark_rows_is_a_question(read, table, extra):
    with pytest.raises(UnknownValues) as asked:
        read(with_column(table, extra))
    assert asked.value.column == extra.split("=")[0]


@pytest.mark.parametrize("extra", ["Comments=>the meter was being repaired", "Who=JS>MK"])
def test_whatever_marks_stuck_readings_is_a_question(read, extra):
    name, values = extra.split("=")
    rows = zip(TIMES, (mw or 0 for mw in WITHOUT_FLAGGED), column(values), strict=True)
    with pytest.raises(UnknownValues):
        read(as_csv([["time", "output_mw", name], *rows]))


def test_a_batterys_direction_is_harmless_only_if_its_output_has_the_sign(read):
    mw = [-4, -3, -2, -1, 0, 0, 0, 1, 2, 3, 4, 5]
    modes = ["Charging"] * 4 + ["Idle"] * 3 + ["Discharging"] * 5

    def export(values):
        return as_csv([["time", "output_mw", "Mode"], *zip(TIMES, values, modes, strict=True)])

    assert output(read(export(mw))) == mw
    with pytest.raises(UnknownValues):
        read(export(list(map(abs, mw))))


def test_west_is_no_unit_of_power(read):
    rows = [(f"2026-01-20 10:00:{2 * n:02}", n + 0.5, ("W", "NW", "N")[n // 8]) for n in range(24)]
    assert len(output(read(as_csv([["time", "output_mw", "Wind"], *rows])))) == 24


def test_numbers_that_may_be_a_flag_are_a_warning_and_beside_dropouts_a_question(read):
    sound = read(wide(k=flags(0, 64)))
    assert output(sound) == OUTPUT and '--bad "k=64" --good "k=0"' in sound.summary.warnings[0]
    rows = [(t, 0, 64) if n in (3, 8) else (t, OUTPUT[n], 0) for n, t in enumerate(TIMES)]
    with pytest.raises(UnknownValues, match="2 rows, from line 5"):
        read(as_csv([["time", "output_mw", "k"], *rows]))


@pytest.mark.parametrize(("tag", "warnings"), [("OAK.LINK.COMM_FAIL", 1), ("OAK.FAN2.FAIL", 0)])
def test_among_a_plants_tags_one_about_its_data_is_a_warning(read, tag, warnings):
    content = wide(**{tag: flags(0, 1)}).replace("output_mw", "OAK.P")
    prepared = read(content, columns=(ColumnMapping("OAK.P", "output_mw"),))
    assert (output(prepared), len(prepared.summary.warnings)) == (OUTPUT, warnings)


def test_a_file_that_is_flagged_throughout_names_the_flag(read):
    with pytest.raises(InputError, match='flagged as bad in "Quality"'):
        read(wide(Quality=["Bad"] * 12))


def test_a_column_of_signs_is_harmless(read):
    mw = [n - 5.5 for n in range(12)]
    rows = zip(TIMES, mw, [-1] * 6 + [1] * 6, strict=True)
    assert output(read(as_csv([["time", "output_mw", "x"], *rows]))) == mw
