import numpy as np
import pytest
from scipy import special, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score

import popcode as pc
from popcode.recordings.trials._classifiers import linear_evidence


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


def shared_gain(n_neurons, repeats, rng):
    shown = np.arange(4 * repeats) % 4
    means = rng.uniform(8, 11, (4, n_neurons))[shown]
    return shown, rng.poisson(means * rng.gamma(9, 1 / 9, (shown.size, 1))).astype(float)


LIBRARY = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=np.full(4, 0.25))


@pytest.mark.parametrize("n_neurons", [1, 5, 80])
def test_the_linear_decoder_has_the_log_odds_of_scikit_learns(n_neurons):
    shown, counts = shared_gain(n_neurons, 20, np.random.default_rng(0))
    train, test = counts[:40], counts[40:]
    # The library's covariance divides by the 40 trials, and ours by their 36 degrees of freedom.
    expected = LIBRARY.fit(train, shown[:40]).decision_function(test) * 36 / 40
    found = linear_evidence(shown[:40], train, test)
    np.testing.assert_allclose(found - found[:, :1], expected - expected[:, :1], atol=1e-8)


def test_under_shared_gain_it_is_right_as_often_as_scikit_learns():
    shown, counts = shared_gain(50, 12, np.random.default_rng(0))
    expected = cross_val_score(LIBRARY, counts, shown, cv=KFold(12)).mean()
    assert pc.cross_validate(shown, counts).loc["linear", "accuracy"] == pytest.approx(expected)


def test_drift_does_not_push_accuracy_below_chance():
    rng, k = np.random.default_rng(0), np.arange(160) % 8
    responses = rng.normal(np.repeat(rng.normal(0, 1, (20, 100)), 8, axis=0))
    found = pc.cross_validate(k, responses, noise="gaussian")["accuracy"]
    np.testing.assert_allclose(found, 1 / 8, atol=0.07)


def test_normal_neurons_reach_the_ideal_observers_scores():
    rng, k = np.random.default_rng(0), np.arange(3000) % 3
    means, sds = rng.normal(0, 1, (3, 4)), np.array([0.5, 1, 2, 4])
    responses = rng.normal(means[k], sds)
    ideal = special.log_softmax(stats.norm.logpdf(responses[:, None], means, sds).sum(2), 1)
    found = pc.cross_validate(k, responses, noise="gaussian")
    assert found.index.tolist() == ["gaussian", "linear"]
    np.testing.assert_allclose(found["log_loss"], -ideal[np.arange(3000), k].mean(), rtol=0.02)


def test_three_trials_of_each_stimulus_are_enough():
    rng, k = np.random.default_rng(0), np.arange(24) % 8
    responses = rng.normal(rng.normal(0, 2, (8, 16))[k])
    for n_folds in (2, None):
        found = pc.cross_validate(k, responses, n_folds=n_folds, noise="gaussian")
        assert (found["accuracy"] > 0.9).all()


def test_a_continuous_stimulus_is_refused():
    with pytest.raises(ValueError, match="round a continuous stimulus to bins"):
        pc.cross_validate(np.linspace(0, 1, 50), np.ones((50, 3)))
