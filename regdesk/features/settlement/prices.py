"""Market data for each settlement period."""

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, known, unknown
from regdesk.core.clock import HOUR, INTERVAL, Period
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.workspace.market_data import Stored


def for_periods(stored: Stored, start: Ints, seconds: Ints) -> tuple[Floats, Bools]:
    """Each period's value, and whether a longer period's had to stand in for it.

    An hour takes its own value, or else the mean of its twelve intervals.
    """
    values = stored.exactly(start, INTERVAL)
    hourly = seconds == HOUR
    if hourly.any():
        twelve = (start[hourly, None] + np.arange(0, HOUR, INTERVAL)).ravel()
        mean = stored.at(twelve).reshape(-1, HOUR // INTERVAL).mean(axis=1)
        values[hourly] = first_known(stored.exactly(start[hourly], HOUR), mean)
    lacking = np.isnan(values) & ~hourly
    if lacking.any():
        values[lacking] = stored.at(start[lacking])
    return values, lacking & known(values)


def clearing_prices(
    inputs: Inputs, period: Period, intervals: Intervals
) -> tuple[Floats, Floats, Ints]:
    """Return each interval's capability price (RMCCP), mileage price (RMPCP) and quality flags."""
    prices, quality_flags = [], np.zeros(len(intervals), np.int64)
    for quantity in (Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE):
        values, coarse = unknown(len(intervals)), np.zeros(len(intervals), bool)
        for product in map(Product, set(intervals.product.tolist())):
            rows = intervals.product == product
            values[rows], coarse[rows] = _price(inputs, quantity, period, product, intervals[rows])
        prices.append(values)
        quality_flags |= QualityFlag.COARSE_PRICE.where(coarse)
        quality_flags |= QualityFlag.NO_PRICE.where(np.isnan(values))
    return prices[0], prices[1], quality_flags


def _price(
    inputs: Inputs, quantity: Quantity, period: Period, product: Product, intervals: Intervals
) -> tuple[Floats, Bools]:
    """A what-if divides the single price between the products, or adds theirs up."""

    def stored(wanted: Product) -> tuple[Floats, Bools]:
        feed = inputs.market(quantity, period, "", wanted)
        return for_periods(feed, intervals.start, intervals.seconds)

    values, coarse = stored(product)
    if inputs.what_if is None:
        return values, coarse
    if product == Product.BOTH:
        (up, up_coarse), (down, down_coarse) = stored(Product.UP), stored(Product.DOWN)
        other, other_coarse = up + down, up_coarse | down_coarse
    else:
        both, other_coarse = stored(Product.BOTH)
        other = both * inputs.split.price_share(product)
    return first_known(values, other), np.where(known(values), coarse, other_coarse)
