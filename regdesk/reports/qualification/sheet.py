"""A scored test on one page."""

from dataclasses import replace

from regdesk.jobs.qualification import ScoredTest
from regdesk.market.rules import Product
from regdesk.market.samples import product_half
from regdesk.reports.pdf import Document, Line
from regdesk.reports.qualification import summary

_HOW_TO_READ = "Faults mask one another, so each is priced alone and after the others are mended."


def report(test: ScoredTest, resource_name: str = "") -> Document:
    result, marking = test.assessment, test.assessment.marking
    score = "" if result.passed is None else f" ({summary.shown_score(result)})"
    way = "" if marking.product == Product.BOTH else f" {summary.DIRECTIONS[marking.product]}"
    tested = f"{marking.mw:g} MW{way}"
    document = Document(
        f"Regulation test: {summary.verdict(test).lower()}{score}",
        ", ".join(filter(None, [resource_name[:60], tested, summary.start_text(test)])),
        simulated=test.export.simulated,
        one_page=True,
    )
    for caution in summary.cautions(result):
        document.paragraph(caution)
    document.facts(summary.facts(test))
    asked = product_half(result.signal, marking.product) * marking.mw
    findings = summary.findings_table(result)
    document.chart(
        [Line("Signal", test.times, asked), Line("Response", test.times, result.response_mw)],
        y_label="MW from the basepoint",
        height=240,
    )
    if result.diagnosis:
        document.heading("What cost points", level=2)
        if len(findings):
            document.table(replace(findings, notes=[*findings.notes, _HOW_TO_READ]))
        else:
            document.paragraph(summary.mending_text(result))
    document.paragraph(" ".join([*test.notes, summary.OUR_SCORE_ONLY]), muted=True)
    return document
