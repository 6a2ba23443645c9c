"""A PDF report. Describing one needs no Qt; saving one loads Qt but needs no display.

    report = PdfDocument("Audit of Ridge", "November 2025", simulated=True)
    report.facts([("Billed", "$1,200.00"), ("Expected", "$1,250.00")])
    report.heading("Incidents")
    report.table(incidents)
    report.chart([ChartLine("Signal", moments, signal)], y_label="MW")
    report.save(path)

All text is drawn as it is given; nothing is read as markup.
"""

from regdesk.output.pdf.blocks import ChartLine
from regdesk.output.pdf.document import PdfDocument

__all__ = ["ChartLine", "PdfDocument"]
