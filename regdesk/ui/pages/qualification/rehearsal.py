"""Runs a test signal through a plant that the user describes, or that was fitted."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.core.wording import duration_text, score_text
from regdesk.features.performance.diagnosis import typical_plant
from regdesk.features.performance.fault_words import describe_other_traits
from regdesk.features.performance.plant import Plant
from regdesk.features.qualification import rehearsal
from regdesk.features.qualification.job import ScoredTest, TestSetup
from regdesk.features.qualification.recorded import read_wave
from regdesk.features.qualification.rehearsal import Battery, Rehearsal
from regdesk.features.qualification.report import DIRECTIONS, rehearsal_table
from regdesk.output.export import save_table
from regdesk.pjm.samples import product_half
from regdesk.ui.page import Panel
from regdesk.ui.pages.qualification.fields import FileField, method_choice, side_form
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, button, row
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tiles import Tile
from regdesk.workspace import Workspace, mappings, settings

_PLANT_FIELDS = {
    "lag_s": ("Lag", "s", "0", "Dead time before the plant starts to move."),
    "smoothing_s": ("Time constant", "s", "0", "A first-order lag, as from a governor or filter."),
    "gain": ("Gain", "", "1", "The share of each move that the plant delivers."),
    "offset_mw": ("Offset", "MW", "0", "How far above the signal it sits."),
    "ramp_mw_per_min": ("Ramp limit", "MW/min", "none", ""),
    "highest_mw": ("Upper limit", "MW", "none", "From the basepoint, such as 8."),
    "lowest_mw": ("Lower limit", "MW", "none", "From the basepoint, such as -8."),
}


class RehearsalTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._origin = ""
        self._fitted = Plant()
        """Supplies what the form has no field for, such as a deadband."""
        self._tested: ScoredTest | None = None
        """The test whose signal is rehearsed on, until another is chosen."""
        form = Form()
        form.setVerticalSpacing(3)
        self.wave = form.add("Signal", FileField("Open a test signal", "practice wave"))
        self.mw = form.add("MW to test", NumberField("MW", 10, minimum=0.01))
        self.product = form.add("Direction", Choice(DIRECTIONS))
        self.method = form.add("Score", method_choice("As today"))
        form.add_heading("The plant")
        self.plant = {
            key: form.add(name, NumberField(unit, placeholder=blank), tip)
            for key, (name, unit, blank, tip) in _PLANT_FIELDS.items()
        }
        self.energy = form.add(
            "Battery", NumberField("MWh", placeholder="no limit"), "Usable energy."
        )
        self.charge = form.add("Starting charge", NumberField("%", 50, minimum=0, maximum=100))
        self.efficiency = form.add("Round trip", NumberField("%", 90, minimum=1, maximum=100))
        self.fit = button(
            "Fit from telemetry", self._fit, tip="Of the resource and period at the top"
        )
        self.result = RehearsalPanel(session, self._job, self._remark)
        self.setLayout(row(side_form(form, self.fit), self.result))

        for field in self.plant.values():
            field.edited.connect(self._edit_plant)
        self.wave.edited.connect(self._new_wave)
        battery = (self.energy, self.charge, self.efficiency)
        for other in (self.mw, self.product, self.method, *battery):
            other.edited.connect(self.result.reload)

    def take_test(self, test: ScoredTest) -> None:
        diagnosis, scoring = test.assessment.diagnosis, test.assessment.scoring
        if diagnosis and diagnosis.examination.plant:
            self._tested = test
            self.wave.set_path(Path(test.signal_file or test.export.file_name))
            self.product.set_value(scoring.product)
            self.method.set_value(scoring.method)
            self._take_plant(diagnosis.examination.plant, scoring.mw, test.export.file_name)

    def _new_wave(self) -> None:
        self._tested = None
        self.result.reload()

    def _fit(self) -> None:
        resource, period = self.session.resource, self.session.period
        if resource is None:
            remedy = "Choose one at the top of the window, or import its telemetry first."
            self.session.report(InputError("A plant is fitted from one resource.", remedy))
            return
        self.session.read(
            lambda ws, progress: typical_plant(ws, resource, period, progress),
            lambda fitted: self._take_plant(*fitted, f"{resource.name}, {period}"),
            label="Fitting the plant",
            key=self,
        )

    def _take_plant(self, plant: Plant, mw: float, source: str) -> None:
        self._fitted = plant
        self.mw.set_value(mw)
        for key, field in self.plant.items():
            value = getattr(plant, key)
            digits = 0 if key.endswith("_s") else 2
            field.set_value(round(value, digits) + 0.0 if math.isfinite(value) else None)
        self._origin = (
            f" The plant was fitted from {source}. A fit sees only the limits that were reached at"
            f" {mw:g} MW, and no dropouts: type in any others."
        )
        self.result.reload()

    def _remark(self) -> tuple[str, Action | None]:
        if not (others := describe_other_traits(self._fitted)):
            return self._origin, None
        return f"{self._origin} It also keeps these: {others}.", ("Leave those out", self._simplify)

    def _simplify(self) -> None:
        self._fitted = Plant()
        self._edit_plant()

    def _edit_plant(self) -> None:
        self._origin = self._origin.replace("was fitted", "was first fitted")
        self.result.reload()

    def _job(self) -> Job[Rehearsal]:
        typed = {key: field.value() for key, field in self.plant.items()}
        plant = replace(
            self._fitted.without(*typed),
            **{key: value for key, value in typed.items() if value is not None},
        )
        battery, tested, path = None, self._tested, self.wave.path
        if (energy := self.energy.value()) is not None:
            battery = Battery(
                energy, self.charge.required() / 100, self.efficiency.required() / 100
            )
        setup = TestSetup(
            self.mw.required(), method=self.method.value(), product=self.product.value()
        )

        def job(ws: Workspace, progress: Progress) -> Rehearsal:
            now = int(time.time())
            wave = tested or (read_wave(path, now, mappings.all_mappings(ws)) if path else None)
            interpretations = settings.load(ws).interpretations
            return rehearsal.rehearse_test(
                plant, battery, setup, interpretations, clock.day_of(now), wave
            )

        return job


class RehearsalPanel(Panel[Rehearsal]):
    uses_resource = uses_period = False
    rehearsal: Rehearsal

    def __init__(
        self,
        session: Session,
        job: Callable[[], Job[Rehearsal]],
        remark: Callable[[], tuple[str, Action | None]],
    ) -> None:
        super().__init__(session)
        self._job, self._remark = job, remark
        self.notice = Notice()
        self.score = Tile("Expected score (what-if)")
        self.swing = Tile("Energy swing", "From the lowest to the highest stored energy.")
        self.largest = Tile("Largest MW that passes", "Never more than the plant's output limits.")
        self.chart = Plot("MW from the basepoint", "Minutes into the test")
        self.charge = Plot("State of charge (%)", "", zoom=False)
        self.charge.x_label.hide()
        self.charge.item.setXLink(self.chart.item)
        card = Card("", (self.chart, 2), (self.charge, 1))
        self.body.add(row(self.score, self.swing, self.largest), self.notice, (card, 1))
        self.body.add(row(button("Save the wave and response…", self._save), None))

    def job(self, selection: Selection) -> Job[Rehearsal]:
        return self._job()

    def display(self, result: Rehearsal) -> None:
        self.rehearsal = run = result
        scoring = run.scoring
        remark, action = self._remark()
        self.notice.set(f"A simulation on {result.wave_name}.{remark}", action=action)
        verdict = f"would {'pass' if run.passes else 'fail'} on the {scoring.method} score"
        tone = Tone.GOOD if run.passes else Tone.BAD
        self.score.set(score_text(run.score, scoring.pass_score), verdict, tone)
        limited = f"full or empty for {duration_text(run.limited_seconds)}"
        self.swing.set(
            f"{run.swing_mwh:,.2f} MWh",
            limited if run.limited_seconds else f"for this plant at {scoring.mw:g} MW",
            Tone.WARNING if run.limited_seconds else None,
        )
        if run.largest_mw is None:
            self.largest.set("None", "it fails at every MW that it can reach", Tone.BAD)
        elif run.largest_mw == math.inf:
            self.largest.set(
                "No limit found", f"up to {rehearsal.LARGEST_TRIED_MW:,} MW: enter its limits"
            )
        elif run.stops_at_reach:
            self.largest.set(f"{run.largest_mw:,.1f} MW", "all that its output limits allow")
        else:
            self.largest.set(f"{run.largest_mw:,.1f} MW", "with no margin to spare")
        minutes = np.arange(len(run.signal)) * clock.READING / 60
        self.chart.clear()
        self.chart.line("Signal", minutes, product_half(run.signal, scoring.product) * scoring.mw)
        self.chart.line("Simulated response", minutes, run.response_mw, 1)
        self.charge.clear()
        self.charge.setVisible(run.charge is not None)
        if run.charge is not None:
            self.charge.line("", minutes, run.charge * 100, 2)
            self.charge.item.setYRange(0, 100)

    def _save(self) -> None:
        table = rehearsal_table(self.rehearsal)
        self.save_as(table.title, lambda path: save_table(path, table), ".xlsx", ".csv")
