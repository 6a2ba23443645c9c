"""The steps from a settlement's total to the audit's shadow total, and on to the statement's."""

from dataclasses import dataclass

import numpy as np

from regdesk.jobs.audit import Audit
from regdesk.jobs.fleet import FleetAudit, sum_known
from regdesk.market.arrays import known
from regdesk.records import Report


@dataclass(frozen=True)
class Bridge:
    """In cents. Each total is the one before it plus the steps between them."""

    settled: int
    """The settlement's total, without its `incomplete` intervals."""
    incomplete: int
    unreported: int
    """Our credits on the days that their report does not cover, taken off."""
    kept: int | None
    """What changes when PJM's inputs stand in for those that we lack or only estimate."""
    shadow: int | None
    too_little: int | None
    too_much: int | None
    set_up: int | None
    unflagged: int | None
    statement: int | None


def bridge(fleet: FleetAudit) -> Bridge:
    totals = np.concatenate([audit.settlement.rows.total_cents for audit in fleet.audits])
    settled, unreported = int(np.nansum(totals)), -sum(map(_unreported, fleet.audits))
    shadow = fleet.shadow_cents

    def less(*amounts: int | None) -> int | None:
        total = sum_known([0, *amounts])
        return None if shadow is None or total is None else -total

    nets = [incident.net_cents for incident in fleet.incidents]
    too_little = less(*(cents for cents in nets if cents is None or cents > 0))
    too_much = less(*(cents for cents in nets if cents and cents < 0))
    set_up = less(*(run.net_cents for finding in fleet.findings for run in finding.runs))
    return Bridge(
        settled=settled,
        incomplete=int((~known(totals)).sum()),
        unreported=unreported,
        kept=None if shadow is None else shadow - settled - unreported,
        shadow=shadow,
        too_little=too_little,
        too_much=too_much,
        set_up=set_up,
        unflagged=less(fleet.variance_cents, too_little, too_much, set_up),
        statement=fleet.statement_cents,
    )


def _unreported(audit: Audit) -> int:
    period = audit.settlement.period
    rows = audit.settlement.rows[known(audit.settlement.rows.total_cents)]
    paid = {Report.CREDITS: rows.capability_cents + rows.mileage_cents, Report.LOC: rows.loc_cents}
    total = 0
    for report, cents in paid.items():
        total += int(cents[~period.falls_on(audit.days_covered(report), rows.slots.start)].sum())
    return total
