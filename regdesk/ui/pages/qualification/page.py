"""The Tests page: its tabs, and the files that are dropped on it."""

from pathlib import Path

from regdesk.features.qualification.job import ScoredTest
from regdesk.pjm.certification import RecordedTest
from regdesk.ui.page import Page, Pickers
from regdesk.ui.pages.qualification.certification import CertificationTab
from regdesk.ui.pages.qualification.comparison import TestComparisonTab
from regdesk.ui.pages.qualification.rehearsal import RehearsalTab
from regdesk.ui.pages.qualification.scoring import Following, ScoreTab
from regdesk.ui.pages.qualification.sizing import SizingTab
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import show_tab, tabbed


class QualificationPage(Page[None]):
    help_topic = "test-day"
    claims_imports = False
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.score = ScoreTab(session)
        self.comparison = TestComparisonTab(session)
        self.rehearsal = RehearsalTab(session)
        self.sizing = SizingTab(session)
        self.certification = CertificationTab(session)
        self.tabs = tabbed(
            ("Score a test", self.score),
            ("Before and after", self.comparison),
            ("Rehearsal", self.rehearsal),
            ("Battery sizing", self.sizing),
            ("Certification", self.certification),
        )
        self.body.add(self.tabs)
        self.score.following.edited.connect(session.view_changed)
        self.score.result.rehearsal_wanted.connect(self._rehearse)
        self.score.result.recorded.connect(self._show_record)
        self.score.result.scored.connect(self.comparison.take_test)
        self.certification.opened.connect(self._open_recorded)

    def pickers(self) -> Pickers:
        """An export needs neither picker. A rehearsal can fit its plant to a period's telemetry."""
        pickers, tab = super().pickers(), self.tabs.currentWidget()
        if tab is self.score:
            return pickers._replace(resource=self.score.following.value() is Following.HISTORIAN)
        if tab is self.sizing:  # which also works where there is no resource at all
            return pickers._replace(one_resource=True)
        return pickers._replace(resource=True, period=True) if tab is self.rehearsal else pickers

    def take_files(self, paths: list[Path]) -> bool:
        """Claim a test's export, alone or with its signal file. More files are an import."""
        if len(paths) > 2 or any(path.is_dir() or path.suffix == ".toml" for path in paths):
            return False
        if self.tabs.currentWidget() is self.rehearsal and len(paths) == 1:
            self.rehearsal.wave.choose(paths[0])
        else:
            self.tabs.setCurrentWidget(self.score)
            self.score.take_files(paths)
        return True

    def reveal(self, target: Target) -> None:
        """`detail` is the name of a tab, such as `score` or `sizing`."""
        show_tab(self.tabs, target.detail or "score")

    def _rehearse(self, test: ScoredTest) -> None:
        self.rehearsal.take_test(test)
        self.tabs.setCurrentWidget(self.rehearsal)

    def _open_recorded(self, test: RecordedTest) -> None:
        self.score.open_recorded(test, self.certification.shown.resource.name)
        self.tabs.setCurrentWidget(self.score)

    def _show_record(self) -> None:
        self.tabs.setCurrentWidget(self.certification)
