"""The log, and the last resort for an error that nothing else caught. Neither leaves the PC."""

import logging
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler, qVersion

from regdesk import __version__
from regdesk.core.assets import log_path
from regdesk.core.errors import RegdeskError

log = logging.getLogger("regdesk")

LOG_BYTES = 500_000


class _SharedLog(logging.Handler):
    """Opens the log for each message, as Windows renames no file that another window holds open."""

    def emit(self, record: logging.LogRecord) -> None:
        path = log_path()
        with suppress(OSError):
            if path.stat().st_size > LOG_BYTES:
                older, oldest = (path.with_name(f"{path.name}.{age}") for age in (1, 2))
                if older.exists():
                    older.replace(oldest)
                path.replace(older)
        with suppress(OSError), path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{self.format(record)}\n")


@contextmanager
def logged() -> Iterator[None]:
    """Keep regdesk's messages and Qt's warnings in the log and its two predecessors."""
    handler = _SharedLog()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.info("regdesk %s, Qt %s, %s", __version__, qVersion(), platform.platform(terse=True))
    before = qInstallMessageHandler(_log_for_qt)
    try:
        yield
    finally:
        qInstallMessageHandler(before)
        log.removeHandler(handler)
        handler.close()


@contextmanager
def caught(report: Callable[[BaseException], object]) -> Iterator[None]:
    """Log and report whatever escapes from an event's handler, and carry on."""

    def hook(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        if not isinstance(error, RegdeskError):
            log.error("Unexpected error", exc_info=error)
        report(error)

    before, sys.excepthook = sys.excepthook, hook
    try:
        yield
    finally:
        sys.excepthook = before


def _log_for_qt(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    log.warning("Qt: %s", message)
    if kind is QtMsgType.QtFatalMsg:
        print(message, file=sys.stderr)
