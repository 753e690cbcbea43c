import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.population import Bells, Gaussian
from popcode.population.internal import Amplified

PRIOR = pc.Prior.from_scipy(stats.uniform(-3, 6))
PARABOLAS = Bells(PRIOR.axis, [1.0, -2.0, 0.5], [-1.0, 0.3, 2.0], [1.0, 0.7, 1.5])
SDS = np.array([0.5, 2.0, 0.2])
S = np.array([-1.5, 0.1, 2.2])


@pytest.mark.parametrize("sd", [0.7, SDS])
@pytest.mark.parametrize("offset", [0.0, 1e7])
def test_the_likelihood_is_scipys_at_any_offset(sd, offset):
    pop = pc.Population(PRIOR, Amplified(PRIOR.axis, PARABOLAS, np.full(3, offset)), Gaussian(sd))
    r = pop.sample(S, rng=0)
    exact = stats.norm(pop.tuning(S), sd).logpdf(r[:, None]).sum(axis=-1)
    assert_allclose(pop.log_likelihood(r, S), exact, rtol=1e-10)


def test_samples_and_fisher_information_follow_each_neurons_sd():
    pop = pc.Population(PRIOR, PARABOLAS, Gaussian(SDS))
    r = pop.sample(np.full(20_000, 0.1), rng=0)
    assert_allclose((r.mean(axis=0) - pop.tuning(0.1)) / SDS, 0, atol=0.03)
    assert_allclose(r.std(axis=0), SDS, rtol=0.02)
    slopes = (pop.tuning(S + 1e-5) - pop.tuning(S - 1e-5)) / 2e-5
    assert_allclose(pc.fisher_information(pop, S), np.sum((slopes / SDS) ** 2, axis=1))


@pytest.mark.parametrize(
    ("sd", "message"),
    [
        (0, "not positive"),
        ([1, -1, 1], r"sd\[1\]=-1 is not positive"),
        ([1, np.nan, 1], "NaN"),
        (np.eye(3), "shape"),
        ([1, 2], "2 SDs of noise for 3 neurons"),
    ],
)
def test_bad_noise_is_refused(sd, message):
    with pytest.raises(ValueError, match=message):
        pc.Population(PRIOR, PARABOLAS, Gaussian(sd))


def test_models_are_equal_if_their_sds_are():
    assert len({Gaussian(SDS), Gaussian(list(SDS)), Gaussian(2 * SDS), Gaussian(1)}) == 3
