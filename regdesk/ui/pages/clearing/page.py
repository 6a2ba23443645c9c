"""The page's frame: its tabs, the stack, and the hour that the stack is cleared for."""

from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QMenu, QSizePolicy, QStackedWidget, QWidget

from regdesk.features.clearing import job as clearing
from regdesk.features.clearing.report import stack_table
from regdesk.features.clearing.view import ClearingRequest, ClearingView, look
from regdesk.output.export import save_table
from regdesk.pjm.clearing import requirement
from regdesk.pjm.clearing.benefits import BenefitsCurve
from regdesk.pjm.clearing.requirement import HOURS_ENDING
from regdesk.ui.page import Page, Pickers
from regdesk.ui.pages.clearing import tabs
from regdesk.ui.pages.clearing.editors import BenefitsCurveEditor, StackEditor
from regdesk.ui.pages.clearing.prices import PricesTab
from regdesk.ui.pages.clearing.requirement import RequirementTab
from regdesk.ui.pages.offers.shared import DayPicker, Drafts, Handed
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.widgets import dialogs, files
from regdesk.ui.widgets.basics import button, labelled, plain_tip, row, show_tab, tabbed
from regdesk.ui.widgets.fields import Choice, NumberField
from regdesk.ui.widgets.flow import Flow
from regdesk.ui.widgets.notices import Covered
from regdesk.workspace import stacks
from regdesk.workspace.stacks import Stack


class MarketPage(Page[ClearingView]):
    help_topic = "market"
    uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view: ClearingView | None = None
        self._stack_name: str | None = None
        self._drafts = Drafts.of(session)
        self._drafts.changed.connect(self.reload)
        self.prices = PricesTab(session)
        self._controls = QStackedWidget()
        self._controls.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._controls.addWidget(self.prices.controls)
        self._controls.addWidget(self._stack_controls())
        self.toolbar.add(self._controls)
        self.clearing = tabs.ClearingTab()
        self.merit, self.pivotal = tabs.MeritTab(session), tabs.PivotalTab(session)
        self.repricing, self.benefits = tabs.RepricingTab(session), tabs.BenefitsTab(session)
        self.clearing.views.addTab(self.merit, "Merit order")
        self.clearing.views.addTab(self.benefits, "Benefits factors")
        self.requirement = RequirementTab(session)
        shown = {
            "Clearing": self.clearing,
            "Pivotal test (TPS)": self.pivotal,
            "Five-minute prices": self.repricing,
        }
        self.covered = [Covered(tab) for tab in shown.values()]
        self.tabs = tabbed(("Prices", self.prices), *zip(shown, self.covered, strict=True))
        self.tabs.addTab(self.requirement, "Requirement")
        self.body.add(self.tabs)
        self.tabs.currentChanged.connect(lambda tab: self._controls.setCurrentIndex(min(tab, 1)))
        self.tabs.currentChanged.connect(session.view_changed)
        self.benefits.edit_wanted.connect(self.edit_curve)
        self.benefits.reset_wanted.connect(self._reset_curve)

    def _stack_controls(self) -> QWidget:
        self.stack: Choice[str] = Choice(name="Stack")
        self.stack.setMaximumWidth(190)
        self.picker = DayPicker()
        self.hour = Choice({hour: f"HE {hour}" for hour in HOURS_ENDING}, 19, name="Hour ending")
        self.mw = NumberField("MW", minimum=0)
        self.mw.setFixedWidth(self.mw.minimumWidth())
        self.supplier = QLineEdit(placeholderText=clearing.OWN_SUPPLIER)
        tip = "Your company's name in the stack. The pivotal test (TPS) adds offers by supplier."
        self.supplier.setToolTip(plain_tip(tip))
        self.supplier.setMaximumWidth(130)
        menu = QMenu(self)
        menu.addAction("Import…", self.import_stack)
        menu.addAction("New…", self.new_stack)
        self._stack_actions = [
            menu.addAction("Edit…", self.edit_stack),
            menu.addAction("Export…", self.export_stack),
            menu.addAction("Delete…", self.delete_stack),
        ]
        manage = button("Stack")
        manage.setMenu(menu)
        controls = Flow(row(manage, self.stack, gap=6), row(self.picker, self.hour, gap=6))
        for name, field in (("Requirement", self.mw), ("Your supplier", self.supplier)):
            controls.add(labelled(name, field, gap=6))
        self.stack.edited.connect(lambda: self._choose(self.stack.value()))
        for signal in (self.picker.edited, self.hour.edited, self.mw.edited):
            signal.connect(self.reload)
        self.supplier.editingFinished.connect(self.reload)
        return controls

    def job(self, selection: Selection) -> Job[ClearingView]:
        day = self.picker.value(self.session.contents)
        resource = selection.resource
        request = ClearingRequest(
            day=day,
            hour_ending=self.hour.value(),
            direction=self.picker.product.value(),
            stack=self._stack_name,
            requirement_mw=self.mw.value(),
            resource=resource,
            supplier=self.supplier.text().strip(),
            choices=self._drafts.typed(resource.id) if resource else {},
        )
        return lambda ws, progress: look(ws, request, progress)

    def display(self, result: ClearingView) -> None:
        self.view = result
        self.stack.set_options({name: name for name in result.stack_names})
        self.stack.setVisible(result.stack is not None)
        if result.stack:
            self.stack.set_value(result.stack.name)
        for action in self._stack_actions:
            action.setEnabled(result.stack is not None)
        self.picker.show_rules(result.rule_set)
        table_mw = result.table_mw
        self.mw.setPlaceholderText("type it" if table_mw is None else f"{table_mw:g}")
        self.requirement.display(result.request.day, result.adjustments)
        for tab in self.covered:
            tab.set_covered(True)
            if result.stack and table_mw is None and result.request.requirement_mw is None:
                advice = f"regdesk's seasonal table starts on {requirement.first_day()}."
                tab.cover.show_message("Type this hour's requirement above", advice)
            elif result.error is not None:
                tab.cover.show_error(result.error)
            elif result.stack is None:
                tab.cover.show_message(
                    "There is no stack yet",
                    "PJM keeps offers confidential, so the stack is your own estimate of them.",
                    ("Import a stack…", self.import_stack),
                    ("Type one…", self.new_stack),
                )
            else:
                tab.set_covered(False)
        # Benefits factors ended with RegD, so their tab is there only for an earlier day.
        has_factors = result.market is not None and result.market.curve is not None
        self.clearing.views.setTabVisible(self.clearing.views.indexOf(self.benefits), has_factors)
        if result.market is not None:
            self._show_market(result, result.market)

    def _show_market(self, view: ClearingView, market: clearing.ClearedMarket) -> None:
        request = view.request
        lacking = request.resource is not None and market.own is None
        action = ("Open the offer", self._open_offer) if lacking else None
        own = market.auction.offers[-1].supplier if market.own else clearing.OWN_SUPPLIER
        self.supplier.setPlaceholderText(own)
        self.clearing.display(market, view.notes, action)
        self.merit.display(market)
        self.pivotal.display(market)
        self.repricing.display(market, view.lmps, (request.day, request.hour_ending))
        self.benefits.display(market, own_curve=view.points is not None)

    def pickers(self) -> Pickers:
        has_own_offer = self.tabs.currentWidget() in self.covered
        return super().pickers()._replace(resource=has_own_offer)

    def reveal(self, target: Target) -> None:
        if isinstance(target.detail, Handed):
            self.picker.set(target.detail.day, target.detail.product)
            self._show_clearing()
            self.reload()
        else:
            show_tab(self.tabs, target.detail)

    def take_files(self, paths: list[Path]) -> bool:
        if len(paths) != 1 or not clearing.is_stack(paths[0]):
            return False
        self._import(paths[0])
        return True

    def import_stack(self) -> None:
        if path := files.choose_file(self, "Import a stack"):
            self._import(path)

    def new_stack(self) -> StackEditor:
        return self._edit(Stack("", ()))

    def edit_stack(self) -> StackEditor:
        return self._edit(self._stack)

    def export_stack(self) -> None:
        table = stack_table(self._stack.name, self._stack.offers)
        self.save_as(table.title, lambda path: save_table(path, table), ".csv", ".xlsx")

    def delete_stack(self) -> None:
        name = self._stack.name
        if dialogs.confirm(self, f"Delete the stack {name}? This cannot be undone.", "Delete"):
            self.session.write(lambda ws, _: stacks.delete_stack(ws, name))

    def edit_curve(self) -> BenefitsCurveEditor:
        assert self.view is not None
        points = BenefitsCurve.on(self.view.request.day, self.view.points).points
        return BenefitsCurveEditor(self, self.session, points).opened()

    @property
    def _stack(self) -> Stack:
        assert self.view is not None and self.view.stack is not None  # or its actions are disabled
        return self.view.stack

    def _edit(self, stack: Stack) -> StackEditor:
        taken = self.view.stack_names if self.view else []
        return StackEditor(self, self.session, stack, taken, self._choose).opened()

    def _import(self, path: Path) -> None:
        self.session.write(
            lambda ws, _: clearing.import_stack(ws, path),
            lambda stack: self._choose(stack.name),
            label=f"Importing {path.name}",
        )

    def _choose(self, name: str) -> None:
        self._stack_name = name
        if self.tabs.currentWidget() is self.prices:
            self._show_clearing()
        self.reload()

    def _show_clearing(self) -> None:
        self.tabs.setCurrentWidget(self.covered[0])

    def show_error(self, error: Exception) -> None:
        self._show_clearing()  # so that the controls which can put it right are in view
        super().show_error(error)

    def _reset_curve(self) -> None:
        self.session.write(lambda ws, _: stacks.save_benefits_points(ws, None))

    def _open_offer(self) -> None:
        if self.view and (resource := self.view.request.resource):
            request = self.view.request
            handed = Handed(request.day, request.direction)
            self.session.go("offers", resource_id=resource.id, detail=handed)
