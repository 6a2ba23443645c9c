"""A plant whose statement is scored by literal.py, under interpretations of the test's choice."""

import numpy as np

from regdesk.features.calibration.job import calibrate
from regdesk.model.records import Channel, Series, Telemetry
from regdesk.model.settings import Interpretations
from tests.support import literal
from tests.support.scenario import DAY, Scenario, wandering

MW = 10.0


class Plant(Scenario):
    """It regulates from 08:00. Its historian's clock runs `fast_s` ahead of PJM's."""

    def __init__(self, ws, day=DAY, hours=6, lag_s=6, noise=0.4, fast_s=0, shared=False):
        super().__init__(ws, day)
        self.first = self.at("08:00")
        times = np.arange(self.first - 3600, self.first + (hours + 1) * 3600, 2)
        self.signal = wandering(len(times))
        wobble = np.random.default_rng(3).normal(0, noise, len(times))
        self.response = MW * np.roll(self.signal, lag_s // 2) + wobble
        self.hours = hours
        if shared:
            series = Series(
                Channel.REGA_SIGNAL, "RegA", Channel.SIGNAL.default_treatment, None, True
            )
            self.add(Telemetry(series, times * 1000, self.signal))
        else:
            self.channel(Channel.SIGNAL, times + fast_s, self.signal)
        self.channel(Channel.OUTPUT, times + fast_s, self.response)
        self.channel(Channel.BASEPOINT, times + fast_s, 0.0)
        self.assign(self.first, self.first + hours * 3600, own=MW)
        self.prices()

    def literal_scores(self, three_part=False, delay_s=0, **interpretations):
        """The score of each interval. The slow literal code is given an hour at a time."""
        seen = np.roll(self.response, delay_s // 2)
        held = [0.0] * 360 + [MW] * 360 * self.hours + [0.0] * 360
        scores = []
        for hour in range(self.hours):
            near = slice(hour * 1800, (hour + 3) * 1800)
            given = self.signal[near].tolist(), seen[near].tolist()
            mw, chosen = held[hour * 360 : (hour + 3) * 360], Interpretations(**interpretations)
            for first in range(360, 720, 30):
                scores.append(
                    literal.score(*given, mw, range(first, first + 30), chosen, three_part)
                )
        return np.array(scores, dtype=float)

    def state(self, scores, spoiled=0.0, decimals=6, ratios=False):
        """A statement with these scores, of which a share is cut by up to half."""
        random, scores = np.random.default_rng(4), np.nan_to_num(scores, nan=0.9)
        wrong = random.permutation(len(scores))[: round(spoiled * len(scores))]
        scores[wrong] *= random.uniform(0.5, 0.95, len(wrong))
        rows = {
            self.first + 300 * count: {"self_mw": MW, "score": round(score, decimals)}
            | {"capability_credit": round(20 * score, 2), "mileage_credit": round(score, 2)}
            for count, score in enumerate(scores.tolist())
        }
        if ratios:
            steps = np.abs(np.diff(self.signal))[1799:]
            for count, row in enumerate(rows.values()):
                row["mileage_ratio"] = round(12 * steps[150 * count :][:150].sum() / 24, decimals)
        self.statement(rows, decimals=decimals)

    def calibrate(self):
        return calibrate(self.ws, self.resource, self.period)
