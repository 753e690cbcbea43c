"""A unit is converted or refused, and an angle in the wrong one draws a warning."""

import datetime

import numpy as np
import pandas as pd
import pint
import pytest
import quantities as pq
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.theories.density_gain import implied_prior

from_table = pc.Population.from_table
Q = pint.UnitRegistry().Quantity
S, RATES = np.arange(5.0), np.full((5, 2), 20.0)
POP = from_table(S, RATES)


@pytest.mark.parametrize(
    "window",
    [
        200 * pq.ms,
        Q(200, "ms"),
        datetime.timedelta(milliseconds=200),
        np.timedelta64(200, "ms"),
        pd.Timedelta("200ms"),
        xr.DataArray(200, attrs={"units": "ms"}),
        xr.DataArray(Q(np.array(200), "ms")),
    ],
    ids=lambda window: type(window).__module__,
)
def test_a_window_is_converted_to_seconds(window):
    assert_allclose(from_table(S, RATES, window=window).tuning(1), 4)


@pytest.mark.parametrize(
    "arguments",
    [
        (S, RATES / 1000 * pq.kHz),
        (S, Q(RATES * 60, "1/min")),
        ([S, S], [Q(RATES[:, 0], "Hz"), RATES[:, 1] / 1000 / pq.ms]),
        (S, [[0.02 * pq.kHz, 20 * pq.Hz]] * 5),
        (xr.DataArray(RATES / 1000, {"s": S, "unit": [1, 2]}, attrs={"units": "spikes/ms"}),),
        (xr.DataArray(RATES, {"s": S, "unit": [1, 2]}, attrs={"units": "spikes per second"}),),
        (xr.DataArray(RATES, {"s": S, "unit": [1, 2]}, attrs={"units": "spikes"}),),
        (xr.DataArray(Q(RATES / 1000, "kHz"), {"s": S, "unit": [1, 2]}),),
    ],
)
def test_rates_are_converted_to_hertz(arguments):
    assert_allclose(from_table(*arguments).tuning(1), 20)


@pytest.mark.parametrize("unit", [lambda x: x * pq.deg, lambda x: Q(x, "degree")])
@pytest.mark.parametrize(
    "use",
    [
        lambda u: POP.tuning(u(S)),
        lambda u: POP.tuning([[u(1.0)], [u(2.0)]]),
        lambda u: POP.tuning(pd.Series([u(1.0), 2.0], dtype=object)),
        lambda u: POP.prior.pdf(u(1.0)),
        lambda u: pc.decode(POP, u(RATES)),
        lambda u: pc.Prior.from_samples(u(S)),
        lambda u: pc.Prior.from_samples(S, period=u(180.0)),
        lambda u: pc.Prior.from_samples(S, bounds=(u(0.0), u(9.0))),
        lambda u: pc.Prior.from_scipy(stats.norm(u(1.0), 2)),
        lambda u: pc.JointPrior.from_function(np.add, u(np.array([[0, 1], [0, 1]]))),
        lambda u: pc.DensityGain(total_rate=u(10.0)),
        lambda u: pc.Homogeneous(width=u(10.0)),
        lambda u: pc.DensityGain().fit(u(S)),
        lambda u: from_table(u(S), RATES),
        lambda u: from_table(S, u(RATES)),
        lambda u: from_table(S, RATES, window=u(1.0)),
        lambda u: from_table(S, RATES, smoothing=u(1.0)),
    ],
)
def test_any_other_unit_is_refused(use, unit):
    with pytest.raises(ValueError, match="is in deg"):
        use(unit)


@pytest.mark.parametrize(
    "s",
    [
        np.timedelta64(2, "ms"),
        [np.timedelta64(2, "ms")],
        [datetime.timedelta(2)],
        pd.DataFrame({"t": pd.to_timedelta([1, 2], "s")}),
        pd.to_timedelta([1, 2], "s"),
    ],
)
def test_times_are_refused_as_stimuli(s):
    with pytest.raises(ValueError, match="convert them to seconds"):
        POP.tuning(s)


def test_what_only_looks_like_a_unit_passes():
    for s in (S * pq.dimensionless, Q(S, ""), pd.DataFrame({"unit": S}), pd.Series([1], ["units"])):
        assert_allclose(POP.tuning(s), 20)


ANGLES = np.linspace(0.1, 3, 30)
BUMP = np.append(0, np.append(np.ones(28), 0))
PEAKED = {
    period: pc.Prior.from_density(np.arange(4) * period / 4, [3, 2, 1, 2], period=period)
    for period in (360, 2 * np.pi)
}


@pytest.mark.parametrize(
    "use",
    [
        lambda s, period: pc.Prior.from_samples(s, period=period),
        lambda s, period: pc.Prior.from_scipy(stats.norm(s.mean(), s.std()), period=period),
        lambda s, period: pc.Prior.from_density(s.mean() + s / 50, BUMP, period=period),
        lambda s, period: implied_prior(s, thresholds=1 + ANGLES, period=period),
        lambda s, period: pc.fit_exponent(PEAKED[period], s, 1 + ANGLES),
        lambda s, period: pc.MixtureVAE(1).adapt(s, interval=10, period=period),
    ],
)
def test_degrees_and_radians_are_told_apart(use):
    use(ANGLES, 2 * np.pi), use(np.degrees(ANGLES), 360)
    for s, period in [(ANGLES, 360), (np.degrees(ANGLES), 2 * np.pi)]:
        with pytest.warns(pc.DataWarning, match="degrees or radians"):
            use(s, period)


def test_a_narrow_spread_of_degrees_is_noticed():
    with pytest.warns(pc.DataWarning, match="degrees or radians"):
        pc.Prior.from_samples([85, 90, 95], period=np.pi)
    with pytest.warns(pc.DataWarning, match="degrees or radians"):
        pc.Prior.from_scipy(stats.vonmises(2, loc=90))
