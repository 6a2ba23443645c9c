"""What the bundle's executables run."""

import multiprocessing
import os
import sys
from pathlib import Path

from regdesk.cli import main

if sys.platform == "linux":
    # The bundle's libraries are on the search path by now. A viewer that we start needs its own.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.get("LD_LIBRARY_PATH_ORIG"):
        os.environ["LD_LIBRARY_PATH"] = original
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # A helper process sets the path up anew.

for stream in ("stdout", "stderr"):
    if getattr(sys, stream) is None:  # The windowed executable has no console.
        setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

multiprocessing.freeze_support()
main()
