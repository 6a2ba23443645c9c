"""The dispute letter about a charge: the claim, its hours, and one hour's calculation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import known
from regdesk.core.clock import HOUR, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted
from regdesk.features.charges import report
from regdesk.features.charges.audit import ChargeAudit, ChargeIncident, audit_charges
from regdesk.features.charges.calculation import charge_steps
from regdesk.features.charges.job import settle_account, shadow_charges
from regdesk.features.month_end.charge_disputes import cents_to_claim
from regdesk.features.month_end.letter import Letter, Letterhead, LetterItem, letterhead
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.output.pdf import PdfDocument
from regdesk.pjm.bill import BillSide
from regdesk.workspace import Workspace
from regdesk.workspace.charge_disputes import ChargeDispute

_METHOD = (
    "We worked out each hour's charges again from our load, our bilateral trades, what our"
    " resources self-scheduled, and the totals that PJM posts for the market. Where we hold no"
    " record of an input, we took the Regulation Summary's. Our figures have not been verified"
    " against PJM's settlement engine."
)


@dataclass(frozen=True, eq=False)
class ChargeClaim:
    subject: ChargeIncident | ChargeDispute
    audit: ChargeAudit
    head: Letterhead
    amount: Amount

    @property
    def letter(self) -> Letter:
        subject = self.subject
        item = LetterItem(
            subject="Regulation obligation",
            when=report.when_text(subject.start, subject.end),
            cause=subject.cause.text[0].upper() + subject.cause.text[1:],
            days=list(self.audit.charges.period.days()),
            cents=self.amount.known_cents,
            reference=subject.handling.reference if isinstance(subject, ChargeDispute) else "",
        )
        return Letter(self.head, BillSide.CHARGE, [item], self._limit)

    @property
    def _limit(self) -> str:
        if self.amount.is_complete:
            return ""
        hours = self.audit.charges.between(self.subject.start, self.subject.end)
        unknown = zip(ACCOUNT_ITEMS, np.isnan(hours.variance).T, strict=True)
        charges = ", ".join(item.short_title for item, lacks in unknown if lacks.any()) or "all"
        return (
            f"This amount is incomplete. In {counted(self.amount.unknown_intervals, 'hour')} we"
            f" could not check some charges ({charges}), so it leaves out any difference in them,"
            " which could lie either way."
        )

    def save(self, path: Path, letter: Letter | None = None) -> None:
        if path.suffix.lower() != ".pdf":
            raise InputError("A dispute letter is a PDF.", "End its name in .pdf.", file=str(path))
        document = (letter or self.letter).document(
            "The following pages show our figures, and the appendix our method and assumptions."
        )
        document.page_break()
        self._add_figures(document)
        document.heading("Appendix: method and assumptions")
        document.paragraph(_METHOD)
        document.paragraph(report.ASSUMED)
        hours = self.audit.charges.between(self.subject.start, self.subject.end)
        for flag in quality.present(hours.quality_flags):
            document.paragraph(flag.reason.cause)
        document.save(path)

    def _add_figures(self, document: PdfDocument) -> None:
        subject, charges, (item,) = self.subject, self.audit.charges, self.letter.items
        document.heading(f"Item 1. {item.cause}: {item.when}")
        document.paragraph(subject.cause.about)
        if isinstance(subject, ChargeDispute):
            first_claim = money_text(subject.claimed_cents, signed=True)
            facts = {
                "First claimed": first_claim * (subject.claimed_cents != item.cents),
                "Note": subject.handling.note,
            }
            document.facts((name, text) for name, text in facts.items() if text)
        hours = charges.between(subject.start, subject.end)
        if subject.cause.is_hourly:
            document.table(report.claim_table(hours))
        else:
            document.paragraph(report.billed_text(self.audit.bills[0]))
        if known(hours.ours.cents[0]).all():
            when = report.when_text(subject.start, subject.start + HOUR)
            document.heading(f"Our calculation for the {when}", 2)
            steps = charge_steps(charges, (subject.start - charges.period.start) // HOUR)
            document.facts((step.label, f"{step.calculation} = {step.result}") for step in steps)


def charge_claim(
    ws: Workspace, subject: ChargeIncident | ChargeDispute, progress: Progress = quiet
) -> ChargeClaim:
    """Audit the subject's days again, so that the letter claims what they differ by today."""
    days, head = Period.spanning(subject.start, subject.end), letterhead(ws)
    audit = audit_charges(shadow_charges(ws, days, settle_account(ws, days, progress)), head.bills)
    amount = audit.overcharge(subject.cause, subject.start, subject.end)
    if not cents_to_claim(amount):
        raise InputError("The audit no longer finds this difference.", "Look at the charges again.")
    return ChargeClaim(subject, audit, head, amount)
