"""Simulated data have the truth and the noise that were asked for, and `Design.like` finds them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from popcode.recordings import sessions_of
from popcode.study.plan._simulate import experiment_on

LINE, CIRCLE = pc.priors.exponential(), pc.priors.cardinal()
S, ANGLES = np.linspace(5, 55, 6), np.arange(0, 180, 22.5)


def test_thresholds_follow_the_law_with_each_source_of_scatter():
    design = pc.Design("thresholds", S, 4, 400, noise=0.2, spread=0.45)
    logs = np.log(pc.simulate(LINE, "discrimax", design, 0)["threshold"]).to_numpy()
    logs = logs.reshape(400, 6, 4) + np.log(LINE.pdf(S))[:, None] / 4
    own = logs.mean(axis=2) - logs.mean(axis=(1, 2))[:, None]
    assert own.mean(axis=0) == pytest.approx(0, abs=0.03)
    assert np.sqrt(logs.var(axis=2, ddof=1).mean()) == pytest.approx(0.2, rel=0.03)
    assert own.var(axis=1, ddof=1).mean() == pytest.approx(0.15**2 + 0.2**2 / 4, rel=0.1)
    assert logs.mean(axis=(1, 2)).std() == pytest.approx(0.45, rel=0.1)


def test_a_fitted_theory_and_its_population_give_its_own_thresholds():
    theory, exact = (
        pc.DensityGain(shape="sigmoid"),
        pc.Design("thresholds", S, 1, noise=0, spread=0),
    )
    pop = theory.fit(LINE)
    for truth in (theory, pop):
        measured = pc.simulate(LINE, truth, exact)["threshold"].to_numpy()
        assert measured == pytest.approx(pc.jnd(pop, S, method="theory"), rel=1e-3)


def test_a_stimulus_without_a_threshold_is_left_out_aloud():
    pop = pc.DensityGain().fit(pc.Prior.from_scipy(stats.uniform(0, 50)))
    with pytest.warns(pc.DataWarning, match="no threshold at 55"):
        assert pc.simulate(LINE, pop, pc.Design("thresholds", S), 0)["stimulus"].max() == 45


def test_estimates_vary_as_the_code_and_the_noise_say():
    habits = {"lapse": 0, "motor_noise": 0}
    design = pc.Design("estimates", [10, 40], 2000, noise=[0.005, 0.01], spread=0, habits=habits)
    sds = (
        pc.simulate(LINE, "infomax", design, 0).groupby(["condition", "stimulus"])["response"].std()
    )
    assert sds.to_numpy() == pytest.approx(
        np.outer([0.005, 0.01], 1 / LINE.pdf([10, 40])).ravel(), rel=0.05
    )


def test_the_tests_of_choices_straddle_the_threshold_even_across_the_seam():
    design = pc.Design("choices", [0, 45], 6000, spread=0, habits={"lapse": 0})
    trials = pc.simulate(CIRCLE, "infomax", design, 0)
    step = (trials["test"] - trials["reference"] + 90) % 180 - 90
    chosen = trials.groupby(["reference", step])["choice"].mean().to_numpy()
    assert chosen == pytest.approx(np.tile(stats.norm.cdf([-2, -1, -0.5, 0.5, 1, 2]), 2), abs=0.05)


def test_neurons_have_the_fisher_information_of_their_theory():
    s = np.array([10, 11, 40, 41])
    design = pc.Design("counts", s, 1, neurons=4000, spikes=(2e8, 12e8), noise=1, spread=0)
    rng = np.random.default_rng(0)
    roots = np.sqrt(experiment_on(LINE, "infomax", design, rng).table(rng).to_numpy()[:, 1:])
    near, far = np.sum((roots[1::2] - roots[::2]) ** 2, axis=1)
    assert near / far == pytest.approx((LINE.pdf(10.5) / LINE.pdf(40.5)) ** 2, rel=0.1)


def test_counts_of_a_population_are_its_own():
    pop = pc.DensityGain(4, 50).fit(CIRCLE)
    recording = pc.simulate(CIRCLE, pop, pc.Design("counts", ANGLES, 400, subjects=2), 0)
    assert sessions_of(recording)[0].means == pytest.approx(np.tile(pop.tuning(ANGLES), 2), abs=1.2)


@pytest.mark.parametrize("repeats", [1, 3])
def test_like_finds_the_noise_of_thresholds_and_keeps_their_rows(repeats):
    design = pc.Design("thresholds", S, repeats, 300, noise=0.25, spread=0.45)
    data = pc.simulate(LINE, "infomax", design, 0).iloc[4:]
    like = pc.Design.like(data)
    assert (like.kind, like.repeats, like.subjects) == ("thresholds", repeats, 300)
    assert (like.noise, like.spread) == pytest.approx((0.25, 0.45), rel=0.12)
    assert pc.simulate(LINE, "infomax", like, 1)["stimulus"].tolist() == data["stimulus"].tolist()
    assert replace(like, subjects=2).size == 12 * repeats


@pytest.mark.parametrize(("spread", "departure"), [(0.1, 0.35), (0.9, 0.05)])
def test_like_tells_the_levels_of_subjects_from_their_departures(spread, departure):
    rng, (who, place, _) = np.random.default_rng(0), np.indices((300, 6, 3)).reshape(3, -1)
    logs = rng.normal(0, spread, 300)[who] + rng.normal(0, departure, (300, 6))[who, place]
    measured = S[place] * rng.lognormal(logs, 0.08)
    shown = (who + place) % 3 > 0  # each subject meets some of the stimuli
    like = pc.Design.like((S[place][shown], measured[shown], who[shown]))
    assert (like.noise, like.departure) == pytest.approx((0.08, departure), rel=0.1)
    assert like.spread == pytest.approx(spread, rel=0.1, abs=0.04)
    again = pc.simulate(LINE, "homogeneous", replace(like, noise=0, spread=0), 1)
    assert np.log(again["threshold"]).std() == pytest.approx(departure, rel=0.1)


def test_like_knows_trials_by_their_other_names():
    earlier = pd.DataFrame({"Stimulus": S, "Response": S + 1, "Participant": [1, 2] * 3})
    like = pc.Design.like(earlier)
    assert (like.kind, like.subjects, like.spread) == ("estimates", 2, 0)


def test_like_finds_the_noise_of_trials():
    s = np.tile(ANGLES, 200)
    noisy = pc.Observer(CIRCLE, noise=0.09, motor_noise=2)
    earlier = pd.DataFrame({"stimulus": s, "response": noisy.sample(s, 0)})
    again = pc.simulate(CIRCLE, "infomax", pc.Design.like(earlier), 1)
    errors = [np.abs((t["response"] - s + 90) % 180 - 90).mean() for t in (earlier, again)]
    assert errors[1] == pytest.approx(errors[0], rel=0.1)


def test_like_finds_the_rates_and_the_fano_factor_of_counts():
    design = pc.Design("counts", ANGLES, 30, neurons=60, spikes=(4, 9), noise=2, spread=0)
    like = pc.Design.like(pc.simulate(CIRCLE, "homogeneous", design, 0))
    assert (like.repeats, like.neurons) == (30, 60)
    assert (*like.spikes, like.noise) == pytest.approx((4, 9, 2), rel=0.1)


def test_like_keeps_the_d_prime_of_neurons_whose_rates_differ_widely():
    def signal(rates):
        return np.mean((rates - np.roll(rates, 1, axis=0)) ** 2 / rates.mean(axis=0))

    rng = np.random.default_rng(0)
    tuning = 1 + 0.4 * np.cos(np.radians(2 * ANGLES)[:, None] - rng.uniform(0, 2 * np.pi, 200))
    rates = tuning * rng.lognormal(0.5, 1.2, 200)
    counts = rng.poisson(np.tile(rates, (30, 1)))
    like = pc.Design.like(pc.Population.from_trials(np.tile(ANGLES, 30), counts, CIRCLE))
    again = sessions_of(pc.simulate(CIRCLE, "homogeneous", replace(like, repeats=500), 1))[0].means
    assert (again.mean(), signal(again)) == pytest.approx((rates.mean(), signal(rates)), rel=0.1)


def test_the_tests_of_choices_keep_out_of_a_gap_in_the_prior():
    prior = pc.Prior.from_function(lambda s: np.where(abs(s - 5) < 1, 0, 1 + s), (0, 10))
    trials = pc.simulate(prior, "homogeneous", pc.Design("choices", [3.7, 6.3], 6), 0)
    assert (prior.pdf(trials["test"]) > 0).all()
    assert np.sign(trials["test"] - trials["reference"]).tolist() == [-1, 1] * 6


@pytest.mark.parametrize(
    "make", [np.random.RandomState, lambda seed: np.random.PCG64(seed).jumped()]
)
def test_generators_in_one_state_give_the_same_data(make):
    first, second = (
        pc.simulate(LINE, "infomax", pc.Design("thresholds", S), make(0)) for _ in "12"
    )
    assert first.equals(second)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pc.Design("threshold", S), "Did you mean 'thresholds'"),
        (lambda: pc.Design("thresholds", 12), "give a list"),
        (lambda: pc.Design("thresholds", [1, 2, 2]), "2 more than once"),
        (lambda: pc.Design("thresholds", S, neurons=9), "neurons does not apply"),
        (lambda: pc.Design("thresholds", S, noise=15), "give 0.2 for 20 %"),
        (lambda: pc.Design("counts", S, noise=0.1), "Fano factor"),
        (lambda: pc.Design("estimates", S, 10**12, 10**12), "past the limit"),
        (lambda: pc.Design("estimates", S, habits={"los": 2}), "Did you mean 'loss'"),
        (lambda: pc.Design("choices", S, habits={"motor_noise": 2}), "Unknown habit of choices"),
        (lambda: pc.Design("counts", S, departure=0.1), "departure does not apply"),
        (lambda: pc.Design.like((S, np.ones((6, 9)))), "whether their stimuli lie on a circle"),
        (lambda: pc.Design.like("data.csv"), "give thresholds, trials or a recording"),
        (lambda: pc.Design.like(pc.DensityGain().fit(LINE)), "no spike counts"),
        (lambda: pc.simulate(LINE, "infomax", S), "give a Design"),
        (lambda: pc.simulate(LINE, "infomax", pc.Design("choices", [70])), "70 is outside"),
        (lambda: pc.simulate(CIRCLE, "infomax", pc.Design("counts", [0, 9, 180])), "are one"),
        (lambda: pc.simulate(LINE, 3, pc.Design("thresholds", S)), "cannot be the truth"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
