"""Choosing the decoder by the theory's objective."""

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.stimulus import as_prior
from popcode.theories.neural_vae._families import _distortion, better_decoder


@pytest.mark.parametrize(
    ("prior", "decoder"),
    [
        (pc.priors.acoustic(), "lognormal"),
        (stats.lognorm(0.5).rvs(1000, random_state=0), "lognormal"),
        (stats.halfcauchy(), "lognormal"),  # has no variance
        (stats.uniform(1, 9), "normal"),
        (stats.gamma(3, loc=1e6), "normal"),  # so far from zero that the two are alike
        (stats.gamma(3, loc=-1), "normal"),
        ([0.0, 1.0, 2.0, 100.0], "normal"),
        (pc.priors.acoustic(scale="log"), "normal"),  # which is log-normal there
        (pc.priors.cardinal(), "normal"),
    ],
)
def test_the_better_decoder(prior, decoder):
    assert better_decoder(as_prior(prior)) == decoder


@pytest.mark.parametrize("decoder", ["normal", "lognormal"])
def test_the_score_is_what_training_reaches_at_zero_rate(decoder):
    prior = as_prior(stats.gamma(3, scale=40))
    pop = pc.NeuralVAE(3, 0.0, decoder).fit(prior, progress=False)
    assert pop.distortion + pop.rate == pytest.approx(_distortion(decoder, prior), abs=0.01)


def test_compare_chooses_the_decoder_and_the_population_names_it():
    prior = pc.priors.acoustic()
    pop = pc.compare(prior, ["neural-vae"], n_neurons=4, progress=False).populations["neural-vae"]
    assert pop.theory.decoder == "lognormal"
    np.testing.assert_array_equal(pop.theory.fit(prior, progress=False).history, pop.history)
