"""Response maps, fitted losses, interval biases and opposite reports."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from popcode.behaviour.fitting import Model, assign_folds, checked_request, fit_trials
from popcode.behaviour.fitting._fit import likelihood_of
from tests.behaviour import plain_observer
from tests.behaviour.test_fit_observer import CIRCLE, LINE, LOG, choices_of, estimates_of

QUICK = {"folds": 2, "progress": False}


def pull(degrees):
    return degrees + 2 + 7 * np.sin(np.radians(4 * degrees))


@pytest.mark.parametrize(
    ("prior", "s", "settings"),
    [
        (CIRCLE, 20, {"response_map": pull, "motor_noise": 3, "opposite": 0.2}),
        (LINE, 1.0, {"response_map": lambda e: 0.3 + 0.6 * e**2, "motor_growth": 0.05}),
        (LOG, 8, {"response_map": lambda e: 2 * e**0.7, "motor_noise": 0.1, "motor_floor": 1.0}),
    ],
)
def test_responses_are_those_of_a_brute_force_simulation(prior, s, settings):
    n, rng = 40_000, np.random.default_rng(0)
    observer = pc.Observer(prior, 0.5, 0.08, **settings)
    aims = settings["response_map"](plain_observer.estimates(prior, 0.5, 0.08, 2, s, n, rng))
    z = rng.normal(size=n)
    if prior is CIRCLE:
        responses = plain_observer.wrapped(prior, aims + 3 * z + 90 * (rng.random(n) < 0.2))
    elif prior is LINE:
        responses = aims * (1 + 0.05 * z)
    else:
        responses = aims * np.exp(z * np.sqrt(0.1**2 + np.log(1 + 1 / aims**2)))

    grid = np.linspace(responses.min(), responses.max(), 2001)
    masses = np.exp(observer.log_likelihood(s, (grid[1:] + grid[:-1]) / 2)) * np.diff(grid)
    below = np.append(0, masses.cumsum())
    assert stats.kstest(responses, lambda r: np.interp(r, grid, below)).pvalue > 0.001
    assert stats.ks_2samp(responses, observer.sample(np.full(n, s), rng)).pvalue > 0.001
    mean = prior.axis.mean(responses, np.full(n, 1 / n))
    sd = np.sqrt(prior.axis.squared_error(responses, mean).mean())
    assert observer.bias(s) == pytest.approx(mean - s, abs=4 * sd / np.sqrt(n))
    assert observer.sd(s) == pytest.approx(sd, rel=0.02)


def test_an_interval_bias_shifts_the_probit_of_a_choice():
    observer = pc.Observer(LOG, noise=0.05, lapse=0.1, interval_bias=0.4)
    tests = np.array([8.0, 10, 11])
    z = (LOG.cdf(tests) - LOG.cdf(10)) / (0.05 * np.sqrt(2))
    expected = 0.05 + 0.9 * stats.norm.cdf(z + 0.4)
    assert observer.choice_probability(10, tests) == pytest.approx(expected, abs=1e-4)
    drawn = observer.sample_choices(10, np.tile(tests, (5000, 1)), rng=0)
    assert drawn.mean(axis=0) == pytest.approx(expected, abs=0.025)


def test_the_least_losses_lead_from_the_mode_to_the_limit_of_the_powers():
    # Under infomax the law of small noise gives the bias (log p)′/I times ½ for the mode, and 0 in
    # the limit. Halfway between their exponents it gives ¼.
    prior = pc.Prior.from_scipy(stats.expon(), (0, 3))
    observers = [pc.Observer(prior, noise=0.02, loss=loss) for loss in (0, 0.0005, 0.001)]
    factors = [-each.bias(1.0) * each.precision(1.0) ** 2 for each in observers]
    assert factors == pytest.approx([0.5, 0.25, 0], abs=0.02)


def family(exponent, offset=0.3):
    return pc.Prior.from_function(lambda s: 1 / (s**exponent + offset), (0.5, 12))


FREE = {"loss": "free", "response_map": "free", "interval_bias": "free"}
BLOCKS = {"a": LINE, "b": pc.Prior.from_scipy(stats.uniform(0.6, 1.4))}


@pytest.mark.filterwarnings("ignore::popcode.DataWarning")
@pytest.mark.parametrize(
    ("kind", "prior", "settings"),
    [
        (estimates_of, CIRCLE, FREE | {"opposite": "free", "lapse_by": "a", "resolution": 1}),
        (estimates_of, LOG, FREE | {"motor_noise": "both", "motor_noise_by": ["a", "b"]}),
        (estimates_of, LINE, {"response_map": np.sqrt, "motor_noise": "both", "loss": "free"}),
        (estimates_of, BLOCKS, FREE | {"prior_by": "a", "free_prior": True}),
        (estimates_of, LINE, {"prior_power": "free"}),
        (choices_of, LOG, FREE | {"noise_by": ("a", "b")}),
        (choices_of, family, {"prior_parameters": {"exponent": (0.3, 2), "offset": (0, 2)}}),
    ],
)
def test_every_parameter_has_the_observers_likelihood_and_its_own_slope(kind, prior, settings):
    rng = np.random.default_rng(1)
    source = LINE if prior is BLOCKS else family(1) if prior is family else prior
    trials = kind(pc.Observer(source, noise=0.1, motor_noise=0.1, lapse=0.05), 60)
    trials = trials.assign(a=["a", "b"] * 30, b=["b", "a"] * 30)
    trials, model = checked_request(trials, prior, "exponent", **settings)
    likelihood = likelihood_of(model, trials)
    known = {"loss": -0.5 if prior is LINE else 3.3, "interval_bias": 0.3, "prior_power": 0.6}
    values = likelihood.starts(known)[0] + 0.05 * likelihood.strides * rng.normal(size=1)
    point = likelihood.at(values)

    for observer, (_, own) in zip(likelihood.observers(values), trials.groupby("a"), strict=True):
        if kind is estimates_of:
            expected = observer.log_likelihood(own.stimulus, own.response, model.resolution)
        else:
            p = observer.choice_probability(own.reference, own.test)
            expected = np.log(np.where(own.choice, p, 1 - p))
        assert np.abs(point.log_likelihoods[own.index] - expected).mean() < 0.01

    for _ in range(2):
        step = 1e-6 * rng.normal(size=values.size) * np.where(likelihood.lows > 0, values, 1)
        up, down = (likelihood.at(values + each, point.grids) for each in (step, -step))
        change = (up.log_likelihoods - down.log_likelihoods) / 2
        assert point.scores @ step == pytest.approx(change, rel=2e-3, abs=1e-9)


@pytest.fixture(scope="module")
def pulled():
    observer = pc.Observer(CIRCLE, 0.0, motor_noise=4, response_map=pull)
    trials = pd.concat(
        estimates_of(dataclasses.replace(observer, noise=noise), 300, level, level=level)
        for level, noise in enumerate([0.035, 0.075])
    )
    model = Model(CIRCLE, 0.0, loss="free", response_map="free", motor_noise=4, lapse=0)
    folds = assign_folds(trials, 5, rng=0)
    return model, trials, folds, fit_trials(model, trials, folds, with_intervals=False)


def test_a_free_map_finds_a_pull_and_leaves_the_true_code_ahead(pulled):
    model, trials, _, fit = pulled
    s = np.arange(-80.0, 90, 5)
    errors = CIRCLE.axis.difference(fit.observers[0].response_map(s), pull(s))
    assert np.sqrt(np.mean(errors**2)) < 2.5  # half of the pull's
    rival = fit_trials(model.with_encoding(1.0), trials, None, with_intervals=False, start=fit)
    assert fit.log_likelihoods.sum() > rival.log_likelihoods.sum()


def test_a_fold_with_a_free_map_is_scored_as_by_a_fit_that_never_saw_it(pulled):
    model, trials, folds, fit = pulled
    alone = fit_trials(model, trials[folds > 0], None, with_intervals=False)
    unseen = trials[folds == 0].groupby("level")
    expected = sum(
        observer.log_likelihood(part.stimulus, part.response).sum()
        for observer, (_, part) in zip(alone.observers, unseen, strict=True)
    )
    optimism = fit.log_likelihoods[folds == 0].sum() - expected
    assert fit.held_out[folds == 0].sum() == pytest.approx(expected, abs=0.1 * optimism)


def test_opposite_reports_are_pointed_out_and_fitted_by_condition():
    prior = pc.priors.cardinal_directions()
    trials = pd.concat(
        estimates_of(pc.Observer(prior, opposite=share), 200, seed, level=seed)
        for seed, share in enumerate([0.05, 0.3])
    )
    options = QUICK | {"motor_noise": 0, "lapse": 0.001}
    with pytest.warns(pc.DataWarning, match="give opposite='free'"):
        pc.fit_observer(trials, prior, **options)
    fit = pc.fit_observer(trials, prior, opposite="free", lapse_by="level", **options)
    turned = np.abs(prior.axis.difference(trials.response, trials.stimulus)) > 90
    shares = fit.parameters.value[["opposite[level=0]", "opposite[level=1]"]]
    assert list(shares) == pytest.approx(list(turned.groupby(trials.level).mean()), abs=0.005)
    with pytest.warns(pc.DataWarning, match="folded onto .* 180.*cardinal_directions"):
        checked_request(trials, pc.priors.cardinal())


def test_a_free_loss_without_a_map_warns():
    trials = estimates_of(pc.Observer(LINE, noise=0.2), 40)
    with pytest.warns(pc.DataWarning, match="give response_map='free'"):
        pc.fit_observer(trials, LINE, loss="free", motor_noise=0, lapse=0, **QUICK)


def test_habits_are_saved(pulled, tmp_path):
    fitted = dataclasses.replace(pulled[-1].observers[0], opposite=0.1, interval_bias=-0.2)
    given = pc.Observer(LOG, response_map=np.sqrt, motor_floor=0.5)
    assert given.response_map([4, 9]) == pytest.approx([2, 3])
    for observer in (fitted, given):
        pc.save(observer, tmp_path / "observer.npz")
        loaded = pc.load(tmp_path / "observer.npz")
        assert repr(loaded) == repr(observer)
        assert (loaded.sample([5, 40], rng=0) == observer.sample([5, 40], rng=0)).all()


@pytest.mark.parametrize(
    ("prior", "settings", "message"),
    [
        (LINE, {"response_map": "free"}, "is not a function"),
        (LINE, {"response_map": lambda e: e[:3]}, "returned shape"),
        (LOG, {"response_map": lambda e: e - 10}, "on a log axis positive"),
        (LINE, {"opposite": 0.1}, "needs a circle"),
        (LINE, {"motor_floor": 0.1}, "needs a log axis"),
        (LINE, {"interval_bias": 20}, "z-score"),
    ],
)
def test_bad_habits_are_refused(prior, settings, message):
    with pytest.raises(ValueError, match=message):
        pc.Observer(prior, **settings)


@pytest.mark.parametrize("power", [0, 0.5])
def test_a_gap_in_the_prior_stays_empty_at_any_power(power):
    def density(s, power=1):
        return (np.abs(s - 5) > 1) * np.exp(-power * s / 6)

    prior, believed = (
        pc.Prior.from_function(lambda s, p=p: density(s, p), (0, 10)) for p in (1, power)
    )
    s = prior.sample(100, rng=0)
    trials = {"stimulus": s, "response": pc.Observer(believed, density).sample(s, rng=1)}
    fit = pc.fit_observer(trials, prior, prior_power=power, motor_noise=0.1, lapse=0.01, **QUICK)
    truth = pc.Observer(believed, density, fit.observer.noise, motor_noise=0.1, lapse=0.01)
    expected = truth.log_likelihood(s, trials["response"])
    assert fit.scores["fitted"].mean() == pytest.approx(expected.mean(), abs=0.01)


def test_a_given_map_may_jump():
    def sawtooth(degrees):
        return degrees - (degrees % 45 - 22.5) / 2

    truth = pc.Observer(CIRCLE, noise=0.04, motor_noise=2, response_map=sawtooth)
    trials = estimates_of(truth, 200)
    fit = pc.fit_observer(trials, CIRCLE, response_map=sawtooth, motor_noise=2, **QUICK)
    exact = fit.observer.log_likelihood(trials["stimulus"], trials["response"])
    assert fit.scores["fitted"].mean() == pytest.approx(exact.mean(), abs=0.01)
