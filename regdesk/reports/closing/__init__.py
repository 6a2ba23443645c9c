"""Reports that close a month: disputes, the bill, versions, locks, evidence and the workbook."""
