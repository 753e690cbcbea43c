"""The forms that a recording comes in, and where it may be decoded."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import popcode as pc
from popcode.population import Bells, Poisson
from popcode.stimulus import Axis

from_table = pc.Population.from_table
S, CENTRES = np.linspace(0, 10, 21), np.linspace(1, 9, 5)
RATES = 8 * np.exp(-((S[:, None] - CENTRES) ** 2) / (2 * 1.5**2))
FINE = np.linspace(0, 10, 1001)


def data_array(values, dims=("unit", "angle"), **attrs):
    """Mimic what pynapple's compute_tuning_curves returns."""
    coords = {"unit": np.arange(5) + 3, "angle": S}
    return SimpleNamespace(values=values, dims=dims, coords=coords, attrs=attrs)


def with_gap(rows):
    rates = RATES.copy()
    rates[rows] = np.nan
    return rates


FORMS = {
    "lists": (S.tolist(), RATES.tolist()),
    "unsorted": (S[::-1], RATES[::-1]),
    "repeats": (np.tile(S, 2), np.vstack([0.5 * RATES, 1.5 * RATES])),
    "curves": ([S] * 5, list(RATES.T)),
    "masked": (np.append(S, 0), np.ma.masked_equal(np.vstack([RATES, [-1] * 5]), -1)),
    "frame": (pd.DataFrame(RATES, S),),
    "nullable frame": (S, pd.DataFrame(RATES).astype("Float64")),
    "binned frame": (pd.DataFrame(RATES, pd.IntervalIndex.from_arrays(S - 0.25, S + 0.25)),),
    "xarray": (data_array(RATES.T),),
    "transposed xarray": (data_array(RATES, ("angle", "unit")),),
}


@pytest.mark.parametrize("arguments", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_population(arguments):
    expected = from_table(S, RATES, smoothing=0.5).tuning(FINE)
    assert_allclose(from_table(*arguments, smoothing=0.5).tuning(FINE), expected, rtol=1e-8)


def test_pynapple_gives_labels_and_weighs_bins_by_occupancy():
    rates, occupancy = np.full((5, 21), 4.0), np.ones(21)
    rates[:, 10], occupancy[10] = 40, 1e-6
    pop = from_table(data_array(rates, occupancy=occupancy), smoothing=0.5)
    assert pop.labels == ("3", "4", "5", "6", "7")
    assert_allclose(pop.tuning(5.0), 4, rtol=1e-4)


def test_measures_match_those_of_the_population_that_was_tabulated():
    exact = pc.Population(stats.uniform(0, 10), Bells(Axis(), np.log(8), CENTRES, 1.5), Poisson())
    pop, s = from_table(S, RATES), [2.2, 5.1]
    r = exact.sample(np.linspace(2, 8, 20), rng=0)
    assert_allclose(pop.preferred, CENTRES, atol=0.01)
    assert_allclose(pop.widths, exact.widths, rtol=2e-3)
    assert_allclose(pop.gains, 8, rtol=1e-3)
    assert_allclose(pc.mean_spikes(pop), pc.mean_spikes(exact), rtol=1e-3)
    assert_allclose(pc.fisher_approximation(pop), pc.fisher_approximation(exact), atol=0.01)
    for method in ("ideal", "fisher"):
        assert_allclose(pc.jnd(pop, s, method=method), pc.jnd(exact, s, method=method), rtol=0.01)
    for method in ("posterior_mean", "map", "ml", "bpv", "population_vector", "optimal_vector"):
        assert_allclose(pc.decode(pop, r, method), pc.decode(exact, r, method), atol=0.02)
    for measure in (pc.mutual_information, pc.mse):
        ours, theirs = measure(pop), measure(exact)
        assert abs(ours.value - theirs.value) < 4 * np.hypot(ours.stderr, theirs.stderr)


@pytest.mark.filterwarnings("ignore:.*where no neuron was recorded")
@pytest.mark.parametrize("prior", [None, stats.norm(5, 2), np.linspace(-3, 13, 200)])
def test_an_unvisited_bin_never_wins(prior):
    pop = from_table(S, with_gap([0, 9, 10, 11, 20]), prior)
    r = np.vstack([from_table(S, RATES).sample(FINE[::10], rng=0), np.zeros(5, int)])

    def unvisited(s):
        return (s < 0.5) | (s > 9.5) | ((s > 4.25) & (s < 5.75))

    for method in ("map", "ml"):
        assert not unvisited(pc.decode(pop, r, method)).any()
    assert not pc.posterior(pop, r, FINE)[:, unvisited(FINE)].any()
    assert not unvisited(pop._readout(4).points).any()
    assert not unvisited(pop.preferred).any()
    assert not unvisited(pop.prior.sample(1000, rng=0)).any()


def test_the_prior_is_conditioned_on_the_recorded_range():
    normal = stats.norm(5, 2)
    share = normal.cdf([4.75, 10]).sum() - normal.cdf([0, 5.25]).sum()
    with pytest.warns(pc.DataWarning, match=f"{1 - share:.1%} of the prior"):
        pop = from_table(S, with_gap(10), normal)
    assert_allclose(pop.prior_share, share)
    assert_allclose(pop.prior.pdf([-1, 1, 5, 7]), normal.pdf([-1, 1, 5, 7]) / share * [0, 1, 0, 1])


def test_beyond_its_own_stimuli_a_neuron_is_constant():
    pop = from_table([[0, 1, 2], [1, 2, 3, 4], [6, 7]], [[1, 2, 4], [3] * 4, [2, 2]], smoothing=0)
    assert_allclose(pop.tuning([2, 3.5, 6.5])[:, 0], 4)
    assert_allclose(pc.fisher_information(pop, [2, 2.1]), [4 * np.log(2) ** 2, 0], atol=1e-12)
    assert_allclose(pop.widths, [1, 3, 1], rtol=1e-6)
    assert_allclose(pop.coverage([-1, 0, 1.5, 4, 5, 7]) * 3, [0, 1, 2, 1, 0, 1])
    assert_allclose(pop.prior.pdf([3, 5, 6.5]), [0.2, 0, 0.2])


def test_one_neurons_missing_bins_are_bridged():
    pop = from_table(S, with_gap((slice(9, 12), 2)))
    assert_allclose(pop.tuning(S), RATES, rtol=0.02, atol=0.01)
    assert pop.prior.pdf(5) == pytest.approx(0.1)


def test_a_circle_is_joined_across_its_seam():
    s = np.arange(-180, 181, 20.0)
    rates = np.exp(2 * np.cos(np.radians(s[:, None] - [175, -20])))
    pop, x = from_table(s, rates, period=360), np.linspace(-360, 360, 145)
    assert_allclose(pop.tuning(x), np.exp(2 * np.cos(np.radians(x[:, None] - [175, -20]))), 1e-3)
    assert_allclose(pop.preferred, [175, -20], atol=0.2)
    assert_allclose(pop.widths, 2 * np.degrees(np.arccos(1 - np.log(2) / 2)), rtol=1e-3)

    rates[[0, -1]] = np.nan
    pop = from_table(s, rates, period=360)
    assert_array_equal(pop.prior.pdf([169, 171, -171, -169]) > 0, [True, False, False, True])
    for method in ("map", "ml"):
        assert np.abs(pc.decode(pop, [[9, 0], [30, 0]], method)).max() <= 170 + 1e-9


def test_radians_on_a_circle_of_degrees_draw_a_warning():
    with pytest.warns(pc.DataWarning, match="radians"):
        pop = from_table(S, RATES, period=360)
    assert_allclose(pop.prior.pdf([5, 100]), [0.1, 0])


def test_a_log_scale_smooths_in_log_s():
    linear, log = (
        from_table(S, RATES, smoothing=1),
        from_table(np.exp(S), RATES, smoothing=1, scale="log"),
    )
    s = np.exp(FINE[1:-1])
    assert_allclose(pc.fisher_information(log, s) * s**2, pc.fisher_information(linear, FINE[1:-1]))
    assert_allclose(log.prior.pdf(s) * s, 0.1, rtol=1e-6)
    assert from_table([5, 50, 8000], [1, 2, 3], scale="log").prior.support == (5, 8000)
    assert_allclose(np.log(log.preferred), linear.preferred, atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((S, RATES.T), {}, r"rates\[stimulus, neuron\]"),
        ((RATES,), {}, "rates is missing"),
        ((S, RATES - 1), {}, "is negative"),
        ((S, 0 * RATES), {}, "Every rate is 0"),
        ((S, with_gap((slice(None), 3))), {}, "Neuron '3' has a rate at 0"),
        ((pd.DataFrame(RATES),), {}, "set_index"),
        ((pd.DataFrame({"neuron": 1, "angle": S, "rate": S}).iloc[[1, 2, 5]],), {}, "pivot"),
        ((pd.DataFrame(RATES, S), stats.norm()), {}, "prior="),
        ((data_array(RATES, ("unit", "x", "y")),), {}, "dimensions"),
        (([S, S], [S, S[1:]]), {}, "do not match"),
        ((S, RATES), {"smoothing": "atuo"}, "Did you mean 'auto'"),
        ((S, RATES), {"smoothing": 11}, "wider than the recorded range"),
        ((S, RATES), {"window": 0}, "window=0"),
        ((S, RATES), {"period": 2 * np.pi}, "more than period"),
        ((S, RATES, stats.norm()), {"period": 10}, "when you make the prior"),
        ((S, RATES, stats.uniform(100, 1)), {}, "same units"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        from_table(*arguments, **options)
