"""Energy offer curves: marginal cost in $/MWh against MW."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.errors import InputError

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Curve:
    """Straight lines between (MW, price) corners, flat beyond the ends.

    Two corners at one MW make a step; at the step itself the lower price holds.
    """

    corners: Points

    @classmethod
    def offered(cls, points: Sequence[tuple[float, float]], *, stepped: bool = False) -> "Curve":
        """Validate an offer's points. If `stepped`, each price holds up to its point's MW."""
        if not points:
            raise InputError("The curve has no points.", "Give at least one [MW, price] pair.")
        for (mw, price), (next_mw, next_price) in pairwise(points):
            if next_mw <= mw:
                raise InputError(
                    f"The curve's MW goes from {mw:g} to {next_mw:g}.",
                    "List its points by rising MW.",
                )
            if next_price < price:
                raise InputError(
                    f"The curve falls from ${price:g} at {mw:g} MW"
                    f" to ${next_price:g} at {next_mw:g} MW.",
                    "An energy offer's price may not fall as MW rises: check those two points.",
                )
        corners = [points[0]]
        for (mw, _), point in pairwise(points):
            corners += [(mw, point[1]), point] if stepped else [point]
        return cls(tuple(corners))

    @property
    def mw(self) -> Floats:
        return np.array([mw for mw, _ in self.corners])

    @property
    def prices(self) -> Floats:
        return np.array([price for _, price in self.corners])

    def price(self, mw: Floats, *, above: bool = False) -> Floats:
        """Return the marginal cost at `mw`. At a step, `above` picks the upper price."""
        return _interpolate(mw, self.mw, self.prices, right=above)

    def mw_at(self, price: Floats) -> Floats:
        """Return the most MW that costs no more than `price`; infinite beyond the curve."""
        inside = _interpolate(price, self.prices, self.mw, right=True)
        below, above = price < self.corners[0][1], price >= self.corners[-1][1]
        return np.where(below, -np.inf, np.where(above, np.inf, inside))

    def cost(self, mw: Floats) -> Floats:
        """The area under the curve from its first corner to `mw`, in $/h."""
        xs, ys = self.mw, self.prices
        to_corner = np.concatenate([[0.0], np.cumsum(np.diff(xs) * (ys[1:] + ys[:-1]) / 2)])
        corner = np.clip(np.searchsorted(xs, mw) - 1, 0, None)
        beyond = (mw - xs[corner]) * (ys[corner] + self.price(mw)) / 2
        return np.asarray(to_corner[corner] + beyond)


def _interpolate(x: Floats, xs: Floats, ys: Floats, *, right: bool) -> Floats:
    """Like `np.interp`, but defined where `xs` repeats: the value from the left or the right."""
    piece = np.searchsorted(xs, x, side="right" if right else "left")
    xs, ys = (np.concatenate([each[:1], each, each[-1:]]) for each in (xs, ys))  # flat at the ends
    widths = np.where(np.diff(xs) > 0, np.diff(xs), np.inf)
    return np.asarray(ys[piece] + (x - xs[piece]) / widths[piece] * np.diff(ys)[piece])


def lowest(curves: Sequence[Curve]) -> Curve:
    """The curve that at each MW has the lowest price of any."""
    return _envelope(curves, np.minimum)


def highest(curves: Sequence[Curve]) -> Curve:
    """The curve that at each MW has the highest price of any."""
    return _envelope(curves, np.maximum)


def _envelope(curves: Sequence[Curve], choose: Callable[[Floats, Floats], Floats]) -> Curve:
    result = curves[0]
    for other in curves[1:]:
        mw = np.union1d(result.mw, other.mw)
        leaving = (result.price(mw, above=True) - other.price(mw, above=True))[:-1]
        arriving = (result.price(mw) - other.price(mw))[1:]
        cross = leaving * arriving < 0
        share = leaving[cross] / (leaving[cross] - arriving[cross])
        mw = np.union1d(mw, mw[:-1][cross] + share * np.diff(mw)[cross])
        sides = [choose(result.price(mw, above=a), other.price(mw, above=a)) for a in (False, True)]
        prices = np.maximum.accumulate(np.column_stack(sides).ravel())
        corners = zip(np.repeat(mw, 2).tolist(), prices.tolist(), strict=True)
        result = Curve(tuple(dict.fromkeys(corners)))
    return result
