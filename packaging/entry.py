"""What the bundle's executables run."""

import ctypes
import io
import multiprocessing
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path


def run() -> None:
    from regdesk.cli import main

    multiprocessing.freeze_support()
    main()


def run_without_console() -> None:
    """Nobody would see why this program failed, so the reason goes to the log and to a box."""
    sys.stdout = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    sys.stderr = said = io.StringIO()
    try:
        run()
    except SystemExit as end:
        if end.code in (0, 1, None):  # 1 means that a command found something.
            raise
        status = end.code
    except Exception:
        traceback.print_exc()
        status = 3
    reason = said.getvalue().strip()
    with suppress(Exception):
        from regdesk.core.assets import log_path

        with log_path().open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} ERROR {reason}\n")
        reason += f"\n\nThis is also in {log_path()}."
    # A scheduled command must not wait for a click, so only the window's failure gets a box.
    if sys.platform == "win32" and all(Path(word).suffix for word in sys.argv[1:2]):
        ctypes.windll.user32.MessageBoxW(None, reason[-1500:], "regdesk cannot start", 0x10)
    sys.exit(status)


if sys.platform == "linux":
    # The bundle's libraries are on the search path by now. A viewer that we start needs its own.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.get("LD_LIBRARY_PATH_ORIG"):
        os.environ["LD_LIBRARY_PATH"] = original
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # A helper process sets the path up anew.

if sys.stderr is None:
    run_without_console()
else:
    run()
