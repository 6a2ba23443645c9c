"""Compares two tests: any that were scored since the window opened, or recorded with a trace."""

import numpy as np

from regdesk.core import clock
from regdesk.core.progress import Progress
from regdesk.features.performance.before_after import BeforeAndAfter
from regdesk.features.qualification import kept_tests
from regdesk.features.qualification.comparison import compare_tests
from regdesk.features.qualification.job import ScoredTest
from regdesk.pjm.certification import RecordedTest
from regdesk.pjm.samples import product_half
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.views.before_after import BeforeAndAfterView
from regdesk.ui.widgets.basics import Card, labelled, row
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Plot
from regdesk.workspace import Workspace

_Tests = dict[str, ScoredTest | RecordedTest]
"""By the name that the user picks them by."""
_Compared = tuple[list[str], list[tuple[str, ScoredTest]], BeforeAndAfter | None]
"""The names on offer, the two chosen tests, and their comparison."""


class TestComparisonTab(Panel[_Compared]):
    help_topic = "before-and-after"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._scored: dict[str, ScoredTest] = {}
        self._picked: list[str] = []
        self.choices: list[Choice[str]] = [Choice({}), Choice({})]
        self.charts = [Plot("MW from the basepoint", "Minutes into the test") for _ in range(2)]
        self.charts[1].item.setXLink(self.charts[0].item)
        for name, choice in zip(("Before", "After"), self.choices, strict=True):
            self.toolbar.add(labelled(name, choice))
            choice.edited.connect(self._pick)
        self.toolbar.add(None)
        charts = row(*((Card("", chart), 1) for chart in self.charts), gap=8)
        self.view = BeforeAndAfterView(session, (charts, 1))
        self.body.add(self.view)

    def take_test(self, test: ScoredTest) -> None:
        """Offer a test that was just scored. Scoring the same one again replaces it."""
        if test.assessment.diagnosis and test.placed != kept_tests.AS_RECORDED:
            self._scored[_name(test.start, test.export.file_name)] = test
            self._picked = []
            self.reload()

    def job(self, selection: Selection) -> Job[_Compared]:
        scored, picked = dict(self._scored), self._picked

        def job(ws: Workspace, progress: Progress) -> _Compared:
            tests: _Tests = {}
            for resource in selection.resources:
                for each in kept_tests.with_traces(ws, resource):
                    name = _name(each.start, f"{resource.name}, {each.product.label}, recorded")
                    tests[name.replace(", both,", ",")] = each
            recorded = {
                _name(t.start, t.file_name) for t in tests.values() if isinstance(t, RecordedTest)
            }
            tests |= {name: test for name, test in scored.items() if name not in recorded}
            names = sorted(tests, key=lambda name: tests[name].start)
            if len(names) < 2:
                return names, [], None
            pair = picked if picked and set(picked) <= set(names) else names[-2:]
            before, after = (
                kept_tests.reopen(ws, test) if isinstance(test, RecordedTest) else test
                for test in (tests[name] for name in pair)
            )
            compared = compare_tests(before, after, ws, selection.period)
            return names, [(pair[0], before), (pair[1], after)], compared

        return job

    def display(self, result: _Compared) -> None:
        names, chosen, compared = result
        for choice in self.choices:
            choice.set_options({name: name for name in names})
        if compared is None:
            self.show_empty(
                "Score one more test" if names else "Score two tests to compare them",
                "Every test that you score, or have recorded with its trace, can be picked here."
                " Two periods are compared on the Performance page.",
                ("Score a test", lambda: self.session.go("tests", detail="score")),
            )
            return
        self.view.set(compared)
        sizes = [
            (t.assessment.scoring.mw, np.nanmax(np.abs(t.assessment.response_mw)))
            for _, t in chosen
        ]
        reach = float(np.max(sizes))
        for choice, chart, (name, test) in zip(self.choices, self.charts, chosen, strict=True):
            choice.set_value(name)
            found = test.assessment
            minutes = np.arange(len(found.signal)) * clock.READING / 60
            asked = product_half(found.signal, found.scoring.product) * found.scoring.mw
            chart.clear()
            chart.line("Signal", minutes, asked, 0)
            chart.line("Response", minutes, found.response_mw, 1)
            chart.item.setYRange(-reach, reach)

    def _pick(self) -> None:
        self._picked = [choice.value() for choice in self.choices]
        self.reload()


def _name(start: int, source: str) -> str:
    return f"{clock.eastern(start):%Y-%m-%d %H:%M}, {source}"
