import numpy as np
import pytest

from regdesk.features.settlement.filling import is_exact, is_repeated
from regdesk.model.products import Product
from regdesk.pjm import mileage
from regdesk.pjm.samples import product_half

# PJM, Regulation Mileage Ratio Calculation, 2021-05-13: hourly RegA and RegD mileage, the ratio as
# settled, and the ratio with a floor of 0.1.
PUBLISHED = [
    (0.074304, 0.257536, 3.47, 2.58),
    (0.072887, 15.649591, 214.71, 156.50),
    (0.070406, 14.128501, 200.67, 141.29),
    (0.078511, 13.35094, 170.05, 133.51),
    (0.056789, 12.54787, 220.96, 125.48),
    (0.013579, 10.582214, 779.31, 105.82),
    (0.018116, 11.818568, 652.38, 118.19),
    (0.040318, 20.448624, 507.18, 204.49),
    (0.006478, 27.402607, 4230.10, 274.03),
    (0.046133, 5.225629, 113.27, 52.26),
    (0.048004, 19.204105, 400.05, 192.04),
    (0.096609, 23.562192, 243.89, 235.62),
    (0.033320, 22.412721, 672.65, 224.13),
    (0.000000, 19.159495, np.nan, 191.59),
]


def test_pjm_ratio_table():
    rega, regd, settled, floored = np.array(PUBLISHED).T
    np.testing.assert_allclose(mileage.regd_ratio(regd, rega), settled, atol=0.005)
    np.testing.assert_allclose(mileage.regd_ratio(regd, rega, 0.1), floored, atol=0.0051)


@pytest.mark.parametrize(
    ("product", "miles"), [(Product.BOTH, 4), (Product.UP, 2), (Product.DOWN, 2)]
)
def test_pjm_full_cycle_is_four_miles(product, miles):
    hour = np.interp(np.arange(1800), [0, 450, 900, 1350, 1770], [0, 1, 0, -1, 0])
    assert mileage.mileage(product_half(hour, product), 1800) == pytest.approx([miles])


def test_a_step_belongs_to_the_period_of_its_later_reading():
    assert mileage.mileage(np.array([0, 0.5, -0.5, -0.5]), 2).tolist() == [0.5, 1.0]


def test_a_gap_is_neither_bridged_nor_zero():
    signal = np.array([0, 0.5, np.nan, 1, np.nan, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(mileage.mileage(signal, 4), [0.5, np.nan])


def test_mileage_is_exact_only_with_every_reading():
    fresh = np.array([0, 0, 1, 1, 1, 0, 1, 1, 1, 1], bool)
    assert is_exact(fresh, 2).tolist() == [False, True, False, False, True]


@pytest.mark.parametrize(("repeats", "suspect"), [(1, False), (2, True), (5, True), (75, False)])
def test_a_slower_scan_repeated_onto_2_s_rows_is_noticed(repeats, suspect):
    signal = np.repeat(np.linspace(-1, 1, 150 // repeats), repeats)
    assert is_repeated(signal, 150).tolist() == [suspect]
