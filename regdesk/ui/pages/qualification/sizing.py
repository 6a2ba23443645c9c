"""Describes a battery, and shows what each offered MW would have earned over the period."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QWidget

from regdesk.core.arrays import known
from regdesk.core.clock import HOUR
from regdesk.core.wording import duration_text
from regdesk.features.qualification.sizing import report
from regdesk.features.qualification.sizing.battery import BatteryDesign
from regdesk.features.qualification.sizing.job import (
    NoStoredSignal,
    Sizing,
    SizingAssumptions,
    size_battery,
)
from regdesk.model.resource import Parameters
from regdesk.output.sections import Headline
from regdesk.ui.page import Panel
from regdesk.ui.pages.offers.shared import SuggestedMW
from regdesk.ui.pages.qualification.fields import side_form
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, row, splitter
from regdesk.ui.widgets.fields import Form, NumberField
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_NOTE_TONES = {"best": Tone.GOOD, "under the threshold": Tone.BAD}


class SizingTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._settings: tuple[float | None, ...] | None = None
        """The resource settings that the form was last filled from."""
        form = Form()
        form.setVerticalSpacing(3)
        self.result = SizingPanel(session, self._job)

        def add(
            name: str, unit: str, blank: str, tip: str = "", value: float | None = None
        ) -> NumberField:
            field = form.add(name, NumberField(unit, value, placeholder=blank), tip)
            field.edited.connect(self.result.reload)
            return field

        self.mw = add("Power", "MW", "required", "The most that it can discharge.")
        self.charge_mw = add("Charging power", "MW", "the same")
        self.energy = add("Energy", "MWh", "required", "What it delivers from 100% to 0%.")
        self.efficiency = add("Round trip", "%", "required")
        self.lowest = add("Lowest charge", "%", "0")
        self.highest = add("Highest charge", "%", "100", value=100)
        restoring = "How soon the basepoint aims to bring the charge back to the middle."
        self.restore = add(
            "Restore within", "min", "never", restoring, BatteryDesign.restore_minutes
        )
        self.lag = add("Lag", "s", "0")
        form.add_heading("Prices")
        self.wear = add("Wear", "$/MWh", "not counted", "For each MWh discharged.")
        self.price = add("Energy price", "$/MWh", "LMPs", "Used wherever there is no LMP.")
        self.ratio = add("Mileage ratio", "", "from the signal", "Used wherever it is unknown.")
        self.setLayout(row(side_form(form), self.result))

    def _fill_from(self, own: Parameters) -> None:
        """Take the resource's size whenever it changes. What was typed since then stays."""
        percent = own.round_trip_efficiency and round(100 * own.round_trip_efficiency, 6)
        settings = (own.discharge_mw, own.charge_mw, own.storage_mwh, percent)
        if settings != self._settings and any(settings):
            fields = (self.mw, self.charge_mw, self.energy, self.efficiency)
            for field, value in zip(fields, settings, strict=True):
                field.set_value(value)
        self._settings = settings

    def _job(self, selection: Selection) -> Job[Sizing] | None:
        resource, period = selection.resource, selection.period
        if resource:
            self._fill_from(resource.on(period.last))
        if None in (self.mw.value(), self.energy.value(), self.efficiency.value()):
            self.result.show_empty(
                "Describe the battery",
                "Type its power, energy and round-trip efficiency at the left. It is then run on"
                " the signal that is stored for the period at the top of the window.",
            )
            return None
        charge_mw = self.charge_mw.value()
        design = BatteryDesign(
            discharge_mw=self.mw.required(),
            charge_mw=self.mw.required() if charge_mw is None else charge_mw,
            energy_mwh=self.energy.required(),
            efficiency=self.efficiency.required() / 100,
            lowest_charge=(self.lowest.value() or 0) / 100,
            highest_charge=1 if (highest := self.highest.value()) is None else highest / 100,
            restore_minutes=self.restore.value() or 0,
            lag_s=self.lag.value() or 0,
        )
        assumed = SizingAssumptions(self.wear.value(), self.price.value(), self.ratio.value())
        return lambda ws, progress: size_battery(ws, resource, period, design, assumed, progress)


class SizingPanel(Panel[Sizing]):
    help_topic = "battery-sizing"
    sizing: Sizing

    def __init__(self, session: Session, job: Callable[[Selection], Job[Sizing] | None]) -> None:
        super().__init__(session)
        self._job = job
        self.best, self.net = Tile("Best MW (what-if)"), Tile("Net revenue")
        self.score, self.limited = Tile("Score"), Tile("Empty or full")
        self.assumptions, self.caution = Label(role="muted", wrap=True), Notice()
        self.curve = Plot("Net revenue ($)", "Offered MW", zoom=False)
        self.charge = Plot("State of charge (%)")
        self.table = TableView(session)
        self.to_offers = button("Use the best MW in Offers", self._offer, "primary")
        self.table.tools.add(self.to_offers)
        self.table.row_selected.connect(self._show_charge)
        self.body.setSpacing(8)
        self.body.add(row(self.best, self.net, self.score, self.limited, gap=8))
        self.body.add(self.assumptions, self.caution)
        charts = Card("", row((self.curve, 1), (self.charge, 1)))
        self.body.add((splitter((charts, 48), (self.table, 52), vertical=True), 1))

    def job(self, selection: Selection) -> Job[Sizing] | None:
        return self._job(selection)

    def show_error(self, error: Exception) -> None:
        if isinstance(error, NoStoredSignal):
            self.ask_for_files(error.cause, error.remedy)
        else:
            super().show_error(error)

    def display(self, result: Sizing) -> None:
        self.sizing, best = result, result.best
        for tile in (self.net, self.score, self.limited):
            tile.setVisible(best is not None)
        if best is None:
            self.best.set("None", report.no_best_reason(result), Tone.WARNING)
        else:
            self.best.set(f"{best.mw:,.1f} MW", f"of {result.design.most_mw:,g} MW")
            self.net.name.setText(f"Net revenue, {round(result.hours, 1):,g} h")
            self.net.set_headline(Headline.of(best.net))
            self.score.set(f"{best.score:.3f}", f"over {best.cycles:,.1f} cycles")
            hours = best.empty_hours + best.full_hours
            self.limited.set(f"{hours / result.hours:.1%}", duration_text(hours * HOUR))
        self.assumptions.setText(" ".join(report.assumptions(result)))
        self.caution.set(" ".join(report.cautions(result)), Tone.WARNING)
        self.to_offers.setEnabled(best is not None and bool(result.resource.id))
        self.table.set_table(report.sizes_table(result), {"note": _NOTE_TONES})
        cents = np.array([each.net.known_cents for each in result.outcomes], np.float64)
        self.curve.setVisible(bool(known(cents).any()))
        self.curve.clear()
        self.curve.line("", [each.mw for each in result.outcomes], cents / 100)
        if best is not None:
            self.curve.marker("Best", best.mw)
            self.table.select_row(result.outcomes.index(best))
        self._show_charge()

    def _show_charge(self) -> None:
        sizing = self.sizing
        shown = self.table.current(sizing.outcomes) or sizing.outcomes[-1]
        percent = 100 * shown.stored_mwh / sizing.design.energy_mwh
        breaks = np.flatnonzero(np.diff(sizing.times) > HOUR) + 1
        times = np.insert(sizing.times, breaks, sizing.times[breaks])
        self.charge.clear()
        self.charge.line(f"At {shown.mw:g} MW", times, np.insert(percent, breaks, np.nan), 2)
        self.charge.item.setYRange(0, 100)

    def _offer(self) -> None:
        if best := self.sizing.best:
            self.session.go(
                "offers", resource_id=self.sizing.resource.id, detail=SuggestedMW([best.mw])
            )
