"""What the energy lost while regulating costs a battery or flywheel, hour by hour."""

import math
from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Columns, Floats, Ints, divide, known
from regdesk.core.clock import HOUR, READING

_PER_HOUR = HOUR // READING


@dataclass(frozen=True, eq=False)
class LossHours(Columns):
    """Clock hours with an accepted offer, oldest first."""

    start: Ints
    accepted_mw: Floats
    """The mean over the whole hour, so half an hour at 10 MW is 5."""
    consumed_mwh: Floats
    """Net, while regulating: charged less discharged."""
    lmp: Floats

    @classmethod
    def none(cls) -> "LossHours":
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))

    @property
    def cost(self) -> Floats:
        """Return each hour's storage losses [$/MW]; unknown without output readings or an LMP.

            losses = bus LMP [$/MWh] x net MWh consumed while regulating / accepted MW

        Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8.
        """
        return self.lmp * self.consumed_mwh / self.accepted_mw

    @property
    def counted(self) -> int:
        return int(known(self.cost).sum())

    @property
    def mean(self) -> float:
        """Return the mean of the known hours. If it is negative, the offer counts 0."""
        return float(np.nanmean(self.cost)) if self.counted else math.nan


def loss_hours(
    start: int, accepted_mw: Floats, output_mw: Floats, lmp: Floats, least_data: float
) -> LossHours:
    """Return the accepted hours, from 2 s values of MW and of the LMP [$/MWh].

    Output is positive when discharging. Net energy is a small difference of large flows, so an hour
    needs the share `least_data` of its readings.

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8. The least share of readings is
    assumed.
    """
    accepted, output, price = (a.reshape(-1, _PER_HOUR) for a in (accepted_mw, output_mw, lmp))
    regulating = accepted > 0
    readings = regulating.sum(axis=1)
    present = regulating & known(output)
    mean_output = divide(np.where(present, output, 0.0).sum(axis=1), present.sum(axis=1))
    enough = present.sum(axis=1) >= least_data * readings
    hours = LossHours(
        start=start + HOUR * np.arange(len(accepted)),
        accepted_mw=accepted.mean(axis=1),
        consumed_mwh=np.where(enough, 0.0 - mean_output * readings / _PER_HOUR, np.nan),
        lmp=divide(np.where(regulating, price, 0.0).sum(axis=1), readings),
    )
    return hours[readings > 0]
