"""What a recording knows of its noise, its peaks and the scale of its stimuli."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import interpolate, stats

import popcode as pc
from popcode.measures import density_law
from popcode.recordings import measurements_of
from validation.recovery._neurons import counts

from_table, from_trials = pc.Population.from_table, pc.Population.from_trials
S = np.linspace(-2, 2, 17)
MEANS = 8 + 30 * np.exp(-((S[:, None] - np.linspace(-3, 3, 300)) ** 2) / 0.5)


@pytest.mark.parametrize(
    ("fano", "duration", "source"),
    [(1, 2, "duration"), (2, 2, "residuals"), (2, None, "residuals")],
)
def test_noise_comes_from_the_duration_unless_the_residuals_show_more(fano, duration, source):
    rates = counts(2 * MEANS, fano, np.random.default_rng(0)) / 2
    pop = from_table(S, rates, duration=duration, window=0.5, smoothing=0)
    assert pop.noise_source == source
    assert pop.fano_factor == (pytest.approx(fano, rel=0.1) if duration else None)
    assert measurements_of(pop).variances.mean() == pytest.approx(fano * MEANS.mean() / 8, rel=0.1)


def test_trials_give_their_own_means_and_variances():
    s, trials = np.repeat(S, 6), counts(np.repeat(MEANS, 6, axis=0), 3, np.random.default_rng(0))
    pop, by_stimulus = from_trials(s, trials, smoothing=0), trials.reshape(S.size, 6, -1)
    assert_allclose(pop.tuning(S), by_stimulus.mean(axis=1))
    assert_allclose(
        measurements_of(pop).variances, stats.sem(by_stimulus, axis=1).T.ravel() ** 2, atol=1e-9
    )
    assert (pop.noise_source, pop.fano_factor) == ("repeats", pytest.approx(3, rel=0.05))
    assert abs(pop.noise_correlations.mean) < 3 * pop.noise_correlations.mean_by_chance

    longer = from_trials(s, trials, smoothing=0, duration=0.2, window=1)
    assert_allclose(longer.tuning(S), 5 * pop.tuning(S))
    assert longer.fano_factor == pytest.approx(pop.fano_factor)
    with pytest.raises(ValueError, match="give duration too"):
        from_trials(s, trials, window=1)
    with pytest.raises(ValueError, match="duration"):
        from_table(S, MEANS, duration=0)


def test_stimuli_in_octaves_with_a_zero_are_smoothed_on_their_own_scale(tmp_path):
    s, peaks = np.append(0, 2.0 ** np.arange(-1, 6)), np.geomspace(1, 16, 200)

    def curves(x):
        return 5 + 40 * np.exp(-(np.log((x[:, None] + 0.3) / (peaks + 0.3)) ** 2) / 2)

    pop = from_table(s, np.random.default_rng(0).poisson(4 * curves(s)) / 4)
    x = np.array([0.5, 1, 3, 12])
    truth = np.sum(((curves(x + 1e-6) - curves(x)) / 1e-6) ** 2 / curves(x), axis=1)
    assert_allclose(pc.fisher_information(pop, x[:2]), truth[:2], rtol=0.25)
    exact = from_table(s, curves(s), smoothing=0)
    bent = [np.arcsinh(each / exact.curves.knee) for each in (s, x)]
    spline = interpolate.CubicSpline(bent[0], np.log(curves(s)), bc_type="natural")
    assert_allclose(exact.tuning(x), np.exp(spline(bent[1])))
    assert (pop.preferred > 0).all()
    assert_allclose(
        pop.curves.slope(x), (pop.curves.drive(x + 1e-7) - pop.curves.drive(x)) / 1e-7, atol=1e-5
    )
    pc.save(pop, tmp_path / "pop.npz")
    assert_allclose(pc.load(tmp_path / "pop.npz").tuning(x), pop.tuning(x))


def test_neurons_that_peak_at_an_end_are_censored():
    centres = np.linspace(-3, 3, 300)
    pop = from_table(S, np.column_stack([MEANS, np.zeros(S.size)]), stats.truncnorm(-2, 2))
    assert pop.censored[:-1][np.abs(centres) > 2].all()
    assert not pop.censored[:-1][np.abs(centres) < 1.7].any()
    assert pop.censored[-1]
    assert density_law(pop).exponent == pytest.approx(0, abs=0.05)


def test_nothing_is_drawn_where_it_was_not_recorded():
    rates = MEANS[:, ::20].copy()
    rates[S > 0, 1:] = np.nan
    pop = from_table(S, rates)
    for draw, n_reaching in [(pc.plot.fisher_information, 0), (pc.plot.tuning, 1)]:
        lines = [line.get_xydata() for line in draw(pop, ax=Figure().subplots()).lines]
        assert sum(np.isfinite(xy[xy[:, 0] > 0, 1]).any() for xy in lines) == n_reaching


def test_a_duration_does_not_add_noise_that_the_rates_lack():
    rng = np.random.default_rng(0)
    chances = np.ceil(8 * MEANS)
    steady = rng.binomial(chances.astype(int), 2 * MEANS / chances) / 2
    pop = from_table(S, steady, duration=2, smoothing=0)
    assert (pop.noise_source, pop.fano_factor) == ("residuals", pytest.approx(0.75, rel=0.1))
    for rates, fano in [(MEANS, 0), (rng.poisson(10 * MEANS) / 10, 0.2)]:
        with pytest.warns(pc.DataWarning, match="that of all the trials"):
            pop = from_table(S, rates, duration=2, smoothing=0)
        assert pop.fano_factor == pytest.approx(fano, abs=0.03)


@pytest.mark.parametrize("copied", [[0], range(S.size)])
def test_copies_of_a_row_are_no_repeats(copied):
    rates, rows = np.random.default_rng(0).poisson(2 * MEANS) / 2, [*range(S.size), *copied]
    pop = from_table(S[rows], rates[rows], duration=2, smoothing=0)
    assert_allclose(measurements_of(pop).variances, rates.T.ravel() / 2)


def test_a_duration_is_that_of_a_bin_of_average_occupancy():
    seconds = np.linspace(1, 3, S.size)
    rates = np.random.default_rng(0).poisson(MEANS.T * seconds) / seconds
    coordinates = {"s": S, "occupancy": ("s", 50 * seconds)}  # in video frames
    pop = from_table(xr.DataArray(rates, coordinates, ("unit", "s")), duration=2, smoothing=0)
    assert_allclose(measurements_of(pop).variances, np.ravel(rates / seconds))
