"""All that is shown about the account's charges for a period."""

from dataclasses import dataclass, replace

from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.features.charges import report
from regdesk.features.charges.audit import ChargeAudit, audit_charges
from regdesk.features.charges.job import settle_account, shadow_charges
from regdesk.features.charges.position import NetPosition, net_position
from regdesk.features.month_end.charge_disputes import ChargeCase, case_table, cases, pending_text
from regdesk.output.table import Table
from regdesk.workspace import Workspace, charge_disputes, statements


@dataclass(frozen=True, eq=False)
class AccountReview:
    audit: ChargeAudit
    position: NetPosition
    cases: list[ChargeCase]
    verdict: list[str]

    def differences(self, *, for_reader: bool = True) -> Table:
        charges = self.audit.charges
        table = case_table(self.cases, charges.period, for_reader=for_reader)
        return replace(table, notes=[*self.verdict, *report.assumption_notes(charges)])


def review_account(ws: Workspace, period: Period, progress: Progress = quiet) -> AccountReview:
    settlements, disputes = settle_account(ws, period, progress), charge_disputes.all_disputes(ws)
    audit = audit_charges(shadow_charges(ws, period, settlements), statements.bill_lines(ws))
    verdict = [*report.verdict_lines(audit), *filter(None, [pending_text(disputes)])]
    position = net_position(ws, audit.charges, settlements)
    return AccountReview(audit, position, cases(audit, disputes), verdict)
