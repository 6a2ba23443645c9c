"""Runs the benchmarks: `python -m tests.benchmarks [NAME ...] [--pandas PYTHON]`.

Each is a module here that explains its method, and runs in a process of its own.
"""

import argparse
import compileall
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
NAMES = [path.stem for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--pandas", help="a Python that has pandas, for import_speed")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    compileall.compile_dir(ROOT / "regdesk", quiet=1)  # as an installation is
    print(f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = False
    for name in arguments.names or NAMES:
        print(f"\n== {name}", flush=True)
        options = ["--pandas", arguments.pandas] * bool(name == "import_speed" and arguments.pandas)
        command = [sys.executable, "-m", f"tests.benchmarks.{name}", *options]
        failed |= subprocess.call(command, cwd=ROOT) != 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
