"""PJM's settlement reports as files."""

import csv

FIRST = "01/20/2026 00:05,01/20/2026 05:05,7,Oak,18.5,0.974400,61.94,.00,1"
LAST = '01/20/2026 24:00,01/21/2026 05:00,7,Oak,18.5,0.812345,"1,061.90",(4.54),1'


def as_xml(*rows):
    tags = "EPT_INTERVAL_ENDING,GMT_INTERVAL_ENDING,UNIT_ID,UNIT_NAME,SELF_SCHED_REG_MW,PERF_SCORE"
    tags = [*tags.split(","), "RMCCP_CREDIT", "RMPCP_CREDIT", "VERSION"]
    body = (
        "".join(f"<{tag}>{cell}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        for row in csv.reader(rows)
    )
    return '<?xml version="1.0"?><ROWSET>' + "".join(f"<ROW>{r}</ROW>" for r in body) + "</ROWSET>"
