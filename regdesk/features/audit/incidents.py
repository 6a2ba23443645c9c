"""Turns runs of flagged intervals into incidents, each with its dollars and how sure it is."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Floats, Ints, known
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.features.audit import caveats
from regdesk.features.audit.judging import to_review
from regdesk.features.audit.result import AuditRows, Certainty, Incident, consecutive, rank
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.products import Product


def with_materiality(rows: AuditRows, month: Period, min_dollars: float) -> AuditRows:
    """Mark each run whose net dollars within the month are unknown or reach the floor."""
    material, net = np.zeros_like(rows.flagged), rows.claims + rows.offsets
    in_month = (rows.intervals.start >= month.start)[:, None]
    for flagged in (rows.in_finding & in_month, rows.flagged & ~rows.in_finding & in_month):
        for cause in np.flatnonzero(flagged.any(axis=0)):
            for run in consecutive(rows.intervals, flagged[:, cause]):
                material[run, cause] = not abs(net[run, cause].sum()) < 100 * min_dollars - 1e-6
    return replace(rows, material=material)


@dataclass(frozen=True, eq=False)
class Lister:
    """Makes the incidents of one audit. `unsaid_mw` is from `caveats.unsaid_mw`."""

    settlement: Settlement
    rows: AuditRows
    unsaid_mw: dict[str, Ints]

    def incidents(self, flagged: Bools) -> tuple[Incident, ...]:
        """Return the runs of these flags, the largest first."""
        rows, claims = self.rows, self.rows.claims
        found = []
        for cause in Cause:
            unchecked = quality.about(cause.label).where(~rows.checked[:, cause])
            flags = rows.unlisted_flags | (rows.ours.quality_flags & unchecked)
            for run in consecutive(rows.intervals, flagged[:, cause]):
                cents, offsets = claims[run, cause], rows.offsets[run, cause]
                found.append(self._incident(cause, run, cents, offsets, flags[run]))
        return tuple(sorted(found, key=rank))

    def for_review(self) -> tuple[Incident, ...]:
        """Return the runs in which only a rough estimate of ours disagrees with the statement."""
        settings, flags = self.settlement.settings, self.rows.ours.quality_flags
        at_stake, found = to_review(self.rows, self.settlement.period, settings.tolerances), []
        for cause in Cause:
            for run in consecutive(self.rows.intervals, known(at_stake[:, cause])):
                cents = at_stake[run, cause]
                incident = self._incident(cause, run, cents, 0 * cents, flags[run])
                material = abs(cents.sum()) >= 100 * settings.min_dollars
                found.append(replace(incident, material=material, caveats=(caveats.REVIEW[cause],)))
        return tuple(sorted(found, key=rank))

    def _incident(
        self, cause: Cause, run: Ints, cents: Floats, offsets: Floats, flags: Ints
    ) -> Incident:
        intervals = self.rows.intervals
        return Incident(
            resource=self.settlement.resource,
            product=Product(intervals.product[run[0]]),
            cause=cause,
            start=int(intervals.start[run[0]]),
            end=int(intervals.start[run[-1]] + intervals.seconds[run[-1]]),
            amount=Amount.of(cents, flags),
            net=Amount.of(cents + offsets, flags),
            rows=run,
            material=bool(self.rows.material[run, cause].any()),
            certainty=self._certainty(cause, run),
            caveats=caveats.of_run(self.settlement, self.rows, run, cause, self.unsaid_mw),
        )

    def _certainty(self, cause: Cause, run: Ints) -> Certainty:
        rows = self.rows
        if cause is Cause.LOC or not rows.checked[run, cause].all():
            return Certainty.ASSUMED_RULE
        if cause is Cause.SCORE and (rows.ours.abandoned[run] > 0).any():
            return Certainty.ASSUMED_RULE
        theirs = rows.theirs.determinants
        printed = all(
            known(getattr(theirs, name)[run]).all()
            for names in INPUTS.values()
            for name in names
            if name != "share"
        )
        priced = known(rows.ours.determinants.capability_price[run]).any()
        proves = {Cause.ARITHMETIC: printed, Cause.PRICE: True, Cause.TIME_SHIFT: priced}
        return Certainty.PROVABLE if proves.get(cause) else Certainty.OWN_DATA
