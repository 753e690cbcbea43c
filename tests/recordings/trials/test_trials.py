import numpy as np
import pandas as pd
import pytest
import xarray as xr

from popcode.recordings.trials import as_trials, noise_correlations

S = np.array([0.0, 90, 360, 90])
COUNTS = np.array([[1, 5], [2, 6], [3, 7], [4, 10]])


def test_trials_are_matched_by_label_and_neurons_keep_their_names():
    frame = pd.DataFrame(COUNTS, list("wxyz"), ["a", "b"])
    array = xr.DataArray(COUNTS.T, {"roi": ["a", "b"], "trial": list("wxyz")})
    pairs = [
        (pd.Series(S, list("wxyz")), frame[::-1]),
        (xr.DataArray(S, {"trial": list("wxyz")}), array[:, ::-1]),
        (S, array.rename(roi="unit")),
    ]
    for s, counts in pairs:
        trials = as_trials(s, counts, 360)
        assert trials.labels == ("a", "b")
        assert trials.stimuli.tolist() == [0, 90]
        assert trials.means.tolist() == [[2, 6], [3, 8]]


@pytest.mark.parametrize(
    ("s", "counts", "message"),
    [
        (S, COUNTS.T, "counts.T"),
        (S, COUNTS / 2, "not a whole number"),
        (S, -COUNTS, "negative"),
        (S * 0, COUNTS, "at least 2 stimuli"),
        (S, pd.DataFrame(COUNTS, columns=["Trial", "a"]), "taken for a neuron"),
        (S, pd.DataFrame(COUNTS, columns=["a", "a"]), "2 neurons named"),
        (pd.Series(S, [1, 2, 3, 4]), pd.DataFrame(COUNTS, [2, 3, 4, 5]), "labels of counts"),
    ],
)
def test_bad_trials_are_refused(s, counts, message):
    with pytest.raises(ValueError, match=message):
        as_trials(s, counts)


@pytest.mark.parametrize("n_neurons", [10, 150])
def test_correlations_are_those_of_the_residuals(n_neurons):
    rng, s = np.random.default_rng(0), np.repeat([0, 1, 2], [20, 30, 40])
    counts = rng.poisson(rng.uniform(2, 20, (3, n_neurons))[s] * rng.gamma(10, 0.1, (90, 1)))
    frame = pd.DataFrame(counts)
    r = (frame - frame.groupby(s).transform("mean")).corr().to_numpy()
    r = r[np.triu_indices(n_neurons, 1)]
    found = noise_correlations([as_trials(s, counts)])
    assert (found.mean, found.rms) == pytest.approx((r.mean(), np.sqrt(np.mean(r**2))))
    assert (found.p_value, found.n_pairs) == (0.01, r.size)


def test_chance_is_what_independent_neurons_give():
    rng, s = np.random.default_rng(0), np.repeat([0, 1, 2], [4, 8, 12])
    means = np.outer([30, 3, 1], np.ones(12))[s]
    runs = pd.DataFrame(noise_correlations([as_trials(s, rng.poisson(means))]) for _ in range(60))
    assert np.mean(runs["rms"] ** 2) == pytest.approx(np.mean(runs["rms_by_chance"] ** 2), rel=0.05)
    assert runs["mean"].std() == pytest.approx(runs["mean_by_chance"].mean(), rel=0.3)
    assert np.mean(runs["p_value"] <= 0.05) < 0.15
    assert noise_correlations([as_trials([0, 1], [[1, 2], [3, 4]])]) is None
