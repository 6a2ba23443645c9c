"""The Resources tab: the list, each one's values by date, and merging two."""

from functools import partial

from regdesk.core.errors import InputError
from regdesk.features.data import resource_report
from regdesk.features.data.editing.resources import merge, unclaimed_units
from regdesk.features.data.importing.steps import SIMULATED_MARK
from regdesk.model.resource import Resource
from regdesk.ui.page import Panel
from regdesk.ui.resource_editor.dialog import ResourceDialog, edit_resource
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, splitter
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView

_Units = list[tuple[str, str | None]]

_MERGING = (
    "The one that you keep takes over the other's telemetry, assignments, statements and offers."
    " Files that use either name go to it from then on. You can undo this on the Imports tab."
)


class ResourcesPanel(Panel[_Units]):
    help_topic = "resources"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._resources: tuple[Resource, ...] = ()
        self._picked: int | None = None
        self.table, self.values = TableView(session), TableView(session, tools=False)
        self.add_button = button("Add…", lambda: self.edit(None), icon="add")
        self.edit_button = button("Edit…", lambda: self.edit(self._current), "primary")
        self.merge_button = button(
            "Merge…", self.ask_to_merge, tip="Use this when two names are the same unit"
        )
        self.file_button = button("Save as file…", self._save_file, tip="A resource file, in TOML")
        self.table.tools.add(self.edit_button, self.add_button, self.merge_button, self.file_button)
        self.notice = Notice()
        self.card = Card("", self.notice, self.values)
        self.unclaimed = Notice()
        self.body.add(self.unclaimed, splitter((self.table, 2), (self.card, 3), vertical=True))
        self.table.row_selected.connect(self._show_settings)
        self.table.row_activated.connect(lambda number: self.edit(self._resources[number]))

    def job(self, selection: Selection) -> Job[_Units]:
        return lambda ws, _: unclaimed_units(ws)

    def display(self, result: _Units) -> None:
        resources = self.session.resources
        if not resources:
            advice = "Add one, or import a statement or a resource file."
            add = ("Add a resource…", lambda: self.edit(None))
            load = ("Import files…", self.session.choose_files)
            self.show_empty("There are no resources yet", advice, add, load)
            return
        picked = self.selection.resource.id if self.selection.resource else None
        wanted = self._current.id if self._resources and picked == self._picked else picked
        self._resources, self._picked = resources, picked
        table = resource_report.resources_table(resources, self.selection.period.last)
        self.table.set_table(table, {"kind": {resource_report.NOT_SET_UP: Tone.WARNING}})
        self.table.select_row(next((n for n, each in enumerate(resources) if each.id == wanted), 0))
        self.merge_button.setEnabled(len(resources) > 1)
        units = ", ".join(f"{id} ({name})" if name else id for id, name in result)
        warning = (
            f"No resource has these unit IDs, so their statement rows are not audited: {units}."
            " Correct a resource's unit ID, or add the resource."
        )
        self.unclaimed.set(warning if result else "", Tone.WARNING)

    def edit(self, resource: Resource | None) -> ResourceDialog:
        return edit_resource(self, self.session, resource)

    def ask_to_merge(self) -> FormDialog:
        by_id = {each.id: each for each in self._resources}
        names, form = {id: each.name for id, each in by_id.items()}, Form()
        gone = form.add("Merge", Choice(names, self._current.id))
        kept = form.add("Into", Choice(names, next(id for id in by_id if id != self._current.id)))

        def submit() -> None:
            pair = by_id[gone.value()], by_id[kept.value()]
            if pair[0] is pair[1]:
                raise InputError("These are the same resource.", "Choose two.")
            said = partial(self.session.say, f"Merged {pair[0].name} into {pair[1].name}.")
            dialog.store(self.session, lambda ws, _: merge(ws, *pair), said)

        note = Label(_MERGING, "muted", wrap=True)
        dialog = FormDialog(self, "Merge two resources", form, note, submit=submit, ok="Merge")
        return dialog.opened()

    def _show_settings(self, number: int) -> None:
        resource = self._current = self._resources[number]
        self.card.set_title(resource.name)
        self.values.set_table(resource_report.values_table(resource))
        self.file_button.setEnabled(bool(resource.document))
        lines = []
        if not resource.document:
            lines.append(
                "An import made this resource from a name in a file. Edit it to give its kind."
            )
        if resource.unit_id is None:
            lines.append("It has no unit ID, so a statement finds it only by this exact name.")
        if lines and len(self._resources) > 1:
            lines.append("If another resource is the same unit, merge the two.")
        self.notice.set(" ".join(lines), Tone.WARNING)

    def _save_file(self) -> None:
        resource, comment = self._current, SIMULATED_MARK if self.session.simulated else ""
        save = partial(resource_report.save_file, resource=resource, comment=comment)
        self.save_as(resource.name, save, ".toml")
