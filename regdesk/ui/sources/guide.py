"""The guided first audit: from an imported statement to the verdict, asking only what is open."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QDialog, QWidget

from regdesk.core.errors import InputError
from regdesk.features.data.sources import first_audit
from regdesk.features.data.sources.first_audit import OpenQuestions
from regdesk.model.resource import RESOURCE_SETTINGS, Resource, ResourceKind
from regdesk.ui.resource_editor.dialog import ResourceDialog
from regdesk.ui.session import Session
from regdesk.ui.sources import fetching
from regdesk.ui.sources.forms import DataMinerForm, PiForm
from regdesk.ui.sources.tags import TagsDialog
from regdesk.ui.widgets.basics import Card, Label, column, row, scrolled
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.workspace import Workspace

_KINDS: dict[str | None, str] = {None: "Choose its kind"}
_KINDS |= {kind.value: kind.replace("-", " ").capitalize() for kind in ResourceKind}
_SIGNALS: dict[str | None, str] = {None: "Choose its signal", "A": "RegA", "D": "RegD"}


class _ResourceRow(QWidget):
    def __init__(self, resource: Resource, share: float | None, two_signals: bool) -> None:
        super().__init__()
        self.resource, self._two_signals = resource, two_signals
        self.kind = Choice(_KINDS, name=f"Kind of {resource.name}")
        self.follows = Choice(_SIGNALS, name=f"Signal of {resource.name}")
        self.share = NumberField("% ours", share and round(100 * share, 6), maximum=100)
        self.share.setAccessibleName(RESOURCE_SETTINGS["ownership_share"].label)
        self.score = NumberField(minimum=0, maximum=1, placeholder="historic score")
        self.score.setAccessibleName(RESOURCE_SETTINGS["historic_score"].label)
        self.score.setToolTip(
            "From Markets Gateway. Without it, the start of an assignment is not checked."
        )
        self.setLayout(row((self.kind, 1), self.follows, self.score, self.share))
        self.follows.setVisible(two_signals)

    def answers(self) -> dict[str, object]:
        if self.kind.value() is None or (self._two_signals and self.follows.value() is None):
            what = "kind" if self.kind.value() is None else "signal"
            raise InputError(
                f"The statement does not say the {what} of {self.resource.name}.", "Choose it."
            )
        share = self.share.required() / 100
        return {
            "kind": self.kind.value(),
            "signal": self.follows.value(),
            "ownership_share": share,
            "historic_score": self.score.value(),
        }


class GuideDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, asked: OpenQuestions) -> None:
        self._session, form, set_up = session, Form(), asked.set_up
        self.resources = [
            form.add(each.name, _ResourceRow(each, asked.shares[each.id], asked.two_signals))
            for each in session.resources
            if each.id in asked.shares
        ]
        needs_key = asked.lacks_market_data and not set_up.data_miner
        self.data_miner = DataMinerForm(set_up) if needs_key else None
        self.pi = PiForm(set_up) if asked.without_telemetry and not set_up.pi else None
        cards = (
            [Card("Your resources, with the share on the statement", form)]
            if self.resources
            else []
        )
        cards += (
            [Card("PJM's prices and mileage, from Data Miner", self.data_miner)]
            if self.data_miner
            else []
        )
        cards += [Card("Your telemetry, from PI Web API", self.pi)] if self.pi else []
        about = (
            "regdesk connects to Data Miner only if it has your key, and to PI only if you give its"
            " address. You can import files instead. What is lacking is listed as not checked."
        )
        parts = (Label(about, wrap=True), (scrolled(column(*cards, None)), 1))
        super().__init__(
            parent, f"Audit of {session.period}", *parts, submit=self._save, ok="Continue"
        )
        line = self.fontMetrics().height()
        self.resize(line * 50, min(line * (12 + 8 * len(cards)), parent.height() - 40))
        self.asks_anything = bool(cards)

    def _save(self) -> None:
        answers = [(each.resource, each.answers()) for each in self.resources]
        edits = [self.pi.edit()] if self.pi and self.pi.address.text().strip() else []
        miner = self.data_miner.edit() if self.data_miner else None

        def save(ws: Workspace, _: object) -> None:
            has_key = miner and miner.secret and (miner.typed or miner.secret.find())
            with ws.transaction():
                for resource, document in answers:
                    first_audit.describe(ws, resource, document)
                for edit in [*edits, miner] if miner and has_key else edits:
                    edit.store(ws)

        self.store(self._session, save)


class GuidedAudit(QObject):
    """Cancel in the first dialog ends it. Cancel in a later one skips only that step."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._steps: list[Callable[[], QDialog]] = []

    def start(self) -> None:
        self._look(self._ask)

    def _look(self, then: Callable[[OpenQuestions], None]) -> None:
        period = self._session.period
        self._session.read(lambda ws, _: first_audit.open_questions(ws, period), then)

    def _ask(self, asked: OpenQuestions) -> None:
        dialog = GuideDialog(self._window, self._session, asked)
        if dialog.asks_anything:
            dialog.accepted.connect(lambda: self._look(self._plan))
            dialog.rejected.connect(self.deleteLater)
            dialog.open()
        else:
            dialog.deleteLater()
            self._plan(asked)

    def _plan(self, asked: OpenQuestions) -> None:
        place, self._can_fetch = (self._window, self._session), asked.set_up.can_fetch
        self._steps = [partial(ResourceDialog, *place, each) for each in asked.without_offers]
        if pi := asked.set_up.pi:
            unmapped = [each for each in asked.without_telemetry if not pi.tags_of(each)]
            self._steps += [partial(TagsDialog, *place, pi, each) for each in unmapped]
        self._next()

    def _next(self) -> None:
        if self._steps:
            dialog = self._steps.pop(0)()
            dialog.finished.connect(self._next)
            dialog.open()
            return
        verdict = partial(self._session.go, "audit")
        if self._can_fetch:
            fetching.fetch(self._window, self._session, verdict)
        else:
            verdict()
        self.deleteLater()
