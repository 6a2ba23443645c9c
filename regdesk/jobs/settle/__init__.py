"""Shadow settlement: what a resource should be paid, from its own data.

Start with `job.settle_inputs`, which draws on `prices`, `ratios` and `make_whole`. `result` has
what it returns.
"""

from regdesk.jobs.settle.job import settle, settle_inputs
from regdesk.jobs.settle.result import Rows, Settlement, Status

__all__ = ["Rows", "Settlement", "Status", "settle", "settle_inputs"]
