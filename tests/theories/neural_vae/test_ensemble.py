"""Several fits trained together, and their average."""

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.theories.neural_vae import Ensemble, power_laws
from popcode.theories.neural_vae.training import _train

PRIOR = pc.priors.acoustic()


@pytest.fixture(scope="module")
def ensemble():
    return pc.NeuralVAE(6, 1.0, "auto").fit_ensemble(PRIOR, 3, progress=False)


def test_the_threshold_is_the_root_of_the_mean_squared_error(ensemble):
    s = np.array([300.0, 1000.0, 4000.0])
    errors = [
        pc.decode(pop, pop.sample(np.tile(s, 10_000), rng=0), method="theory").reshape(-1, 3) - s
        for pop in ensemble.populations
    ]
    np.testing.assert_allclose(
        ensemble.threshold(s), np.mean(np.square(errors), (0, 1)) ** 0.5, 0.05
    )
    squares = [pc.jnd(pop, s, method="theory") ** 2 for pop in ensemble.populations]
    np.testing.assert_allclose(ensemble.threshold(s) ** 2, np.mean(squares, axis=0))


def test_power_laws_take_it_whole(ensemble):
    assert power_laws(ensemble).equals(power_laws(list(ensemble.populations)))
    assert len({tuple(pop.preferred) for pop in ensemble.populations}) == 3


@pytest.mark.filterwarnings("ignore::popcode.ConvergenceWarning")
@pytest.mark.parametrize(("method", "epochs"), [("fast", 8), ("authors", 2), ("paper", 2)])
def test_fits_that_share_a_pass_do_not_affect_each_other(method, epochs, monkeypatch):
    monkeypatch.setattr(_train, "_PATTERNS_AT_ONCE", 32)  # passes of two fits and of one
    theory = pc.NeuralVAE(4, 0.7, method=method, epochs=epochs)
    together = theory.fit_ensemble(stats.gamma(3), 3, rng=7, progress=False).populations
    for pop, rng in zip(together, np.random.default_rng(7).spawn(3), strict=True):
        alone = theory.fit(stats.gamma(3), rng, progress=False)
        np.testing.assert_allclose(pop.history, alone.history, atol=1e-3)
        np.testing.assert_allclose(pop.preferred, alone.preferred, atol=1e-3)


def test_one_warning_counts_the_fits_that_miss_their_rate():
    with pytest.warns(pc.ConvergenceWarning, match="2 of 2 fits") as caught:
        pc.NeuralVAE(2, 3.0, epochs=5).fit_ensemble(PRIOR, 2, progress=False)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: pc.NeuralVAE().fit_ensemble(PRIOR, 0), "n_fits=0"),
        (lambda: pc.NeuralVAE().fit_ensemble(PRIOR, 10**6), "n_fits"),
        (lambda: Ensemble([pc.NeuralVAE()]), "fits of NeuralVAE"),
    ],
)
def test_bad_input(use, message):
    with pytest.raises(ValueError, match=message):
        use()
