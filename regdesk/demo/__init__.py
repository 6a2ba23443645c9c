"""The demo: a simulated month for three resources, as files that go through the real importers."""

from regdesk.demo.job import build, write_files
from regdesk.demo.plants import MONTH

__all__ = ["MONTH", "build", "write_files"]
