"""Records what every command prints and writes, to show that a change alters none of it.

    python -m tests.recording before --source ../old-checkout
    python -m tests.recording after
    diff -r before after

Each scenario gets a folder, and each command a text file in it: the exit status, standard output,
standard error, and the text of any file that it wrote. `--only demo-month` records just the
scenarios with that in their name. Those on ../shared are skipped if it is absent, and PDFs need
`pdftotext`. The clock, user and paths are fixed, so two runs give the same bytes.

Only the command line and `regdesk.api` are used, so that any other module may move.
"""

import argparse
import json
import multiprocessing
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from datetime import UTC, date, datetime
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from click.testing import CliRunner

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"
NOW = datetime(2027, 1, 15, 17, tzinfo=UTC).timestamp()
RULE_SETS = ["hourly", "five-minute", "single-signal", "up-down"]
EXPORTS = "prices mileage lmps fuel bills assignments statement loc offers"
FLEET = ["Cedar Flats Battery", "Harbor Point CC", "Laurel Falls Hydro"]
MARCH = "--month 2026-03"
# Every scenario runs in a folder beside these.
DEMO, CASES, DATA = "../demo", "../shared/cases", "../shared/data"
AUGUST_PRICES = f"{DATA}/prices/reserve_market_results_REG_5min_2024-08.csv"


class Recorder:
    """Runs commands in the current folder, and saves a text file for each in `folder`."""

    def __init__(self, folder):
        self.folder, self.seen = folder, Counter()
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("*.txt"):
            old.unlink()

    def __call__(self, line):
        from regdesk.cli import regdesk

        words = shlex.split(line)
        result = CliRunner().invoke(regdesk, words, prog_name="regdesk")
        text = f"exit {result.exit_code}\n--- stdout\n{result.stdout}--- stderr\n{result.stderr}"
        if not isinstance(result.exception, SystemExit | None):
            text += f"--- crashed\n{result.exception!r}\n"
        for option in ("--output", "--pdf", "--xlsx"):
            if option in words and (file := Path(words[words.index(option) + 1])).exists():
                text += f"--- {file}\n{file_text(file)}"
                file.unlink()
        self.save(line, text)
        return result.stdout

    def formats(self, *lines):
        for line in lines:
            for name in ("table", "csv", "json"):
                self(f"{line} --format {name}")

    def api(self, name, *arguments, **options):
        from regdesk import api
        from regdesk.core.errors import RegdeskError

        try:
            text = json.dumps(getattr(api, name)(*arguments, **options), indent=1, default=repr)
        except RegdeskError as error:
            text = f"RegdeskError: {error}"
        self.save(" ".join(map(str, ["api", name, *arguments, *options.values()])), text + "\n")

    def save(self, line, text):
        name = re.sub(r"[^\w.]+", "-", re.sub(r"\.\./\S*/", "", line)).strip("-")[:120]
        self.seen[name] += 1
        text = f"$ {line}\n{text}".replace(str(Path.cwd().parent), "<tmp>")
        (self.folder / f"{name}.{self.seen[name]}.txt").write_text(text, encoding="utf-8")


def file_text(file):
    if file.suffix == ".pdf":
        return subprocess.check_output(["pdftotext", "-layout", file, "-"], encoding="utf-8")
    return "".join(cells(file)) if file.suffix == ".xlsx" else file.read_text(encoding="utf-8")


def cells(file):
    """A line for each row of each sheet, with each cell's address, formula and stored value."""
    with zipfile.ZipFile(file) as book:

        def find(part, tag):
            if f"xl/{part}.xml" not in book.namelist():
                return []
            return ElementTree.fromstring(book.read(f"xl/{part}.xml")).findall(f".//{{*}}{tag}")

        strings = ["".join(each.itertext()) for each in find("sharedStrings", "si")]
        for each in find("workbook", "definedName"):
            yield f"name {each.get('name')} = {each.text}\n"
        for number, sheet in enumerate(find("workbook", "sheet"), 1):
            yield f"sheet {sheet.get('name')}\n"
            for row in find(f"worksheets/sheet{number}", "row"):
                yield "\t".join(cell_text(cell, strings) for cell in row if len(cell)) + "\n"


def cell_text(cell, strings):
    value = "".join(cell[-1].itertext())
    formula = f"={cell[0].text} -> " if cell[0].tag.endswith("}f") else ""
    return f"{cell.get('r')}: {formula}{strings[int(value)] if cell.get('t') == 's' else value}"


def files(folder, *patterns, without=()):
    found = sorted(file for pattern in patterns for file in Path(folder).glob(pattern))
    return " ".join(file.as_posix() for file in found if file.name not in without)


def days(first, last=None):
    return f"--from {first} --to {last or first}"


def figures(run, first, last):
    """Every output that holds a total, for the workspace w.regdesk."""
    period, month = f"w.regdesk {days(first, last)}", f"w.regdesk --month {first[:7]}"
    run.formats(f"settle {period}", f"audit {period}", f"versions {period}", f"tie-out {month}")
    run.formats(*(f"what-if {period} --rule-set {name}" for name in RULE_SETS))
    run(f"audit {period} --strict")
    run(f"workbook {period} --output out.xlsx")
    run(f"evidence {period} --output out.pdf")
    for name in ("settle", "audit"):
        run.api(name, "w.regdesk", date.fromisoformat(first), date.fromisoformat(last))
    run(f"lock {month}")
    run.formats(f"lock {month} --show")


def contents(run, period, kinds=EXPORTS):
    run.formats(*(f"export w.regdesk {kind} {period}" for kind in kinds.split()))


def history(run):
    run.formats("imports w.regdesk", "disputes w.regdesk", "log w.regdesk")
    run("check w.regdesk")


def usage(run):
    for command in re.findall(r"^  (\S+)", run("--help").partition("Commands:")[2], re.M):
        run(f"{command} --help")
    run("--version")
    run("no-such-command")
    run("settle w.regdesk")
    run(f"audit w.regdesk {MARCH}")
    run("import w.regdesk absent.csv")
    run.api("audit", "w.regdesk", date(2026, 3, 1), date(2026, 3, 1))


def demo_fleet(run):
    run.formats(f"settle w.regdesk {MARCH}", f"audit w.regdesk {MARCH}")
    run.formats(f"what-if w.regdesk {MARCH} --rule-set up-down", "rules w.regdesk")
    run(f"evidence w.regdesk {MARCH} --output out.pdf")
    run(f"audit w.regdesk {MARCH} --resource Nobody")
    run.api("audit", "w.regdesk", date(2026, 3, 1), date(2026, 3, 31), resource=FLEET[1])
    contents(run, days("2026-03-08", "2026-03-09"))
    for suffix in ("csv", "json", "xlsx"):
        run(f"export w.regdesk statement {days('2026-03-09')} --output out.{suffix}")
    figures(run, "2026-03-08", "2026-03-09")


def demo_resource(run, name):
    unit = f"w.regdesk --resource '{name}'"
    run.formats(f"settle {unit} {MARCH}", f"audit {unit} {MARCH}")
    run.formats(f"backtest {unit} {MARCH} --price 25", f"offer {unit} --date 2026-03-30")
    run.formats(f"calibrate {unit} {days('2026-03-12')}")
    for rule_set in RULE_SETS:
        run(f"what-if {unit} {days('2026-03-09', '2026-03-15')} --rule-set {rule_set}")
    run(f"offer {unit} --date 2026-03-30 --save --through 2026-03-31 --pdf out.pdf")
    saved = f"{unit} {days('2026-03-30', '2026-03-31')}"
    run.formats(f"entry-sheet {saved}", f"export w.regdesk offers {MARCH}")
    run(f"entry-sheet {saved} --output out.xlsx")
    run(f"export w.regdesk telemetry --resource '{name}' {days('2026-03-12')} --format csv")


def demo_month_end(run):
    month = f"w.regdesk {MARCH}"
    run.formats(f"tie-out {month}")
    run(f"lock {month} --note 'Books closed'")
    run(f"import w.regdesk {files(DEMO, 'later/*')}")
    run.formats(f"versions {month}", f"versions {month} --compare 1 3", f"tie-out {month}")
    run.formats(f"lock {month} --show", f"lock {month} --intervals")
    run(f"tie-out {month} --strict")
    run(f"lock {month} --unlock")
    for action in ("undo", "restore"):
        run(f"imports w.regdesk --{action} 4")
        run(f"audit {month}")
    run("backup w.regdesk copy.regdesk")
    run("backup w.regdesk copy.regdesk")
    history(run)


def demo_settings(run):
    changes = "latency=none sampling=average loc_method=area shoulders=off loc_score_adjusted=on"
    for change in [*changes.split(), "tolerances.score=0.001", "up_down_start=2026-03-12"]:
        run(f"rules w.regdesk --set {change}")
        run(f"audit w.regdesk {days('2026-03-11', '2026-03-12')} --format json")
        run(f"rules w.regdesk --set {change.partition('=')[0]}=default --format csv")
    run("rules w.regdesk --set latency=sometimes")


def demo_files(run):
    offer, clear = f"offer {DEMO}/offer.toml --date", f"clear {DEMO}/stack.csv --date"
    run.formats(*(f"{offer} 2026-01-20 --rule-set {name}" for name in RULE_SETS))
    run.formats(*(f"{offer} 2026-12-01 --rule-set up-down --product {p}" for p in ("up", "down")))
    run(f"{offer} 2026-01-20 --set fuel_price=2.10 --pdf out.pdf")
    run.formats(f"{clear} 2026-01-20 --requirement 750", f"{clear} 2026-01-20 --hour-ending 3")
    run.formats(f"{clear} 2024-08-14 --requirement 800 --lmp 40 --lmp 95")
    run.formats(f"score-test {DEMO}/test-export.csv --mw 10")
    run(f"score-test {DEMO}/test-export.csv --mw 10 --pdf out.pdf --xlsx out.xlsx")
    run.api("import_files", "new.regdesk", files(DEMO, "month/*.toml", "month/prices.csv").split())


def format_1(run):
    shutil.copy(CHECKOUT / "tests/workspace/formats/format-1.regdesk", "w.regdesk")
    history(run)
    run.formats("rules w.regdesk")
    contents(run, days("2025-11-04"))
    run(f"export w.regdesk telemetry {days('2025-11-04')} --format csv")
    run(f"evidence w.regdesk {days('2025-11-04')} --disputed --output out.pdf")
    figures(run, "2025-11-04", "2025-11-04")


def case(run, name, *without):
    given, day = files(f"{CASES}/{name}", "*.*", without=without), name[-10:]
    run(f"import w.regdesk {given} {AUGUST_PRICES if day == '2024-08-14' else ''}")
    run.formats(f"backtest w.regdesk {days(day)} --price 25 --mw 10")
    run.formats(f"calibrate w.regdesk {days(day)}")
    figures(run, day, day)


def rough_statement(run, name):
    given = files(f"{CASES}/rough-statements", "[amprt]*.*", f"statement-{name}.csv")
    stored = json.loads(run(f"import w.regdesk {given} --format json"))
    dates = sorted(re.findall(r"\d{4}-\d\d-\d\d", json.dumps(stored)))
    run.formats(f"audit w.regdesk {days(dates[0], dates[-1])}")
    run(f"calibrate w.regdesk {days(dates[0], dates[-1])}")


def qualification(run):
    for folder, mw in (("qualification", 10), ("plant-faults", 20)):
        for file in files(f"{CASES}/{folder}", "*.csv").split():
            run.formats(f"score-test {file} --mw {mw}")
    for file in files(f"{CASES}/qualification", "*.csv").split():
        for method in ("precision", "three-part"):
            run(f"score-test {file} --mw 10 --method {method} --pdf out.pdf --xlsx out.xlsx")
    test = f"score-test {CASES}/field-files/test-response.csv --mw 10 --start '2025-03-12 10:00'"
    run(f"{test} --signal {CASES}/field-files/test-wave-mmss.csv")
    run(f"{test} --signal {DATA}/signals/regd_40min_test_wave.csv")


def derate(run):
    run(f"import w.regdesk {files(f'{CASES}/derate', '*.*')}")
    run.formats("offer w.regdesk --date 2026-09-16")
    run("offer w.regdesk --date 2026-09-16 --save")
    run.formats(f"entry-sheet w.regdesk {days('2026-09-16')}")


def each_import(run, folder, pattern):
    """Import each file into a workspace of its own, and export the last day of what was stored."""
    for file in files(folder, pattern, without=["README.md", "resource.toml"]).split():
        ws = f"{Path(file).stem}.regdesk"
        dated = "--date 2020-07-22" if "regd_" in file else ""
        run(f"import {ws} {CASES}/field-files/resource.toml {file} {dated}")
        if not Path(ws).exists():
            continue
        for day, kinds in stored_days(run(f"imports {ws} --format json")):
            for kind in kinds:
                run(f"export {ws} {kind} {days(day)} --format csv")


def stored_days(listing):
    for row in json.loads(listing):
        if row["last_day"]:
            yield row["last_day"], row["kinds"].replace("bill", "bills").split(", ")


def real_prices(run):
    battery = f"{CASES}/battery-2024-08-14/resource.toml"
    run(f"import w.regdesk {battery} {files(DATA, 'prices/*')} --format json")
    for month in ("2016-11", "2024-08", "2025-10"):
        run.formats(f"backtest w.regdesk --month {month} --price 25 --mw 10 --mileage-ratio 3")
    for day in ("2016-03-13", "2016-11-06", "2024-08-14", "2025-11-02"):
        contents(run, days(day), "prices mileage lmps")


def scenarios():
    """Each scenario's function and arguments, by name. Those named demo-* get a copy of it."""
    found = {f"demo-{name.split()[0].lower()}": (demo_resource, name) for name in FLEET}
    for each in (demo_fleet, demo_month_end, demo_settings, demo_files, format_1, usage):
        found[each.__name__.replace("_", "-")] = (each,)
    if not (SHARED / "cases").is_dir():
        print("Skipping the scenarios on ../shared, which is absent.")
        return found
    for name in ("battery-2024-08-14", "battery-2025-11-02", "gas-2026-01-20"):
        found[f"case-{name}"] = (case, name)
    for kind in ("prices", "mileage", "lmps", "telemetry", "assignments"):
        found[f"partial-no-{kind}"] = (case, "gas-2026-01-20", f"{kind}.csv")
    found["partial-no-statement"] = (case, "gas-2026-01-20", "statement.csv", "statement_loc.csv")
    for name in ("link-delay-6s", "last-day-unpaid", "shifted-an-hour"):
        found[f"rough-{name}"] = (rough_statement, name)
    return found | {
        "field-files": (each_import, f"{CASES}/field-files", "*.*"),
        "real-files": (each_import, DATA, "*/*"),
        "real-prices": (real_prices,),
        "qualification": (qualification,),
        "derate": (derate,),
    }


def demo(run):
    run("demo demo.regdesk --no-window --files .")


def use(source):
    sys.path.insert(0, source)


def record(output, work, name, scenario, *arguments):
    folder, started = work / name, time.perf_counter()
    folder.mkdir()
    os.environ["REGDESK_HOME"] = str(folder / "home")
    if name.startswith("demo-"):
        shutil.copy(work / "demo/demo.regdesk", folder / "w.regdesk")
    with chdir(folder), mock.patch("time.time", lambda: NOW):
        run = Recorder(output / name)
        scenario(run, *arguments)
    print(f"{name}: {run.seen.total()} files, {time.perf_counter() - started:.1f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", metavar="DIR", type=Path)
    parser.add_argument("--source", metavar="CHECKOUT", type=Path, default=CHECKOUT)
    parser.add_argument("--only", metavar="SUBSTRING", default="", help="of a scenario's name")
    options = parser.parse_args()
    if not (options.source / "regdesk/__init__.py").is_file():
        parser.error(f"{options.source} is not a checkout of regdesk")
    chosen = {name: each for name, each in scenarios().items() if options.only in name}
    if not chosen:
        parser.error(f"no scenario has {options.only!r} in its name")
    spawn, source = multiprocessing.get_context("spawn"), str(options.source.resolve())
    os.environ.update(LOGNAME="user", QT_QPA_PLATFORM="offscreen", OPENBLAS_NUM_THREADS="1")
    os.environ.pop("REGDESK_ALIASES", None)
    with (
        tempfile.TemporaryDirectory() as temporary,
        ProcessPoolExecutor(mp_context=spawn, initializer=use, initargs=[source]) as pool,
    ):
        output, work = options.output.resolve(), Path(temporary).resolve()
        for part in ("cases", "data"):
            if (SHARED / part).is_dir():
                shutil.copytree(SHARED / part, work / "shared" / part)
        if any(name.startswith("demo-") for name in chosen):
            pool.submit(record, output, work, "demo", demo).result()
        for job in [pool.submit(record, output, work, n, *each) for n, each in chosen.items()]:
            job.result()


if __name__ == "__main__":
    main()
