from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.population import Bells, Poisson

PRIORS = {
    "linear": pc.priors.exponential(),
    "log": pc.priors.lognormal(scale="log"),
    "circular": pc.Prior.from_scipy(stats.vonmises(1.5, loc=170, scale=90 / np.pi), period=180),
}
THEORIES = {
    "infomax": lambda unit: pc.DensityGain(8, 5),
    "discrimax": lambda unit: pc.DensityGain(8, 5, "discrimax", baseline=0.1, prototype="logistic"),
    "correlated": lambda unit: pc.DensityGain(
        8, 5, baseline=0.2, noise=pc.CorrelatedNoise(1, -0.3)
    ),
    "homogeneous": lambda unit: pc.Homogeneous(8),
    "input noise": lambda unit: pc.Homogeneous(8, amplitude=4, input_noise=0.3 * unit),
    "mixture-vae": lambda unit: pc.MixtureVAE(5, 0.9),
    "neural-vae": lambda unit: pc.NeuralVAE(5, 0.7),
}


@pytest.mark.parametrize("axis", PRIORS)
@pytest.mark.parametrize("theory", THEORIES)
def test_every_theory_on_every_axis(theory, axis):
    pc.testing.check_theory(THEORIES[theory](1 if axis == "log" else 15), PRIORS[axis])


@pytest.mark.parametrize("axis", ["linear", "log"])
def test_theories_that_need_a_line(axis):
    pc.testing.check_theory(pc.DensityGain(8, 5, shape="sigmoid"), PRIORS[axis])
    pc.testing.check_theory(pc.Multidimensional(8, 5), PRIORS[axis])


def test_two_dimensions():
    pc.testing.check_theory(pc.Multidimensional(20, 5, resolution=64), pc.priors.hourglass())


def test_a_recording():
    s = np.linspace(0, 60, 25)
    pc.testing.check_population(
        pc.Population.from_table(s, pc.DensityGain().fit(PRIORS["linear"]).tuning(s) + 0.5)
    )


class WrongSlope(Bells):
    def slope(self, s):
        return 1.1 * super().slope(s)


class WrongSamples(Poisson):
    def sample(self, curves, s, rng):
        return rng.poisson(1.1 * self.mean(curves, s))


@pytest.mark.parametrize(
    ("curves", "response", "message"),
    [(WrongSlope, Poisson, "variance of the score"), (Bells, WrongSamples, "average to tuning")],
)
def test_the_contract_can_be_broken(curves, response, message):
    prior = PRIORS["linear"]
    pop = pc.Population(prior, curves(prior.axis, 1.0, np.arange(0, 60, 8), 6.0), response())
    with pytest.raises(AssertionError, match=message):
        pc.testing.check_population(pop)


def test_a_fit_that_ignores_its_seed_breaks_the_contract():
    @dataclass(frozen=True)
    class Unseeded(pc.Theory):
        def solve(self, prior, rng, progress):
            return pc.Population(prior, Bells(prior.axis, 0.0, prior.sample(5), 9.0), Poisson())

    with pytest.raises(AssertionError, match="one seed"):
        pc.testing.check_theory(Unseeded(), PRIORS["linear"])
