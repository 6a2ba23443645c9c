"""The tab that lists the steps of closing a month, each with its state and its next action."""

from functools import partial

from PySide6.QtWidgets import QLineEdit

from regdesk.features.month_end import checklist
from regdesk.features.month_end.checklist import Checklist, CloseStep, StepState, StepStatus
from regdesk.output.export import save_table
from regdesk.ui.page import Panel
from regdesk.ui.pages.month_end.lock import ask_to_lock
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, Icon, Label, button, column, row, scrolled
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Form

_ICONS = {
    StepState.DONE: (Tone.GOOD, Tone.GOOD),
    StepState.TO_DO: ("waiting", "muted"),
    StepState.ATTENTION: (Tone.WARNING, Tone.WARNING),
}


class StepRow(Card):
    def __init__(self, step: CloseStep) -> None:
        super().__init__()
        self.icon, self.state, self.text = Icon(size=20), Label(role="muted"), Label(wrap=True)
        self.button = button("", lambda: self._action[1]())
        heading = Label(step.heading, "strong")
        for widget, width in ((heading, 150), (self.state, 110), (self.button, 160)):
            widget.setMinimumWidth(width)
        self.body.setSpacing(0)
        self.body.add(row(self.icon, heading, self.state, (self.text, 1), self.button))

    def set(self, status: StepStatus, action: Action) -> None:
        self._action = action
        self.icon.set_icon(*_ICONS[status.state])
        self.state.setText(status.state.capitalize())
        self.text.setText(status.text)
        self.button.setText(action[0])
        self.button.setAccessibleName(f"{status.step.heading}: {action[0]}")


class ChecklistPanel(Panel[Checklist]):
    """The books are the whole account's, so the resource picker has no bearing."""

    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.headline = Label(role="heading", wrap=True)
        self.rows = {step: StepRow(step) for step in CloseStep}
        export = button("Export…", self._export, "quiet", icon="export", tip="For the month's file")
        steps = column(*self.rows.values(), None, gap=6)
        self.body.add(row((self.headline, 1), export), (scrolled(steps), 1))

    def job(self, selection: Selection) -> Job[Checklist]:
        return lambda ws, progress: checklist.checklist(ws, selection.period.first, progress)

    def display(self, result: Checklist) -> None:
        self.shown = result
        self.headline.setText(result.headline)
        for status in result.steps:
            self.rows[status.step].set(status, self._action(status.step))
        for step in (*checklist.SIGNED_STEPS, CloseStep.LOCK):
            self.rows[step].button.setEnabled(not result.is_empty or step not in result.left)

    def _action(self, step: CloseStep) -> Action:
        shown, session = self.shown, self.session

        def tab(name: str) -> partial[None]:
            return partial(session.go, "month-end", detail=name)

        match step:
            case CloseStep.DATA if shown.is_empty:
                return "Import files…", session.choose_files
            case CloseStep.DATA:
                return "See the data", partial(self._open, "data", None)
            case CloseStep.INCIDENTS if shown.only_charges_are_new:
                return "Review the charges", partial(self._open, "settlement", "Charges")
            case CloseStep.INCIDENTS:
                return "Review incidents", partial(self._open, "audit", "Incidents")
            case CloseStep.DISPUTES if shown.only_charges_are_unsent:
                return "See the charges", partial(self._open, "settlement", "Charges")
            case CloseStep.DISPUTES:
                return "See disputes", tab("Disputes")
            case CloseStep.BILL:
                return "See the bill", tab("Bill")
            case CloseStep.JOURNAL:
                return "See the journal", tab("Journal")
            case CloseStep.LOCK if step in shown.left:
                left = [each.heading for each in shown.left if each is not step]
                return "Lock…", partial(ask_to_lock, self, session, shown.month, left)
            case CloseStep.LOCK:
                return "See the lock", tab("Lock and log")
        return "Sign…", partial(self._sign, step)

    def _open(self, page: str, detail: str | None) -> None:
        """Show that page for what the step counted: every resource, and the whole month."""
        self.session.select_resource(None)
        self.session.select_period(self.shown.month)
        self.session.go(page, detail=detail)

    def _sign(self, step: CloseStep) -> None:
        month, signed, form = self.shown.month, self.shown.signed.get(step), Form()
        field = form.add(step.heading, QLineEdit(signed.name if signed else ""))
        about = f"You sign {month} with the data and settings that it has now."
        about += " To take the sign-off back, clear the name." * bool(signed)

        def submit() -> None:
            name = field.text()
            dialog.store(self.session, lambda ws, _: checklist.sign(ws, month.first, step, name))

        dialog = FormDialog(
            self, "Sign off", Label(about, wrap=True), form, submit=submit, ok="Sign"
        )
        dialog.open()

    def _export(self) -> None:
        table = self.shown.table()
        self.save_as(table.title, lambda path: save_table(path, table), ".xlsx", ".csv")
