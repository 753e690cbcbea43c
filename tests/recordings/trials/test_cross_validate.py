import numpy as np
import pytest
from scipy import special, stats
from sklearn.covariance import ledoit_wolf

import popcode as pc
from popcode.recordings.trials._cross_validate import linear_evidence


def test_poisson_neurons_reach_the_ideal_observers_scores():
    rng = np.random.default_rng(0)
    k = rng.choice(4, 4000, p=(prior := [0.4, 0.3, 0.2, 0.1]))
    means = 4 + 2 * np.cos(np.subtract.outer(np.arange(4), np.arange(4)) * np.pi / 2)
    counts = rng.poisson(means[k])
    ideal = special.softmax(stats.poisson.logpmf(counts[:, None], means).sum(2) + np.log(prior), 1)
    error = np.angle(ideal @ 1j ** np.arange(4) / 1j**k, deg=True)
    accuracy = np.mean(ideal.argmax(1) == k)
    expected = [accuracy, error.std(), -np.log(ideal[np.arange(4000), k]).mean(), accuracy]
    assert pc.cross_validate(90 * k, counts, 360).loc["poisson"].tolist() == pytest.approx(
        expected, rel=0.03
    )


def test_shared_noise_makes_only_the_poisson_decoder_overconfident():
    rng, s = np.random.default_rng(0), np.arange(600) % 2
    counts = rng.poisson((20 + 6 * np.outer(s, np.arange(20) < 10)) * rng.gamma(9, 1 / 9, (600, 1)))
    poisson, linear = pc.cross_validate(s, counts).itertuples()
    assert poisson.confidence - poisson.accuracy > 0.15
    assert linear.accuracy > poisson.accuracy + 0.1
    assert linear.confidence == pytest.approx(linear.accuracy, abs=0.04)


def test_no_trial_is_seen_in_training():
    """So many neurons would name every trial that they had been trained on."""
    counts = np.random.default_rng(0).poisson(2, (90, 400))
    counts = np.c_[counts, counts[:, :5], np.zeros(90), np.eye(90)[0]]
    found = pc.cross_validate(np.arange(90) % 3, counts, n_folds=5)
    assert (found["accuracy"] < 0.5).all()
    assert np.isfinite(found).all(axis=None)


@pytest.mark.parametrize("n_neurons", [5, 80])
def test_the_linear_decoder_is_a_discriminant_with_ledoit_wolf_shrinkage(n_neurons):
    rng, shown = np.random.default_rng(0), np.arange(30) % 3
    x = rng.poisson(rng.uniform(5, 9, (3, n_neurons))[shown] * rng.gamma(9, 1 / 9, (30, 1))) * 1.0
    means = np.array([x[shown == k].mean(0) for k in range(3)])
    r = x - means[shown]
    variance = ((r**2).sum(0) + x.var(0)) / 28
    shrinkage = ledoit_wolf(r / np.sqrt(variance), assume_centered=True)[1]
    covariance = (1 - shrinkage) * r.T @ r / 28 + shrinkage * np.diag(variance)
    plain = np.transpose([stats.multivariate_normal(m, covariance).logpdf(x) for m in means])
    found = linear_evidence(shown, x, x)
    np.testing.assert_allclose(found - found[:, :1], plain - plain[:, :1], atol=1e-8)


def test_a_continuous_stimulus_is_refused():
    with pytest.raises(ValueError, match="round a continuous stimulus to bins"):
        pc.cross_validate(np.linspace(0, 1, 50), np.ones((50, 3)))
