"""The page's frame: the day, its tabs, saving, and the PDF."""

from datetime import date

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.progress import Progress
from regdesk.features.data.resource_report import KINDS
from regdesk.features.offers import saving
from regdesk.features.offers.building import BuiltOffer, title_of
from regdesk.features.offers.report import calculation_document, losses_table, losses_text
from regdesk.features.offers.saving import Draft
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import STORES_ENERGY
from regdesk.ui.page import Page, State
from regdesk.ui.pages.offers.backtest import BacktestPanel
from regdesk.ui.pages.offers.builder import Builder
from regdesk.ui.pages.offers.saved import SavedPanel, SheetPanel
from regdesk.ui.pages.offers.shared import DayPicker, Drafts, Handed
from regdesk.ui.resource_editor.dialog import edit_resource
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.widgets.basics import Label, boxed, button, column, tabbed
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import DayField, Form
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace


class OffersPage(Page[Draft]):
    help_topic = "offers"
    needs_one_resource = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._drafts = Drafts.of(session)
        self._day: date | None = None
        self.picker, self.rules = DayPicker(), Label(role="muted", elide=True)
        self.market_button = button("See it in the market", self._show_market)
        self.pdf_button = button("Cost calculation PDF…", self.save_pdf, icon="export")
        self.save_button = button("Save offer…", self.ask_to_save, "primary")
        self.toolbar.add(self.picker, (self.rules, 1))
        self.toolbar.add(self.market_button, self.pdf_button, self.save_button)

        self.builder = Builder()
        self.losses, self.losses_note = TableView(session), Label(wrap=True)
        self.backtest = BacktestPanel(session, lambda: self.builder.offer)
        self.saved, self.sheet = SavedPanel(session), SheetPanel(session)
        self._losses_tab = boxed(column(self.losses_note, self.losses))
        self.tabs = tabbed(
            ("Offer", self.builder),
            ("Storage losses", self._losses_tab),
            ("Backtest", self.backtest),
            ("Saved offers", self.saved),
            ("Entry sheet", self.sheet),
        )
        self.body.add(self.tabs)

        self.picker.edited.connect(self.reload)
        self.builder.built.connect(self._follow_offer)
        self.builder.edited.connect(self._keep_draft)
        self.saved.chosen.connect(self._open_saved)
        self.builder.settings_wanted.connect(
            lambda: edit_resource(self, self.session, self.selection.resource)
        )
        self._enable(None)

    def reload(self) -> None:
        self._enable(None)
        super().reload()

    def job(self, selection: Selection) -> Job[Draft] | None:
        day, way = self.picker.value(self.session.contents), self.picker.product.value()
        if (resource := selection.resources[0]).on(day).kind is None:
            advice = "The costs that it may claim depend on its kind."
            edit = ("Edit resource…", lambda: edit_resource(self, self.session, resource))
            self.show_empty(f"What kind of resource is {resource.name}?", advice, edit)
            return None
        return lambda ws, progress: saving.draft(ws, resource, day, way, progress)

    def display(self, result: Draft) -> None:
        facts = result.facts
        self.picker.show_rules(facts.rule_set)
        self.rules.setText(f"{KINDS[facts.kind]}, under the {facts.rule_set.name} rules")
        self.tabs.setTabVisible(self.tabs.indexOf(self._losses_tab), facts.kind in STORES_ENERGY)
        self.losses.set_table(losses_table(facts.losses))
        typed = self._drafts.typed(self.selection.resources[0].id)
        self.builder.load(result, result.taken_up(typed))
        if facts.day != self._day:
            self._day = facts.day
            self.sheet.set_days(facts.day, facts.day)

    def reveal(self, target: Target) -> None:
        if isinstance(target.detail, Handed):
            self._open(target.detail.day, target.detail.product)
        elif target.moment is not None:
            self._open(clock.day_of(target.moment), Product.BOTH)

    def ask_to_save(self) -> FormDialog:
        offer, resource = self._offer, self.selection.resources[0]
        form, product = Form(), offer.facts.product
        first = form.add("From", DayField(offer.facts.day))
        last = form.add("Through", DayField(offer.facts.day))
        about = (
            "Each day gets its own fuel price, storage losses and historic mileage, unless you"
            " typed them. It takes the place of an offer already saved for that day."
        )

        def submit() -> None:
            period = Period(first.required(), last.required())

            def done() -> None:
                self._drafts.drop(resource.id, product)
                self.sheet.set_days(period.first, period.last)
                self.session.say(f"Saved the offer of {resource.name} for {period}.")

            def save(ws: Workspace, progress: Progress) -> None:
                saving.save(ws, resource, period, product, offer.choices, progress)

            dialog.store(self.session, save, done, label="Saving the offer")

        note = Label(about, "muted", wrap=True)
        dialog = FormDialog(
            self, f"Save the {product.title} offer", form, note, submit=submit, ok="Save"
        )
        return dialog.opened()

    def save_pdf(self) -> None:
        name = f"Cost calculation, {title_of(self._offer)}"
        self.save_as(name, calculation_document(self._offer).save, ".pdf")

    @property
    def _offer(self) -> BuiltOffer:
        assert self.builder.offer is not None  # the buttons are disabled until there is one
        return self.builder.offer

    def _ask_for_resource(self) -> None:
        self.show_empty(
            "Add the resource that you want to offer",
            "Its name and kind are enough to start. You need no files.",
            ("Add a resource…", lambda: edit_resource(self, self.session, None)),
            ("Import files…", self.session.choose_files),
        )

    def _follow_offer(self) -> None:
        self._enable(self._offer if self.state is State.READY else None)
        self.losses_note.setText(losses_text(self._offer))
        self.backtest.reload()

    def _enable(self, offer: BuiltOffer | None) -> None:
        ready = offer is not None and not offer.obstacles
        self.save_button.setEnabled(ready)
        self.market_button.setEnabled(ready)
        self.pdf_button.setEnabled(offer is not None and offer.cost.is_complete)

    def _keep_draft(self) -> None:
        offer = self._offer
        self._drafts.keep(self.selection.resources[0].id, offer.facts.product, offer.choices)

    def _open_saved(self, offer: DatedOffer) -> None:
        self._drafts.drop(self.selection.resources[0].id, offer.product)
        self._open(clock.day_of(offer.start), offer.product)

    def _open(self, day: date, product: Product) -> None:
        self.picker.set(day, product)
        self.tabs.setCurrentWidget(self.builder)
        self.reload()

    def _show_market(self) -> None:
        facts, resource = self._offer.facts, self.selection.resources[0]
        handed = Handed(facts.day, facts.product)
        self.session.go("market", resource_id=resource.id, detail=handed)
