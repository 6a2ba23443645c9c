"""Runs a calibration. It changes nothing."""

from regdesk.jobs.audit import audit_inputs
from regdesk.jobs.calibration.adopting import own_series
from regdesk.jobs.calibration.credits import rank_loc, rank_ratios
from regdesk.jobs.calibration.result import Calibration, Ranking, Skipped
from regdesk.jobs.calibration.scoring import rank_scores
from regdesk.jobs.inputs import Inputs
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace


def calibrate(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> Calibration:
    """Rank the readings that apply to the period by how well they reproduce its statement."""
    inputs = Inputs(ws, resource)
    audit = audit_inputs(inputs, period, lambda share, doing: progress(0.2 * share, doing))
    outcomes = [
        rank_scores(inputs, audit, lambda share, doing: progress(0.2 + 0.75 * share, doing)),
        rank_ratios(inputs, audit),
        rank_loc(inputs, audit),
    ]
    offsets = {series.treatment.clock_offset_s for series in own_series(ws, resource, period)}
    return Calibration(
        resource=resource,
        period=period,
        settings=inputs.settings,
        simulated=audit.settlement.simulated,
        rankings=tuple(each for each in outcomes if isinstance(each, Ranking)),
        skipped=tuple(each for each in outcomes if isinstance(each, Skipped)),
        clock_corrections_s=tuple(sorted(offsets)),
    )
