"""Times the import of large files with columns that are not read, but must be accounted for.

    python -m tests.benchmarks.extra_columns [--against PATH/TO/OTHER/CHECKOUT]

Each figure is the processor time of a whole `import` command, and is the best of `--runs`.
"""

import argparse
import sys
from datetime import timedelta
from pathlib import Path

from tests.benchmarks.import_speed import (
    EASTERN,
    ROOT,
    hours,
    measure,
    prepared,
    us_style,
    write_telemetry,
)

EXTRAS = {
    "no extra column": ("", lambda n: ""),
    "a site and a unit": (",Site,Units", lambda n: ",Cedar Flats,MW"),
    "a quality flag": (",Quality", lambda n: ",Bad" if n % 5000 > 4990 else ",Good"),
    "comments and a crew": (
        ",Comments,Crew",
        lambda n: f",{'checked the meter on site' * (n % 90_000 == 900)},{'ABC'[n // 14_400 % 3]}",
    ),
}
LMPS = "LMPs of 200 nodes"
LMP_HEADER = (
    "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,equipment,type,zone,"
    "system_energy_price_rt,total_lmp_rt,congestion_price_rt,marginal_loss_price_rt,"
    "row_is_current,version_nbr\n"
)


def write_lmps(path):
    """A week of five-minute prices, with all of Data Miner's columns."""
    kinds, zones = ("GEN", "LOAD", "EHV"), ("AEP", "PECO", "DOM", "COMED", "PPL")
    nodes = [
        f"{5000 + n},NODE {n},{69 * (1 + n % 4)} KV,T{n % 9},{kinds[n % 3]},{zones[n % 5]}"
        for n in range(200)
    ]
    with path.open("w") as file:
        file.write(LMP_HEADER)
        for step in range(7 * 288):
            start = hours(1)[0] + timedelta(minutes=5 * step)
            times = ",".join(
                f":{start:%M}:00 ".join(us_style(clock))
                for clock in (start, start.astimezone(EASTERN))
            )
            file.writelines(
                f"{times},{node},{30 + step / 100:.2f},{30 + (step + n) / 100:.2f},"
                f"{n / 130:.6f},{n / 430:.6f},True,1\n"
                for n, node in enumerate(nodes)
            )


def write_files(folder):
    write_telemetry(folder / "month.csv", 31)
    header, *lines = (folder / "month.csv").read_text().splitlines()
    for name, (headings, cells) in EXTRAS.items():
        with (folder / f"{name}.csv").open("w", newline="\r\n") as file:
            file.write(f"{header}{headings}\n")
            file.writelines(f"{line}{cells(n)}\n" for n, line in enumerate(lines))
    write_lmps(folder / f"{LMPS}.csv")


def compare(folder, checkouts, runs):
    ws = folder / "bench.regdesk"
    print(f"{'':22}" + "".join(f"{checkout.name:>12}" for checkout in checkouts))
    for name in (*EXTRAS, LMPS):
        seconds = {checkout: [] for checkout in checkouts}
        for checkout in checkouts * runs:
            command = [sys.executable, "-m", "regdesk", "import", ws, folder / f"{name}.csv"]
            seconds[checkout].append(measure(command, cwd=checkout).cpu_seconds)
            ws.unlink()
        print(f"{name:22}" + "".join(f"{min(each):10.2f} s" for each in seconds.values()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", type=Path, nargs="+", default=[], help="other checkouts")
    with prepared(parser, write_files, f"{LMPS}.csv") as arguments:
        compare(arguments.folder, [ROOT, *arguments.against], arguments.runs)


if __name__ == "__main__":
    main()
