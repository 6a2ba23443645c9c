"""What a calibration rests on: the statement's rows, beside those of our own settlement."""

from functools import cached_property

from regdesk.core.clock import Period
from regdesk.core.progress import Progress, part
from regdesk.features.audit.compare import lined_up
from regdesk.features.audit.job import audit_inputs
from regdesk.features.audit.result import Audit
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs


class BothSides:
    """Settling takes the first fifth of `progress`."""

    def __init__(self, inputs: Inputs, period: Period, progress: Progress) -> None:
        self.inputs, self.period, self._progress = inputs, period, progress
        assignments = Assignments(inputs, period)
        inputs.kept_days = {}  # The search scores the same telemetry again.
        self.settlement = settle_inputs(inputs, assignments, period, part(progress, 0, 5))
        self.rows = lined_up(inputs, self.settlement, assignments.statement, period).compact()

    @cached_property
    def audit(self) -> Audit:
        """Only LOC, and scores that nothing fits, need the verdicts of an audit."""
        return audit_inputs(self.inputs, self.period, lambda _, doing: self._progress(1, doing))
