import numpy as np
import pytest
from scipy import stats

import popcode as pc
from validation.recovery.linear_fisher import DESIGNS, recovery

S = np.repeat([0.0, 2.0], 30)
RESPONSES = np.random.default_rng(0).normal(S[:, None] / 2, 1, (60, 8))


def test_the_value_is_the_papers_and_the_interval_inverts_hotellings_test():
    a, b = RESPONSES[:30], RESPONSES[30:]
    d, pooled = b.mean(0) - a.mean(0), (np.cov(a.T) + np.cov(b.T)) / 2
    distance = d @ np.linalg.solve(pooled, d)
    row = pc.linear_fisher_information(S, RESPONSES).iloc[0]
    assert row["value"] == pytest.approx((distance * 49 / 58 - 16 / 30) / 4)
    assert row["shuffled"] == pytest.approx(np.sum(d**2 / np.diag(pooled) * 56 / 58 - 2 / 30) / 4)
    ends = np.array([row["low"], row["high"]]) * 4 * 15
    assert stats.ncf.cdf(distance * 15 * 51 / (58 * 8), 8, 51, ends) == pytest.approx(
        [0.975, 0.025]
    )


def test_silent_duplicate_and_summed_neurons_add_nothing():
    padded = np.c_[RESPONSES, np.zeros(60), RESPONSES[:, 0], RESPONSES.sum(axis=1)]
    with pytest.warns(pc.DataWarning, match="1 silent or constant neuron.* 1 that copy"):
        found = pc.linear_fisher_information(S, padded)
    expected, kept = pc.linear_fisher_information(S, RESPONSES), ["value", "low", "high"]
    np.testing.assert_allclose(found[kept], expected[kept])


@pytest.mark.parametrize(
    ("stimuli", "middles"),
    [([0, 120, 240], [60, 180, 300]), ([350, 10, 30], [0, 20]), ([0, 180, 360], [90])],
)
def test_neighbours_on_a_circle(stimuli, middles):
    s = np.repeat(stimuli, 20)
    found = pc.linear_fisher_information(s, RESPONSES, 360)
    assert found["stimulus"].tolist() == middles
    turned = pc.linear_fisher_information((s + 200) % 360, RESPONSES, 360)
    assert sorted(turned["value"]) == pytest.approx(sorted(found["value"]), rel=0.3)


def test_subsets_are_announced_and_never_too_large():
    with pytest.warns(pc.DataWarning, match="subsets of 4 of the 8"):
        found = pc.linear_fisher_information(S[25:35], RESPONSES[25:35])
    assert found[["n_neurons", "subsets"]].to_numpy().tolist() == [[4, True]]
    with pytest.raises(ValueError, match="at most 4 neurons"):
        pc.linear_fisher_information(S[25:35], RESPONSES[25:35], n_neurons=5)
    growth = pc.linear_fisher_information(S, RESPONSES, n_neurons=[1, 8])
    assert growth["value"][0] == pytest.approx(growth["shuffled"][1] / 8)


def test_extremes_give_an_interval_or_a_warning():
    for gain in (-1, 30, 3000):  # the first cancels the signal
        row = pc.linear_fisher_information(S, RESPONSES + gain * S[:, None] / 2).iloc[0]
        assert row["low"] <= row["value"] < row["high"] < np.inf
        assert row["low"] <= 2 * (1 + gain) ** 2 <= row["high"]
    with pytest.warns(pc.DataWarning, match="infinite"):
        assert pc.linear_fisher_information(S, np.c_[RESPONSES, S])["value"][0] == np.inf
    with pytest.warns(pc.DataWarning, match="runs low"):
        pc.linear_fisher_information(S, RESPONSES > 2.3, n_neurons=2)


@pytest.mark.parametrize(
    "name",
    [
        "The same, with differential correlations",
        "Poisson, 20 neurons, 20 and 80 trials, far apart",
    ],
)
def test_a_known_covariance_is_recovered(name):
    found = recovery(DESIGNS[name], 60, np.random.default_rng(0))
    assert abs(found["mean"] - found["truth"]) < 3 * found["stderr"]
    assert found["coverage"] >= 0.85
