import sys

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import popcode as pc
from popcode.population import Bells, Poisson

CIRCLE, LINE = pc.priors.cardinal(), pc.priors.exponential()
KINKS = np.array([7.3, 20.0, 41.7])


def from_function(f, prior=LINE, noise=0.1):
    return pc.Population.from_function(f, prior, noise, progress=False)


def ramps(s):
    return np.maximum(s[:, None] - KINKS, 0)


class Embed(torch.nn.Module):
    def forward(self, s):
        return torch.cat([torch.cos(s * np.pi / 90), torch.sin(s * np.pi / 90)], dim=1)


def network(*layers):
    """Return a float32 network of orientation, with weights that do not use torch's generator."""
    with torch.random.fork_rng(devices=[]):
        linear = torch.nn.Linear(2, 16)
    weights = torch.tensor(np.random.default_rng(0).normal(size=(16, 3)), dtype=torch.float32)
    weights[0, 2] = -10  # a unit that never passes 0
    linear.load_state_dict({"weight": weights[:, :2], "bias": weights[:, 2]})
    return torch.nn.Sequential(Embed(), linear, *layers)


@pytest.mark.parametrize(
    "prior", [LINE, CIRCLE, pc.priors.lognormal(scale="log")], ids=["line", "circle", "log"]
)
def test_poisson_bells_are_those_of_the_closed_form(prior):
    x = prior.axis.to_coordinate(prior.ppf(np.linspace(0.05, 0.95, 8)))
    exact = pc.Population(prior, Bells(prior.axis, 1.5, x, np.ptp(x) / 9), Poisson())
    pop, s = from_function(exact.tuning, prior, "poisson"), prior.ppf(np.linspace(0.02, 0.9, 9))
    assert_allclose(pop.tuning(s), exact.tuning(s), atol=1e-4)
    assert_allclose(pc.fisher_information(pop, s), pc.fisher_information(exact, s), rtol=1e-3)
    assert_allclose(pc.jnd(pop, s[:4]), pc.jnd(exact, s[:4]), rtol=1e-3)
    r = exact.sample(s, rng=0)
    assert_allclose(pc.decode(pop, r), pc.decode(exact, r), rtol=1e-4)


@pytest.mark.parametrize(
    "f",
    [ramps, np.sqrt, np.log, lambda s: np.exp(-((s - 33.3) ** 2) / 0.01), lambda s: np.sin(20 * s)],
    ids=["kinks", "steep", "pole", "narrow", "fast"],
)
def test_the_stated_error_is_about_the_greatest(f):
    pop, s = from_function(f), np.linspace(1e-6, 60, 200_001)
    errors = np.linalg.norm(pop.tuning(s) - f(s).reshape(s.size, -1), axis=1) / 0.1
    assert errors.max() <= 2 * pop.curves.error <= 0.2


def test_kinks_do_not_ripple_and_flat_stretches_say_nothing():
    pop = from_function(lambda s: ramps(s) + np.pi, noise=[0.1, 0.2, 0.5])
    widest_cell = 60 / 256
    s = np.sort(np.append(KINKS - widest_cell, KINKS + widest_cell))
    assert_allclose(pc.fisher_information(pop, s), [0, 100, 100, 125, 125, 129], rtol=1e-9)


@pytest.mark.parametrize("noise", [0.3, "poisson"])
def test_a_network_with_dead_units_keeps_the_contract_and_can_be_saved(noise, tmp_path):
    pop = from_function(network(torch.nn.ReLU()), CIRCLE, noise)
    assert pop.gains[0] == 0
    pc.testing.check_population(pop)
    pc.save(pop, tmp_path / "network.popcode")
    loaded, s = pc.load(tmp_path / "network.popcode"), np.arange(180.0)
    assert_array_equal(loaded.sample(s, rng=0), pop.sample(s, rng=0))
    assert (loaded.response, loaded.curves.error) == (pop.response, pop.curves.error)


def test_float32_gives_the_fisher_information_of_float64():
    module, s = network(torch.nn.Tanh()), np.linspace(0, 179, 500)
    pop = from_function(module, CIRCLE)
    below, above = (module.double()(torch.tensor(s[:, None] + d)).detach() for d in (-1e-4, 1e-4))
    slopes = (above - below) / 2e-4
    assert_allclose(pc.fisher_information(pop, s), (slopes.numpy() ** 2).sum(1) / 0.01, rtol=1e-3)


class Counting(torch.nn.Module):
    """Changes its buffers and draws random numbers, even in evaluation mode."""

    def __init__(self):
        super().__init__()
        self.register_buffer("calls", torch.zeros(()))
        self.register_buffer("last", torch.zeros(1))

    def forward(self, x):
        self.calls += 1
        self.last = x + torch.rand(1)
        return x


@pytest.mark.parametrize("as_method", [False, True])
def test_the_module_and_torch_are_left_as_they_were(as_method):
    module = network(torch.nn.BatchNorm1d(16), torch.nn.Dropout(), Counting(), torch.nn.Tanh())
    module[-1].eval()
    state = {name: value.clone() for name, value in module.state_dict().items()}
    modes, generator = [part.training for part in module.modules()], torch.get_rng_state()
    pop = from_function(module.forward if as_method else module, CIRCLE)
    assert all(torch.equal(value, state[name]) for name, value in module.state_dict().items())
    assert [part.training for part in module.modules()] == modes
    assert torch.equal(torch.get_rng_state(), generator)
    assert torch.is_grad_enabled()
    assert_allclose(pop.tuning(30), module.eval()(torch.tensor([[30.0]])).detach()[0], atol=1e-5)


class Outer(torch.nn.Module):
    def forward(self, s):
        return torch.outer(s, torch.tensor([1.0, 2.0]))


@pytest.mark.parametrize(
    "f",
    [
        Outer(),
        lambda s: torch.tensor(s, requires_grad=True)[:, None] * torch.tensor([1, 2]),
        lambda s: np.multiply.outer(s, [[[1], [2]]]),
        lambda s: [[x, 2 * x] for x in s],
        lambda s: s * np.array([1, 2]),
        lambda s: [s, 2 * s],
        lambda s: np.array([s, 2 * s]),
    ],
    ids=["module", "tensor", "feature maps", "lists", "one at a time", "list of units", "columns"],
)
def test_ways_of_returning_responses(f):
    assert_allclose(from_function(f).tuning(7), [7, 14], rtol=1e-6)


def test_a_numpy_function_does_not_load_torch(monkeypatch):
    monkeypatch.delitem(sys.modules, "torch")
    from_function(ramps)
    assert "torch" not in sys.modules


@pytest.mark.parametrize(
    ("f", "prior", "noise", "message"),
    [
        (lambda s: s > 12.5, LINE, 0.1, "jumps near s=12.5"),
        (lambda s: np.sin(1e5 * s), LINE, 0.1, "varies too fast"),
        (lambda s: np.float32(1e4 + np.sin(s)), LINE, 0.1, "float64"),
        (lambda s: np.float32(np.sin(s)), LINE, 1e-8, "noise is so faint"),
        (lambda s: np.cos(np.radians(s)), CIRCLE, 0.1, "period of 180"),
    ],
)
def test_a_table_that_falls_short_says_so(f, prior, noise, message):
    with pytest.warns((pc.ConvergenceWarning, pc.DataWarning), match=message) as caught:
        from_function(f, prior, noise)
    assert caught[0].filename == __file__


def test_combined_cues_still_know_their_range():
    pop = from_function(ramps, noise="poisson")
    both = pc.combine_cues(pop, pop)
    assert_allclose(both.tuning(50), 2 * ramps(np.array([50]))[0], rtol=1e-6)
    with pytest.warns(pc.DataWarning, match="s=70 is outside"):
        both.tuning(70)


def test_stimuli_beyond_the_table_are_warned_of():
    pop = from_function(lambda s: s, stats.norm())
    assert pc.fisher_information(pop, 6.5) == pytest.approx(100)
    with pytest.warns(pc.DataWarning, match="s=9 is outside"):
        assert pc.fisher_information(pop, 9) == 0


@pytest.mark.parametrize(
    ("f", "noise", "message"),
    [
        (np.ones((5, 3)), 0.1, "cannot be called"),
        (lambda s: ramps(s).T, 0.1, "a row for each stimulus"),
        (lambda s: np.ones((5, 3)), 0.1, "a row for each stimulus"),
        (torch.tanh, 0.1, "make a tensor of s"),
        (lambda s: (s, s), 0.1, "returned a tuple"),
        (lambda s: None, 0.1, "real numbers"),
        (lambda s: np.sqrt(30 - s), 0.1, r"f\(30.0\d*\) is nan for unit 0"),
        (lambda s: s - 1, "poisson", "mean counts of 0 or more"),
        (lambda s: s + np.random.default_rng().normal(size=s.size), 0.1, "random"),
        (lambda s: s / s.max(), 0.1, "rest of its batch"),
        (lambda s: np.zeros((s.size, 10_001)), 0.1, "past the limit"),
        (torch.nn.Flatten(2), 0.1, "The module failed"),
        (ramps, "gaussian", "'poisson' or the SD"),
        (ramps, 0, "not positive"),
        (ramps, [1, 2], "2 SDs of noise for 3 neurons"),
    ],
)
def test_bad_input_is_refused(f, noise, message):
    with pytest.raises(ValueError, match=message):
        from_function(f, noise=noise)
