import dataclasses
import typing

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import popcode as pc
from popcode.behaviour.fitting import Model, _climb, fit_trials
from popcode.behaviour.fitting._fit import likelihood_of
from popcode.behaviour.fitting._intervals import intervals
from popcode.behaviour.fitting._model import resolution_of
from tests.behaviour.plain_observer import PRIORS
from validation.recovery import observers as recovery

LINE, LOG, CIRCLE = PRIORS.values()
ignoring_doubts = pytest.mark.filterwarnings("ignore::popcode.DataWarning")


def estimates_of(observer, n, seed=0, **labels):
    rng = np.random.default_rng(seed)
    s = observer.prior.sample(n, rng)
    return pd.DataFrame({"stimulus": s, "response": observer.sample(s, rng), **labels})


def choices_of(observer, n, seed=0):
    rng, prior = np.random.default_rng(seed), observer.prior
    places = rng.choice(np.linspace(0.2, 0.8, 5), n)
    reference, test = prior.ppf([places, places + rng.choice(np.linspace(-0.18, 0.18, 6), n)])
    choice = observer.sample_choices(reference, test, rng)
    return pd.DataFrame({"reference": reference, "test": test, "choice": choice})


@pytest.fixture(scope="module")
def two_conditions():
    observers = {
        contrast: pc.Observer(CIRCLE, 1.0, noise, motor_noise=4, lapse=0.03)
        for contrast, noise in (("high", 0.03), ("low", 0.08))
    }
    parts = [estimates_of(o, 500, i, contrast=c) for i, (c, o) in enumerate(observers.items())]
    trials = pd.concat(parts).round({"response": 0})
    return pc.fit_observer(trials, CIRCLE, "exponent", folds=3)


@pytest.mark.parametrize(
    ("kind", "model"),
    [
        (estimates_of, Model(LINE, "exponent", True, 2, "both")),
        (estimates_of, Model(LOG, "free", True, 1, resolution=0.5)),
        (estimates_of, Model(CIRCLE, "infomax", True, 0, resolution=1)),
        (estimates_of, Model(CIRCLE, "free", True)),
        (choices_of, Model(CIRCLE, "exponent", True, 4)),
        (choices_of, Model(LOG, "free", True)),
        (choices_of, Model(LINE, "weber", True, same_noise=True, lapse=0.01)),
    ],
)
def test_the_fast_likelihood_has_the_observers_values_and_its_own_slopes(kind, model):
    rng = np.random.default_rng(1)
    motor = 0.05 * model.codes.scale.length
    trials = kind(pc.Observer(model.prior, noise=0.1, motor_noise=motor, lapse=0.05), 80)
    likelihood = likelihood_of(model, trials)
    values = likelihood.starts()[0]
    values[: len(model.codes.shape)] += rng.normal(0, 0.08, len(model.codes.shape))
    point = likelihood.at(values)

    (observer,) = likelihood.observers(values)
    if kind is estimates_of:
        expected = observer.log_likelihood(trials.stimulus, trials.response, model.resolution)
    else:
        p = observer.choice_probability(trials.reference, trials.test)
        expected = np.log(np.where(trials.choice, p, 1 - p))
    assert np.abs(point.log_likelihoods - expected).mean() < (0.002 if model.loss == 2 else 0.01)

    for _ in range(2):
        step = 1e-6 * rng.normal(size=values.size) * np.where(likelihood.lows > 0, values, 1)
        up, down = (likelihood.at(values + each, point.grids) for each in (step, -step))
        change = (up.log_likelihoods - down.log_likelihoods) / 2
        assert point.scores @ step == pytest.approx(change, rel=1e-3, abs=1e-9)


def test_a_fit_recovers_the_exponent_and_each_conditions_noise(two_conditions):
    table = two_conditions.parameters
    truth = pd.Series([1.0, 0.03, 0.08, 4, 0.03], table.index)
    assert list(table.index[1:3]) == ["noise[contrast=high]", "noise[contrast=low]"]
    assert (abs(table.value - truth) < table.high - table.low).all()
    assert table.value.between(table.low, table.high, "neither").all()
    assert (two_conditions.resolution, two_conditions.converged) == (1, True)
    assert two_conditions.observer_for(contrast="low").noise == table.value.iloc[2]
    with pytest.raises(ValueError, match=r"2 observers; .*observer_for\(contrast='high'\)"):
        _ = two_conditions.observer


def test_intervals_hold_the_truth():
    design = recovery.DESIGNS["400 durations of five lengths, growing motor noise"]
    rates = recovery.coverage(design, 8, np.random.default_rng(0))
    assert min(rates["Exponent"], rates["Noise"]) >= 6 / 8  # which 95 % misses once in 170 tries
    assert (rates["Converged"], rates["width"] < 2) == (1, True)


def test_a_fold_is_scored_as_by_a_fit_that_never_saw_it(two_conditions):
    trials, scores = two_conditions.trials, two_conditions.scores
    unseen = scores.fold == 0
    alone = fit_trials(Model(CIRCLE, "exponent", resolution=1), trials[~unseen], None, False)
    expected = sum(
        observer.log_likelihood(part.stimulus, part.response, 1).sum()
        for observer, (_, part) in zip(
            alone.observers, trials[unseen].groupby("contrast"), strict=True
        )
    )
    optimism = scores.fitted[unseen].sum() - expected
    assert scores.held_out[unseen].sum() == pytest.approx(expected, abs=0.1 * optimism)


def test_the_peak_and_the_interval_of_choices_are_those_of_a_probit():
    trials = choices_of(pc.Observer(LOG, noise=0.08), 400)
    evidence = (LOG.cdf(trials.test) - LOG.cdf(trials.reference)) * (2 * trials.choice - 1)

    def cost(noise):
        return -stats.norm.logcdf(evidence / (noise * np.sqrt(2))).sum()

    best = optimize.minimize_scalar(cost, bounds=(0.01, 1), options={"xatol": 1e-8})
    low, high = (
        optimize.brentq(lambda noise: cost(noise) - best.fun - 1.92, best.x, end)
        for end in (0.01, 1)
    )
    fit = pc.fit_observer(trials, LOG, same_noise=True, lapse=0, folds=2)
    assert list(fit.parameters.loc["noise"]) == pytest.approx([best.x, low, high], rel=0.005)


def test_the_sums_error_does_not_narrow_the_intervals_of_many_trials():
    n, observer = 100_000, pc.Observer(CIRCLE)
    trials = (estimates_of(observer, n) / 5).round() * 5
    fit = fit_trials(Model(CIRCLE, 1.0, motor_noise=0, resolution=5), trials, None)
    value, low, high = fit.parameters.loc["noise"]
    # A normal's SD has the relative error 1/√(2n). Rounding and the lapse rate add a little.
    assert [value - low, high - value] == pytest.approx([1.96 * value / np.sqrt(2 * n)] * 2, 0.2)


def test_an_interval_that_finds_higher_ground_moves_the_peak():
    model, trials = Model(LINE, 1.0, motor_noise=0.02), estimates_of(pc.Observer(LINE), 200)
    likelihood, everything = likelihood_of(model, trials), np.ones(200)
    start = likelihood.at(likelihood.starts()[0] * 4)
    foothill = _climb.climb(likelihood, start, everything, tolerance=np.inf)
    ends, peaks = intervals(likelihood, [foothill], np.zeros(200, int), progress=False)
    expected = fit_trials(model, trials, None)
    assert peaks[0].height == pytest.approx(expected.log_likelihoods.sum(), abs=0.05)
    assert ends[0] == pytest.approx(expected.parameters.iloc[0, 1:].to_numpy(), rel=0.01)


def test_a_lapse_rate_at_its_bound_keeps_an_upper_limit():
    flat = pc.Prior.from_scipy(stats.uniform(0, 180), period=180)
    errors, s = stats.norm.ppf(np.linspace(0.01, 0.99, 300), scale=0.2), flat.sample(300, rng=0)
    trials = {"stimulus": s, "response": s + np.degrees(errors) / 2}

    def cost(lapse):
        def at(kappa):
            return -np.log(
                (1 - lapse) * stats.vonmises.pdf(errors, kappa) + lapse / 2 / np.pi
            ).sum()

        return optimize.minimize_scalar(at, bounds=(5, 100)).fun

    fit = pc.fit_observer(trials, flat, motor_noise=0, folds=2)
    value, low, high = fit.parameters.loc["lapse"]
    assert (value, low) == (0.1 / 300, 0)
    assert cost(high) - cost(value) == pytest.approx(1.92, abs=0.05)


def test_stimuli_on_the_bounds_and_stray_responses_are_fitted():
    prior = pc.Prior.from_scipy(stats.uniform(0.8, 0.8))
    s = np.tile([0.8, 1.0, 1.2, 1.4, 1.6], 200)
    responses = pc.Observer(prior, noise=0.2, motor_growth=0.15).sample(s, rng=0)
    responses[:2] = 9.999, -3
    with pytest.warns(pc.DataWarning, match="whatever the stimulus"):
        fit = pc.fit_observer({"stimulus": s, "response": responses}, prior, motor_noise="growing")
    assert [fit.observer.noise, fit.observer.motor_growth] == pytest.approx([0.2, 0.15], rel=0.15)
    assert np.isfinite(fit.held_out.value)


def test_a_free_code_finds_one_that_no_power_of_the_prior_gives():
    truth = pc.Observer(CIRCLE, lambda s: np.exp(0.6 * np.sin(np.radians(2 * s))), 0.03)
    trials, s = estimates_of(truth, 1000), np.arange(-80, 90, 20)
    free, power = (
        pc.fit_observer(trials, CIRCLE, encoding, motor_noise=0, lapse=0, folds=2)
        for encoding in ("free", "exponent")
    )
    assert free.observer.precision(s) == pytest.approx(truth.precision(s), rel=0.2)
    assert free.held_out.value > power.held_out.value + 0.05


@ignoring_doubts
def test_subjects_are_fitted_alone_or_widen_a_shared_interval(tmp_path):
    noises = {"ann": 0.03, "bo": 0.05, "cy": 0.08}
    trials = pd.concat(
        estimates_of(pc.Observer(CIRCLE, noise=noise), 150, i, subject=name)
        for i, (name, noise) in enumerate(noises.items())
    ).sample(frac=1, random_state=0)
    options = {"motor_noise": 0, "lapse": 0, "folds": 2}
    each = pc.fit_observer(trials, CIRCLE, by_subject=True, **options)
    pc.save(each, tmp_path / "fit.npz")
    each = pc.load(tmp_path / "fit.npz")
    for name, noise in noises.items():
        observer, own = each.observer_for(subject=name), each.trials.subject == name
        assert observer.noise == each.parameters.value[name, "noise"]
        assert observer.noise == pytest.approx(noise, rel=0.2)
        expected = observer.log_likelihood(each.trials.stimulus[own], each.trials.response[own])
        assert each.scores.fitted[own].mean() == pytest.approx(expected.mean(), abs=0.002)
    pooled, unnamed = (
        np.ptp(pc.fit_observer(table, CIRCLE, **options).parameters.loc["noise"])
        for table in (trials, trials.drop(columns="subject"))
    )
    assert pooled > 4 * unnamed


@pytest.mark.parametrize(
    ("prior", "options", "message"),
    [
        (CIRCLE, {"free_prior": True, "motor_noise": 0}, "single level of noise"),
        (pc.Prior.from_scipy(stats.uniform()), {"encoding": "exponent", "motor_noise": 0}, "bound"),
        (pc.Prior.from_scipy(stats.uniform(0, 180), period=180), {}, "from motor noise"),
    ],
)
def test_a_design_that_cannot_decide_warns(prior, options, message):
    trials = estimates_of(pc.Observer(prior, noise=0.05), 100)
    with pytest.warns(pc.DataWarning, match=message):
        fit = pc.fit_observer(trials, prior, folds=2, lapse=0, **options)
    assert message in str(fit)


def test_reversed_choices_warn():
    trials = choices_of(pc.Observer(LOG, noise=0.05), 100).eval("choice = 1 - choice")
    with pytest.warns(pc.DataWarning) as caught:
        pc.fit_observer(trials, LOG, same_noise=True, folds=2)
    assert "a choice of 1 stands for" in str(caught[-1].message)


@ignoring_doubts
def test_a_fit_that_stops_short_warns(monkeypatch):
    monkeypatch.setattr(_climb, "_MOST_STEPS", 1)
    with pytest.warns(pc.ConvergenceWarning, match="stopped short"):
        fit = pc.fit_observer(estimates_of(pc.Observer(LINE), 50), LINE, folds=2)
    assert not fit.converged


def test_rounding_is_read_from_the_responses():
    x = np.random.default_rng(0).normal(50, 10, 300)
    assert resolution_of(x) == resolution_of(np.append(x, x[:9]).round(6)) == 0
    assert resolution_of(x.round()) == 1
    assert resolution_of(np.radians((x / 5).round() * 5).round(4)) == pytest.approx(0.0873, 1e-3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"stimulus": 1.7}, {}, r"stimulus\[0\]=1.7 is outside"),
        ({"size": [1] * 37 + [2] * 3}, {}, "only 3 trials with size=2"),
        ({}, {"by_subject": True}, "needs a column named subject"),
        ({}, {"encoding": "exponents"}, "Did you mean 'exponent'"),
        ({}, {"motor_noise": "weber"}, "constant, growing, both"),
        ({}, {"lapse": True}, "not a number"),
        ({}, {"folds": 1}, "too small"),
    ],
)
def test_bad_input_is_refused(change, options, message):
    with pytest.raises(ValueError, match=message):
        pc.fit_observer(estimates_of(pc.Observer(LINE), 40).assign(**change), LINE, **options)


def test_observers_and_fits_are_saved_whole(two_conditions, tmp_path):
    observer = pc.Observer(LINE, np.sqrt, 0.1, 1, 0.02, 0.03, 0.04, 0.2, (0, 3))
    pc.save(observer, tmp_path / "observer.npz")
    loaded = pc.load(tmp_path / "observer.npz", pc.Observer)
    with pytest.raises(ValueError, match="holds the class Observer, not Population"):
        pc.load(tmp_path / "observer.npz", pc.Population)
    with pytest.raises(ValueError, match="kind='observer' is not a class"):
        pc.load(tmp_path / "observer.npz", "observer")
    assert (loaded.sample([1, 1.5], rng=0) == observer.sample([1, 1.5], rng=0)).all()
    assert dataclasses.astuple(loaded)[2:] == dataclasses.astuple(observer)[2:]

    pc.save(two_conditions, tmp_path / "fit.npz")
    fit = pc.load(tmp_path / "fit.npz")
    for name in ("parameters", "trials", "scores"):
        pd.testing.assert_frame_equal(getattr(fit, name), getattr(two_conditions, name))
    assert str(fit) == str(two_conditions)
    low, original = (each.observer_for(contrast="low") for each in (fit, two_conditions))
    assert low.bias(20) == original.bias(20)


def test_a_file_loads_as_a_population_for_a_type_checker():
    plain, _ = typing.get_overloads(pc.load)
    assert typing.get_type_hints(plain)["return"] == pc.Population | typing.Any


def test_bins_and_dates_are_saved_as_text_and_close_conditions_keep_their_names(tmp_path):
    trials, day = estimates_of(pc.Observer(LINE), 80), pd.Timestamp("2020-01-01")
    delay = pd.cut(np.resize([7, 12], 80), [5, 10, 15])
    trials = trials.assign(subject=day, delay=delay, run=np.repeat([1000001.0, 1000002.0], 40))
    fit = pc.fit_observer(trials, LINE, motor_noise=0, lapse=0, by_subject=True, folds=2)
    pc.save(fit, tmp_path / "fit.npz")
    loaded = pc.load(tmp_path / "fit.npz")
    noises = loaded.parameters["value"][str(day)]
    assert list(noises.index) == [
        f"noise[delay={span}, run={run}]"
        for span in ("(5, 10]", "(10, 15]")
        for run in (1000001, 1000002)
    ]
    assert loaded.observer_for(subject=day, delay=delay[1], run=1000001).noise == noises.iloc[2]
