import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.population import Bells, OneSpike
from popcode.study.compare import _tables

ANALYTIC = ["infomax", "discrimax", "homogeneous"]


@pytest.fixture(scope="module")
def default():
    return pc.compare(pc.priors.acoustic(), progress=False)


def test_every_theory_is_tuned_to_one_information(default):
    assert list(default.populations) == [*ANALYTIC, "mixture-vae", "neural-vae"]
    assert (default.summary["note"] == "").all()
    assert default.summary.drop(columns=["note", "setting"]).notna().all(axis=None)
    for pop in default.populations.values():
        assert pop.n_neurons == 12
        assert pc.mutual_information(pop, rng=99).value == pytest.approx(0.8 * np.log(12), abs=0.05)


def test_exponents_are_those_of_the_formulas(default):
    exponents = default.summary.loc[ANALYTIC].filter(like="exponent")
    assert_allclose(exponents["density_exponent"], [1, 0.5, 0], atol=0.01)
    # Twelve neurons have edges and ripple that the formulas lack.
    assert_allclose(exponents["width_exponent"], [-1, -0.5, 0], atol=0.15)
    assert_allclose(exponents["jnd_exponent"], [-1, -0.25, 0], atol=0.15)


def test_the_tables_hold_the_shared_measures(default):
    pop, rows = default.populations["discrimax"], default.curves.query("theory == 'discrimax'")
    assert_allclose(rows["fisher_information"], pc.fisher_information(pop, rows["stimulus"]))
    assert_allclose(rows["jnd"], pc.jnd(pop, rows["stimulus"]))
    assert_allclose(default.neurons.query("theory == 'discrimax'")["width"], pop.widths)


def test_a_theory_does_not_depend_on_its_company(default):
    alone = pc.compare(pc.priors.acoustic(), "homogeneous", progress=False)
    pd.testing.assert_frame_equal(alone.summary, default.summary.loc[["homogeneous"]])


def test_one_that_cannot_run_says_why_and_the_others_run():
    result = pc.compare(stats.norm(), ["neural-vae", "infomax"], n_neurons=100, progress=False)
    assert list(result.populations) == ["infomax"]
    assert "20" in result.summary.loc["neural-vae", "note"]
    assert result.summary.loc["infomax", "information_nats"] == pytest.approx(3.684, abs=0.05)


def test_one_that_cannot_reach_the_target_says_so():
    result = pc.compare(stats.norm(), ["mixture-vae", "infomax"], 4, information=2, progress=False)
    assert result.summary.loc["mixture-vae", "note"].startswith("Cannot reach the target of 2.00")
    assert 1.3 < result.summary.loc["mixture-vae", "information_nats"] <= np.log(4)
    assert result.summary.loc["infomax", "note"] == ""


def test_what_cannot_be_measured_is_noted():
    heavy = pc.compare(stats.cauchy(), ["infomax", "discrimax"], progress=False).summary
    assert np.isnan(heavy.loc["infomax", "mse"])
    assert heavy["note"].str.contains("diverges").all()
    flat = pc.compare(stats.uniform(), "infomax", progress=False).summary
    assert "No exponent" in flat.loc["infomax", "note"]


def test_defaults_and_configured_theories_are_left_alone():
    prior, mine = pc.priors.exponential(), pc.DensityGain(7, 33)
    untuned = pc.compare(prior, "infomax", information=None, progress=False)
    assert untuned.populations["infomax"].theory == pc.DensityGain()
    assert pc.compare(prior, {"mine": mine}, progress=False).populations["mine"].theory == mine
    tuned = pc.compare(prior, {"mine": mine}, information=1.0, progress=False)
    assert tuned.summary.loc["mine", "information_nats"] == pytest.approx(1, abs=0.05)


def test_infomax_shows_the_oblique_effect():
    result = pc.compare(pc.priors.cardinal(), "infomax", progress=False)
    cardinal, oblique = pc.jnd(result.populations["infomax"], [[-3, 87], [40, 130]])
    assert oblique.min() > 1.5 * cardinal.max()


def test_progress_shows_and_can_be_silenced(capsys):
    for progress in (True, False):
        pc.compare(stats.norm(), "infomax", information=None, progress=progress)
        assert ("Comparing" in capsys.readouterr().err) == progress


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theories": ["infomx"]}, "Did you mean 'infomax'"),
        ({"theories": []}, "no theories"),
        ({"theories": {"a": 3}}, "give a theory"),
        ({"theories": 3}, "by label"),
        ({"n_neurons": 0}, "n_neurons=0"),
        ({"information": -1}, "information=-1"),
        ({"criterion": 0.4}, "criterion=0.4"),
        ({"thresholds": ([1, 2, 3], [1, 0, 2])}, "0 is not positive"),
        ({"thresholds": ([1, 2, 3], [1, 2])}, "equal length"),
        ({"thresholds": ([100, 200, 300], [1, 2, 3])}, "prior's units"),
        ({"thresholds": ([1, 2, 3], [2, 2, 2])}, "undefined"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message):
    with pytest.raises(ValueError, match=message):
        pc.compare(pc.priors.exponential(), **arguments)


def test_a_ready_population_from_another_prior_is_not_passed_off_as_comparable():
    priors = {"same": stats.norm(), "other": stats.norm(1), "ring": stats.vonmises(1)}
    ready = {name: pc.DensityGain().fit(prior) for name, prior in priors.items()}
    notes = pc.compare(stats.norm(), ready, progress=False).summary["note"]
    assert notes["same"] == ""
    assert "not comparable" in notes["other"]
    assert notes["ring"].startswith("Not run")


def test_a_large_recording_does_not_trust_few_trials_to_have_seen_its_rare_stimuli():
    prior = pc.Prior.from_scipy(stats.truncnorm(-4, 4))
    s, peaks = np.linspace(-4, 4, 33), np.linspace(3.6, 4, 510)
    rates = 1 + 20 * np.exp(-8 * (s[:, None] - peaks) ** 2)
    pop = pc.Population.from_table(s, rates, prior=prior, window=0.1)
    for seed in range(5):
        found = _tables._information(pop, seed)
        assert abs(found.value - 0.0121) < 3 * found.stderr <= 0.03  # as 100,000 trials give


def test_an_exact_sum_over_many_neurons_keeps_its_error_of_zero():
    prior, n = pc.priors.exponential(), 510
    curves = Bells(prior.axis, np.zeros(n), np.linspace(0, 60, n), np.full(n, 5.0))
    pop = pc.Population(prior, curves, OneSpike())
    assert _tables._information(pop, 0) == pc.mutual_information(pop)
