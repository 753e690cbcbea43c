"""Labelled input gives what plain arrays in the right order give, or is refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import popcode as pc
from popcode.evidence.thresholds import as_thresholds
from popcode.theories import homogeneous
from popcode.theories.density_gain import implied_prior

from_table = pc.Population.from_table
S = np.linspace(0, 10, 21)
TABLE = pd.DataFrame(20 * np.exp(-((S[:, None] - [2, 5, 8]) ** 2) / 4) + 0.5, S, list("abc"))
POP = from_table(TABLE, smoothing=0)
R = pd.DataFrame([[19, 3, 0], [1, 4, 22], [6, 17, 2]], columns=list("abc"))
SHUFFLE = np.random.default_rng(0).permutation(S.size)
VALUES = pd.Series(1 + S**2 / 50, S)
PRIOR = pc.Prior.from_density(S, 11 - S)


class TsdFrame:
    """What popcode sees of pynapple's, which takes seconds to import."""

    time_support = None

    def __init__(self, frame):
        self.index, self.columns = np.arange(len(frame)) / 10, frame.columns
        self.shape, self._values = frame.shape, frame.to_numpy()

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self._values, dtype)


RESPONSE_FORMS = {
    "frame": lambda r: r,
    "transposed frame": lambda r: r.T,
    "rows": lambda r: [row for _, row in r.iterrows()],
    "xarray": lambda r: xr.DataArray(r, dims=("trial", "unit")),
    "transposed xarray": lambda r: xr.DataArray(r, dims=("trial", "unit")).T,
    "other dimensions": lambda r: xr.DataArray(r, dims=("trial", "channel")).T,
    "pynapple": TsdFrame,
}


@pytest.mark.parametrize("form", RESPONSE_FORMS.values(), ids=RESPONSE_FORMS)
@pytest.mark.parametrize(
    "use",
    [
        pc.decode,
        pc.bayesian_population_vector,
        lambda pop, r: pop.log_likelihood(r, S),
        lambda pop, r: pc.posterior(pop, r, S),
        lambda pop, r: pc.posterior_expectation(pop, r, np.square),
        lambda pop, r: pc.classify(pop, r, boundaries=[4]),
    ],
)
def test_responses_are_matched_to_neurons_by_name(use, form):
    assert_allclose(use(POP, form(R[["c", "a", "b"]])), use(POP, R.to_numpy()))


def test_columns_that_are_only_numbered_go_by_position():
    assert_allclose(pc.decode(POP, TsdFrame(R.set_axis([0, 1, 2], axis=1))), pc.decode(POP, R))


def test_one_response_is_matched_too():
    assert pc.decode(POP, R.iloc[0][::-1]) == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize(
    ("r", "message"),
    [
        (R[["a", "b"]], "lacks c"),
        (R.assign(d=1), "also has d"),
        (R.rename(columns={"b": "z"}), "lacks b, and it also has z"),
        (R[["a", "a", "c"]], "lacks b"),
        (R.set_axis(list("xyz"), axis=1), "lacks a, b, c"),
    ],
)
@pytest.mark.parametrize("form", ["frame", "transposed xarray", "pynapple"])
def test_other_neurons_are_refused(r, message, form):
    with pytest.raises(ValueError, match=message):
        pc.decode(POP, RESPONSE_FORMS[form](r))


def test_numbered_units_are_names_too():
    pop, expected = from_table(TABLE.set_axis([7, 3, 5], axis=1), smoothing=0), pc.decode(POP, R)
    r = R.set_axis([7.0, 3.0, 5.0], axis=1).sort_index(axis=1)
    assert_allclose(pc.decode(pop, r), expected)
    assert_allclose(pc.decode(pop, pd.DataFrame(R.to_numpy())), expected)
    with pytest.raises(ValueError, match="rows of r"):
        pc.decode(pop, r.T)
    unnamed = from_table(S, TABLE.to_numpy(), smoothing=0)
    with pytest.warns(pc.DataWarning, match="lacks 0.*matched by position"):
        assert_allclose(pc.decode(unnamed, R.set_axis([1, 2, 3], axis=1)), expected)


def test_a_theorys_neurons_are_known_by_their_numbers():
    pop = pc.DensityGain(3, 20).fit(PRIOR)
    expected = pc.decode(pop, R.to_numpy())
    assert_allclose(pc.decode(pop, R), expected)
    assert_allclose(pc.decode(pop, pd.DataFrame(R.to_numpy())[[2, 0, 1]]), expected)
    assert_allclose(pc.decode(pop, xr.DataArray(R.T.to_numpy(), dims=("neuron", "t"))), expected)


def test_combined_cues_keep_the_names():
    both = pc.combine_cues(POP, from_table(TABLE, smoothing=0, window=2))
    assert_allclose(both.tuning(S), 3 * TABLE, rtol=1e-6)
    assert_allclose(pc.decode(both, R[["c", "b", "a"]]), pc.decode(both, R.to_numpy()))


BESIDE_STIMULI = {
    "density": lambda s, v: pc.Prior.from_density(s, v).pdf(S),
    "implied": lambda s, v: implied_prior(s, thresholds=v).pdf(S),
    "exponent": lambda s, v: pc.fit_exponent(PRIOR, s, v).value,
    "thresholds": lambda s, v: as_thresholds((s, v), PRIOR).measured,
    "rates": lambda s, v: from_table(s, v, smoothing=0).tuning(S),
    "curves": lambda s, v: from_table([s], [v], smoothing=0).tuning(S),
    "posterior": lambda s, v: pc.posterior(POP, R, s, weights=v),
}
PAIRS = BESIDE_STIMULI | {
    "weights": lambda s, v: pc.Prior.from_samples(s, v).samples.weights,
    "differences": lambda s, v: pc.neurometric_curve(POP, s, v, "fisher").value,
    "formula": lambda s, v: homogeneous.fisher_information(width=s + 1, total_count=v),
}


@pytest.mark.parametrize("use", PAIRS.values(), ids=PAIRS)
@pytest.mark.parametrize("form", [pd.Series, xr.DataArray])
def test_two_columns_are_matched_by_their_index(use, form):
    s, values = pd.Series(S), pd.Series(VALUES.to_numpy())
    assert_allclose(use(form(s), form(values.iloc[SHUFFLE])), use(S, VALUES.to_numpy()))
    with pytest.raises(ValueError, match="lacks 1, and it also has 22"):
        use(form(s.set_axis(s.index + 1)), form(values.set_axis(values.index + 2)))


@pytest.mark.parametrize("use", PAIRS.values(), ids=PAIRS)
def test_a_new_column_goes_by_position_beside_a_filtered_one(use):
    values, kept = VALUES.to_numpy(), 2 * np.arange(S.size)
    assert_allclose(use(pd.Series(S, kept), pd.Series(values)), use(S, values))
    with pytest.raises(ValueError, match="Give both one index"):
        use(pd.Series(S, kept[SHUFFLE]), pd.Series(values))


@pytest.mark.parametrize("use", BESIDE_STIMULI.values(), ids=BESIDE_STIMULI)
def test_trial_numbers_and_a_change_of_unit_raise_no_alarm(use):
    expected = use(S, VALUES.to_numpy())
    for index in (pd.Index(100 + 3 * SHUFFLE, name="trial"), np.degrees(S), 1000 * S):
        assert_allclose(use(S, VALUES.set_axis(index)), expected)


def test_the_rows_left_by_a_filter_are_not_taken_for_stimuli():
    table = pd.DataFrame({"n": np.arange(9, -1, -1)}).query("1 < n < 8")  # rows 2 to 7
    with pytest.raises(ValueError, match="may be row numbers"):
        pc.Prior.from_density(table.n.to_numpy(), table.n**2)


def test_counts_go_with_the_values_that_they_count():
    counts = pd.Series([2, 2, 2, 0, 0, 1], name="speed").value_counts()
    for values in (counts.index, pd.Series(counts.index)):
        assert_allclose(pc.Prior.from_samples(values, counts).samples.weights * 6, [2, 1, 3])
        assert_allclose(pc.Prior.from_density(values, counts).pdf([0, 1, 2]) * 3.5, [2, 1, 3])
    tens = pc.Prior.from_samples([0, 10, 20], counts.set_axis(10 * counts.index))
    assert_allclose(tens.samples.weights * 6, [2, 1, 3])
    timed = pd.Series([3, 2, 1], [0.25, 0.1, 0.7])
    assert_allclose(pc.Prior.from_samples([0, 1, 2], timed).samples.weights * 6, [3, 2, 1])


@pytest.mark.parametrize("use", BESIDE_STIMULI.values(), ids=BESIDE_STIMULI)
def test_values_indexed_by_stimulus_follow_the_stimuli_beside_them(use):
    expected = use(S, VALUES.to_numpy())
    assert_allclose(use(S, VALUES.iloc[SHUFFLE]), expected)
    assert_allclose(use(pd.Series(S), VALUES.iloc[SHUFFLE]), expected)
    assert_allclose(use(S, VALUES.set_axis(3 * SHUFFLE)), expected)  # these only number the rows


@pytest.mark.parametrize("form", [pd.DataFrame, lambda t: xr.DataArray(t, dims=("s", "unit")).T])
def test_stimuli_beside_a_labelled_table(form):
    assert_allclose(from_table(S, form(TABLE.iloc[SHUFFLE]), smoothing=0).tuning(S), TABLE)
    with pytest.warns(pc.DataWarning, match="matched by position"):
        assert_allclose(from_table(2 * S, form(TABLE), smoothing=0).tuning(2 * S), TABLE)
    for s in (2 * S, pd.Series(2 * S)):
        with pytest.raises(ValueError, match="another order"):
            from_table(s, form(TABLE.iloc[SHUFFLE]))
    with pytest.raises(ValueError, match="may be row numbers"):
        from_table(np.arange(21), form(TABLE.set_axis(SHUFFLE)))


def test_a_table_with_a_row_for_each_neuron_is_turned():
    pop = from_table(TABLE.rename_axis(columns="neuron").T, smoothing=0)
    assert pop.labels == ("a", "b", "c")
    assert_allclose(pop.tuning(S), TABLE)


def test_a_column_named_for_thresholds_holds_them():
    table = pd.DataFrame({"JND": VALUES, "speed": S})
    assert_array_equal(as_thresholds(table, PRIOR)[:2], [S, VALUES])


def test_the_formulas_match_neurons_and_dimensions():
    preferred = pd.Series([-1, 0, 1], list("abc"))
    mean, _ = homogeneous.posterior(R[["c", "a", "b"]], preferred, prior_sd=1, width=1)
    assert_allclose(mean, (R.c - R.a) / (1 + R.sum(axis=1)))
    widths, counts = xr.DataArray([1, 2], dims="w"), xr.DataArray([3, 4], dims="n")
    with pytest.raises(ValueError, match="broadcast them"):
        homogeneous.fisher_information(width=widths, total_count=counts)
    widths, counts = xr.broadcast(widths, counts)
    fisher = homogeneous.fisher_information(width=widths, total_count=counts.T)
    assert_allclose(fisher, [[3, 4], [0.75, 1]])


def tuning_curves(edges=True):
    """Return flat curves, but for one bin that was barely visited."""
    rates, occupancy = np.full((2, 21), 4.0), np.ones(21)
    rates[:, 3], occupancy[3] = 40, 1e-6
    attrs = {"occupancy": occupancy}
    if edges:
        attrs["bin_edges"] = [np.linspace(-0.25, 10.25, 22)]
    return xr.DataArray(rates, {"unit": [4, 9], "x": S}, attrs=attrs)


@pytest.mark.parametrize(
    "change",
    [
        lambda curves: curves.sortby("x", ascending=False),
        lambda curves: curves.isel(x=SHUFFLE),
        lambda curves: curves.sel(x=slice(1, 8)),
        lambda curves: curves.isel(x=SHUFFLE).assign_coords(x=np.degrees(S[SHUFFLE])),
        lambda curves: curves.assign_coords(occupancy=("x", curves.occupancy)).isel(x=SHUFFLE),
    ],
)
def test_occupancy_follows_its_bins(change):
    curves = change(tuning_curves())
    pop = from_table(curves, smoothing=float(np.ptp(curves.x.values)) / 20)
    assert_allclose(pop.tuning(curves.x), 4, rtol=1e-3)


@pytest.mark.parametrize(
    "curves",
    [
        tuning_curves(edges=False).isel(x=SHUFFLE),
        tuning_curves(edges=False).sel(x=slice(1, 8)),
        tuning_curves().assign_coords(x=S**2),
    ],
)
def test_occupancy_that_cannot_be_followed_is_left_out_aloud(curves):
    with pytest.warns(pc.DataWarning, match="occupancy"):
        pop = from_table(curves)
    assert_allclose(pop.tuning(S), from_table(curves.x.values, curves.values.T).tuning(S))


X, Y = np.linspace(0, 1, 5), np.linspace(2, 4, 5)
DENSITY = xr.DataArray(1 + np.add.outer(3 * X, Y), {"speed": X, "size": Y})
JOINT = pc.JointPrior.from_density([X, Y], DENSITY.values, labels=["speed", "size"])
POINTS = pd.DataFrame({"speed": [0.2, 0.9], "size": [2.5, 3.0]})


def test_joint_stimuli_are_matched_by_name():
    pop = pc.Multidimensional(16, 10, "square", code="separable").fit(JOINT)
    swapped = POINTS[["size", "speed"]]
    for use in (JOINT.pdf, pop.tuning, pop.warp, lambda s: pc.fisher_information(pop, s)):
        for s in (swapped, swapped.T, xr.DataArray(swapped).T):
            assert_allclose(use(s), use(POINTS.to_numpy()))
        with pytest.raises(ValueError, match="lacks size"):
            use(POINTS.rename(columns={"size": "colour"}))
    assert_allclose(pop.unwarp(swapped / 4), pop.unwarp(POINTS.to_numpy() / 4))
    with pytest.raises(ValueError, match="lacks size"):
        pop.slice("speed", pd.Series({"speed": 3.0}))


@pytest.mark.parametrize(
    "p", [DENSITY.T, DENSITY.sortby("size", ascending=False), DENSITY.to_pandas().T.iloc[::-1]]
)
def test_a_joint_density_follows_its_grid(p):
    prior = pc.JointPrior.from_density([X, Y], p)
    assert prior.labels == ("speed", "size")
    assert_allclose(prior.pdf(POINTS), JOINT.pdf(POINTS))


def test_dimensions_keep_their_default_names():
    assert pc.JointPrior.from_density([X, Y], xr.DataArray(DENSITY.values)).labels == ("s1", "s2")
    assert pc.JointPrior.from_density([X, Y], DENSITY).dimension("s2") == 1


def test_settings_for_each_dimension_are_matched_by_name():
    bounds = pd.Series({"size": (2, 4), "speed": (0, 1)})
    scale = pd.Series({"size": "log", "speed": "linear"})
    prior = pc.JointPrior.from_function(
        np.add, bounds, scale=scale, labels=JOINT.labels, resolution=8
    )
    assert (prior.support, prior.scale) == (((0, 1), (2, 4)), ("linear", "log"))


def test_joint_samples_keep_their_columns_and_weights():
    samples = pd.DataFrame(JOINT.sample(200, rng=0), columns=["speed", "size"])
    weights = samples.speed + 0.1
    expected = pc.JointPrior.from_samples(samples.to_numpy(), weights.to_numpy()).pdf(POINTS)
    swapped = samples[["size", "speed"]]
    for x, labels in [(swapped, ["speed", "size"]), (xr.DataArray(swapped), None)]:
        prior = pc.JointPrior.from_samples(x, weights.sort_values(), labels=labels)
        assert_allclose(prior.pdf(POINTS), expected)
