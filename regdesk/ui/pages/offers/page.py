"""The page's frame: the day, its tabs, saving, and the PDF."""

from datetime import date

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.data.resource_report import KINDS
from regdesk.features.offers import saving
from regdesk.features.offers.building import title_of
from regdesk.features.offers.fleet import UnitDay
from regdesk.features.offers.periods import DayOffer
from regdesk.features.offers.report import calculation_document, losses_table, losses_text
from regdesk.features.offers.saving import Draft
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import STORES_ENERGY
from regdesk.ui.page import Page, Pickers, State
from regdesk.ui.pages.offers.backtest import BacktestPanel
from regdesk.ui.pages.offers.builder import Builder
from regdesk.ui.pages.offers.fleet import FleetPanel
from regdesk.ui.pages.offers.saved import SavedPanel, SheetPanel
from regdesk.ui.pages.offers.shared import DayPicker, Drafts, Handed, SuggestedMW
from regdesk.ui.resource_editor.dialog import edit_resource
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.widgets.basics import Label, boxed, button, column, show_tab, tabbed
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import DayField, Form
from regdesk.ui.widgets.notices import Covered
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace


class OffersPage(Page[Draft | InputError]):
    """Its job is the chosen resource's draft. A fault in that covers only the Offer tab."""

    help_topic = "offers"
    needs_one_resource = True
    uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._drafts = Drafts.of(session)
        self._day: date | None = None
        self._about, self._has_two_products = "", False
        self.picker, self.rules = DayPicker(), Label(role="muted", elide=True)
        self.market_button = button("See it in the market", self._show_market)
        self.pdf_button = button("Cost calculation PDF…", self.save_pdf, icon="export")
        self.save_button = button("Save offer…", self.ask_to_save, "primary")
        self.toolbar.add(self.picker, (self.rules, 1))
        self.toolbar.add(self.market_button, self.pdf_button, self.save_button)

        self.fleet, self.builder = FleetPanel(session, self._picked_day), Builder()
        self.offer_tab = Covered(self.builder)
        self.losses, self.losses_note = TableView(session), Label(wrap=True)
        self.backtest = BacktestPanel(session, lambda: self.builder.offer)
        self.saved, self.sheet = SavedPanel(session, self._picked_day), SheetPanel(session)
        self._losses_tab = boxed(column(self.losses_note, self.losses))
        self.builder.views.addTab(self._losses_tab, "Storage losses")
        self.tabs = tabbed(
            ("Fleet", self.fleet),
            ("Offer", self.offer_tab),
            ("Backtest", self.backtest),
            ("Saved offers", self.saved),
            ("Entry sheet", self.sheet),
        )
        self.body.add(self.tabs)

        self._show_first_tab()

        session.opened.connect(self._show_first_tab)
        self.tabs.currentChanged.connect(self._show_tools)
        self.picker.edited.connect(self.reload)
        self.fleet.chosen.connect(self._open_unit)
        self.builder.discard_wanted.connect(self._discard)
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

    def job(self, selection: Selection) -> Job[Draft | InputError]:
        day, way = self.picker.value(self.session.contents), self.picker.product.value()
        resource = selection.resources[0]
        if day != self._day:
            self._day = day
            self.sheet.set_days(day, day)
            self.fleet.reload()
            self.saved.reload()

        def draft(ws: Workspace, progress: Progress) -> Draft | InputError:
            try:
                return saving.draft(ws, resource, day, way, progress)
            except InputError as error:
                return error

        return draft

    def display(self, result: Draft | InputError) -> None:
        self.offer_tab.set_covered(isinstance(result, InputError))
        if isinstance(result, InputError):
            self._show_refusal(result)
        else:
            facts = result.facts
            self._has_two_products = len(facts.rule_set.products) > 1
            self._about = f"{KINDS[facts.kind]}, under the {facts.rule_set.name} rules"
            self.losses.set_table(losses_table(facts.losses))
            typed = self._drafts.typed(self.selection.resources[0].id)
            self.builder.load(result, result.taken_up(typed))
        stores = isinstance(result, Draft) and result.facts.kind in STORES_ENERGY
        self.builder.views.setTabVisible(self.builder.views.indexOf(self._losses_tab), stores)
        self._show_tools()

    def pickers(self) -> Pickers:
        return super().pickers()._replace(resource=self.tabs.currentWidget() is not self.fleet)

    def unsaved(self) -> list[str]:
        typed = self._drafts.all_typed()
        return [f"The offer of {each.name}" for each in self.session.resources if each.id in typed]

    def reveal(self, target: Target) -> None:
        if isinstance(target.detail, Handed):
            self._open(target.detail.day, target.detail.product)
        elif isinstance(target.detail, SuggestedMW):
            self.tabs.setCurrentWidget(self.offer_tab)
            self.builder.suggest(target.detail.by_hour)
        elif target.moment is not None:
            self._open(clock.day_of(target.moment), Product.BOTH)
        else:
            show_tab(self.tabs, target.detail)

    def ask_to_save(self) -> FormDialog:
        offer, resource = self._offer, self.selection.resources[0]
        form, product = Form(), offer.facts.product
        first = form.add("From", DayField(offer.facts.day))
        last = form.add("Through", DayField(offer.facts.day))
        about = (
            "Each day gets its own limits, fuel price, storage losses and historic mileage, unless"
            " you typed them, and the periods repeat by the clock. It takes the place of an offer"
            " already saved for that day."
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
        name = f"Cost calculation, {title_of(self._offer.usual)}"
        self.save_as(name, calculation_document(self._offer).save, ".pdf")

    @property
    def _offer(self) -> DayOffer:
        assert self.builder.day is not None  # the buttons are disabled until there is one
        return self.builder.day

    def _picked_day(self) -> date:
        """The tabs share the day that the page last loaded, even if its offers close meanwhile."""
        return self._day or self.picker.value(self.session.contents)

    def _show_first_tab(self) -> None:
        self.tabs.setCurrentWidget(self.fleet if self.session.resources[1:] else self.offer_tab)

    def _show_tools(self) -> None:
        """The Fleet tab has buttons of its own, and shows both products."""
        of_one = self.tabs.currentWidget() is not self.fleet
        for tool in (self.market_button, self.pdf_button, self.save_button):
            tool.setVisible(of_one)
        self.rules.setText(self._about if of_one else "")
        self.picker.product.setVisible(of_one and self._has_two_products)

    def _show_refusal(self, error: InputError) -> None:
        resource = self.selection.resources[0]
        edit = ("Edit resource…", lambda: edit_resource(self, self.session, resource))
        if resource.on(self._picked_day()).kind is None:
            title = f"What kind of resource is {resource.name}?"
            advice = "The costs that it may claim depend on its kind."
            self.offer_tab.cover.show_message(title, advice, edit)
        else:
            self.offer_tab.cover.show_error(error, edit)
        self.builder.day = None
        self._about = ""
        self._enable(None)
        self.backtest.reload()

    def _ask_for_resource(self) -> None:
        self.show_empty(
            "Add the resource that you want to offer",
            "Its name and kind are enough to start. You need no files.",
            ("Add a resource…", lambda: edit_resource(self, self.session, None)),
            ("Import files…", self.session.choose_files),
        )

    def _follow_offer(self) -> None:
        self._enable(self._offer if self.state is State.READY else None)
        self.losses_note.setText(losses_text(self._offer.usual))
        self.backtest.reload()

    def _enable(self, offer: DayOffer | None) -> None:
        ready = offer is not None and not offer.obstacles
        self.save_button.setEnabled(ready)
        self.market_button.setEnabled(ready)
        self.pdf_button.setEnabled(offer is not None and offer.main.cost.is_complete)

    def _keep_draft(self) -> None:
        offer = self._offer
        self._drafts.keep(self.selection.resources[0].id, offer.facts.product, offer.choices)

    def _discard(self) -> None:
        self._drafts.drop(self.selection.resources[0].id, self._offer.facts.product)
        self.reload()

    def _open_unit(self, unit: UnitDay) -> None:
        self.session.select_resource(unit.resource.id)
        self._open(self._picked_day(), unit.product)

    def _open_saved(self, offer: DatedOffer) -> None:
        self._drafts.drop(self.selection.resources[0].id, offer.product)
        self._open(clock.day_of(offer.start), offer.product)

    def _open(self, day: date, product: Product) -> None:
        self.picker.set(day, product)
        self.tabs.setCurrentWidget(self.offer_tab)
        self.reload()

    def _show_market(self) -> None:
        facts, resource = self._offer.facts, self.selection.resources[0]
        handed = Handed(facts.day, facts.product)
        self.session.go("market", resource_id=resource.id, detail=handed)
