"""Which faults cost a resource points and dollars over a period, and where its score is heading.

Start with `job.diagnose`, which adds up what `days` finds. `trend` follows the historic score.
"""

from regdesk.jobs.diagnosis.job import diagnose, typical_plant
from regdesk.jobs.diagnosis.result import Episode, FaultCost, PeriodDiagnosis
from regdesk.jobs.diagnosis.trend import Trend, historic_trends

__all__ = [
    "Episode",
    "FaultCost",
    "PeriodDiagnosis",
    "Trend",
    "diagnose",
    "historic_trends",
    "typical_plant",
]
