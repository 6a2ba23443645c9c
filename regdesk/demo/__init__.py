"""The demo: a simulated month for three resources, as files that go through the real importers.

Start with `job`. `plants` simulates, `own_files` writes what an owner has, and `statements` writes
what PJM would send, with mistakes planted in it.
"""

from regdesk.demo.job import build, write_files
from regdesk.demo.plants import MONTH

__all__ = ["MONTH", "build", "write_files"]
