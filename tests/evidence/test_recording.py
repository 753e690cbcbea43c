"""Exponents, scores and verdicts of recorded neurons."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import popcode as pc
from popcode.evidence.recording import judge_recording, survey
from popcode.evidence.recording._cells import cells_of
from popcode.evidence.recording._fisher import fisher_profile
from validation.recovery import recording_exponents, recording_verdicts
from validation.recovery._neurons import SETTINGS, rates, record

pytestmark = pytest.mark.usefixtures("shared_fits")

THEORIES = ["infomax", "discrimax"]
PRIOR, S, OCTAVES = SETTINGS["normal"]
LATTICE = 5 + 30 * np.exp(-((PRIOR.cdf(S)[:, None] - np.linspace(-0.5, 1.5, 200)) ** 2) / 0.045)


def limits(prior):
    return {name: recording_verdicts.power_family(prior, name) for name in THEORIES}


@pytest.mark.parametrize("duration", [2, None])
def test_noise_does_not_flatten_the_exponent(duration):
    runs = recording_exponents.lattice(30, duration, 20, np.random.default_rng(0))
    assert runs["value"].mean() == pytest.approx(2, abs=0.2)
    assert runs[["held", "apart"]].mean().min() >= 0.9


def test_intervals_hold_the_truth_for_overdispersed_neurons_in_octaves():
    prior, _, s = SETTINGS["slow speeds"]
    runs = recording_exponents.experiments(
        prior, s, "discrimax", 2, 2, 30, np.random.default_rng(0)
    )
    assert stats.binomtest(int(runs["held"].sum()), 30, 0.95, "less").pvalue > 0.01


@pytest.mark.parametrize("s", [S, OCTAVES, np.linspace(-2.5, 2.5, 101)], ids=len)
def test_the_profile_is_the_fisher_information_of_the_true_curves(s):
    offsets = np.linspace(-0.5, 1.5, 1000)
    means = 5 + 30 * np.exp(-((PRIOR.cdf(s)[:, None] - offsets) ** 2) / 0.045)
    pop = record(
        PRIOR, s, means, 100 / s.size, 1, "duration", np.random.default_rng(0), smoothing=0
    )
    profile = fisher_profile(pop, cells_of(pop, PRIOR))

    def per_neuron(u):
        rise = 30 * np.exp(-(u**2) / 0.045)
        return (rise * u / 0.15**2) ** 2 / (5 + rise) / 2

    edges = profile.cells.edges
    truth = integrate.quad(per_neuron, -1, 1)[0] * (np.diff(PRIOR.cdf(edges)) / np.diff(edges)) ** 2
    assert np.mean(np.abs(profile.values - truth) < profile.margins()) > 0.85
    assert profile.values.sum() == pytest.approx(truth.sum(), rel=0.1)


def test_untuned_neurons_decide_nothing():
    pop = record(PRIOR, S, np.full(LATTICE.shape, 10), 2, 1, "trials", np.random.default_rng(0))
    fit = pc.fit_exponent(PRIOR, fisher=pop)
    assert fit.interval == (-np.inf, np.inf)
    assert "cannot decide" in str(fit)
    verdict = judge_recording(survey(pop, PRIOR), limits(PRIOR))
    assert not verdict.table["rejected"].any()


def test_the_law_is_per_unit_of_the_priors_coordinate_whatever_the_recordings():
    prior, s = SETTINGS["log-normal"].prior, np.geomspace(0.25, 64, 25)
    means = rates("discrimax", prior, s, 500, np.random.default_rng(0), gains=False)
    on_log, on_linear = (
        pc.fit_exponent(prior, fisher=pc.Population.from_table(s, means, scale=scale, smoothing=0))
        for scale in ("log", "linear")
    )
    assert on_linear.value == pytest.approx(on_log.value, abs=0.01)
    assert on_log.admits == ("discrimax",)


def test_a_range_of_too_few_steps_is_widened():
    pop = pc.Population.from_table(S, LATTICE, smoothing=0)
    with pytest.warns(pc.DataWarning, match="spans only 2 steps"):
        fit = pc.fit_exponent(PRIOR, [0.5, 1.2], fisher=pop)
    assert_allclose(fit.span, S[[10, 14]])


def test_stimuli_too_far_apart_for_the_curves_are_refused():
    means = 30 * np.exp(-((S[:, None] - np.linspace(-2.5, 2.5, 300)) ** 2) / (2 * 0.03**2))
    with pytest.raises(ValueError, match="narrower than the step"):
        pc.fit_exponent(PRIOR, fisher=pc.Population.from_table(S, means, smoothing=0))


def test_scores_lie_in_their_intervals_and_those_hold_the_truth():
    prior, _, s = SETTINGS["slow speeds"]
    runs = recording_verdicts.score_coverage(prior, s, 5, np.random.default_rng(0))
    assert runs["held"].mean() >= 0.85
    pop = record(PRIOR, S, LATTICE, 10, 1, "trials", np.random.default_rng(0))
    scores = judge_recording(survey(pop, PRIOR), limits(PRIOR)).scores
    r2, low, high = (scores.filter(like=part).to_numpy() for part in ("_r2", "_low", "_high"))
    assert not ((r2 < low) | (high < r2)).any()
    assert np.isfinite(r2).sum() >= 4


@pytest.mark.parametrize("n_stimuli", [12, 60])
def test_nothing_changes_when_the_zero_of_a_circle_moves(n_stimuli):
    cardinal, s = pc.priors.cardinal(), np.arange(n_stimuli) * 180 / n_stimuli
    rng = np.random.default_rng(0)
    observed = rng.poisson(2 * rates("infomax", cardinal, s, 100, rng)) / 2
    verdicts = []
    for shift in (0, 50):
        prior = pc.Prior.from_function(lambda x, d=shift: cardinal.pdf(x - d), (0, 180), period=180)
        pop = pc.Population.from_table((s + shift) % 180, observed, prior, duration=2, smoothing=4)
        verdicts.append(judge_recording(survey(pop, prior), limits(prior)))
    assert verdicts[0].table["rejected"].tolist() == verdicts[1].table["rejected"].tolist()
    assert_allclose(verdicts[0].table["score"], verdicts[1].table["score"], atol=0.01)
    assert np.isfinite(verdicts[0].table["score"]).all()


@pytest.fixture(scope="module")
def fits():
    return pc.compare(PRIOR, THEORIES, information=None, progress=False)


@pytest.mark.parametrize("truth", THEORIES)
def test_a_verdict_keeps_the_truth_and_rejects_the_other(fits, truth):
    rng = np.random.default_rng(0)
    pop = record(PRIOR, S, rates(truth, PRIOR, S, 100, rng), 8, 1, "trials", rng)
    result = fits.rescore(tuning=pop, progress=False, workers=1)
    table = result.verdicts["recording"]
    assert list(table) == ["score", "low", "high", "rejected", "best_setting"]
    assert table.index[~table["rejected"]].tolist() == [truth]
    assert result.findings[0].startswith(f"The recorded neurons favour {truth}")
    assert result.summary["fisher_r2"].idxmax() == truth
    assert "those of independent Poisson neurons" in " ".join(result.findings)
    assert "not independent and Poisson" not in " ".join(result.findings)


def test_a_model_population_can_stand_in_for_a_recording(fits):
    result = fits.rescore(tuning=pc.DensityGain(100, 50, "discrimax").fit(PRIOR), progress=False)
    assert (result.recording_scores.loc["discrimax", ["density_r2", "width_r2"]] > 0.9).all()


def test_a_flat_prior_ranks_no_theory_and_shared_noise_is_reported(tmp_path):
    rng, s = np.random.default_rng(0), np.repeat(np.arange(0, 360, 45), 30)
    seen = np.radians(s + rng.normal(0, 25, s.size))
    counts = rng.poisson(10 + 9 * np.cos(seen[:, None] - np.linspace(0, 6, 30)))
    prior = pc.Prior.from_scipy(stats.uniform(0, 360), period=360)
    pop = pc.Population.from_trials(s, counts, prior)
    result = pc.compare(prior, THEORIES, information=None, tuning=pop, progress=False)
    assert (result.verdicts["recording"][["score", "rejected"]] == 0).all(axis=None)
    assert "are one model, and no stimuli can tell them apart" in result.findings[0]
    assert "their noise is correlated" in result.findings[1]
    assert result.decoding.equals(pc.cross_validate(s, counts, 360))

    result.save(tmp_path)
    loaded = pc.Comparison.load(tmp_path)
    assert str(loaded) == str(result)
    assert loaded.populations["recording"].noise_correlations == pop.noise_correlations
    assert {"recording.png", "decoding.csv", "verdicts.csv"} <= {p.name for p in tmp_path.iterdir()}
    assert loaded.rescore().decoding is None


def test_a_recording_without_its_raw_rates_rejects_nothing(fits):
    saved = pc.load(Path(__file__).parents[1] / "saving/format1/recording.npz")
    assert (saved.noise_source, saved.fano_factor, saved.noise_correlations) == (None, None, None)
    pop = dataclasses.replace(pc.Population.from_table(S, LATTICE[:, ::5]), _measurements=None)
    result = fits.rescore(tuning=pop, progress=False, workers=1)
    assert not result.verdicts["recording"]["rejected"].any()
    assert "without the raw rates" in result.findings[0]


def test_a_recording_is_shown_and_scored_only_where_nearly_all_neurons_were_recorded():
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 61)
    means = pc.DensityGain(20, 50, width=2, baseline=0.1).fit(prior).tuning(s)
    means[s > 30, 5:] = np.nan
    limens = np.array([5, 10, 20, 40, 50]), np.arange(1, 6)
    theories = {"mine": pc.DensityGain(8)}
    result = pc.compare(prior, theories, thresholds=limens, tuning=(s, means), progress=False)
    assert 29 < result.curves.query("theory == 'recording'")["stimulus"].max() <= 30
    assert "of the neurons were recorded" in result.summary.loc["recording", "note"]
    assert result.summary.loc["recording", "threshold_n_ideal"] == 3
    assert result.recording_profiles["stop"].max() == 30

    means[s < 31, :5] = np.nan
    apart = result.rescore(tuning=(s, means))
    assert apart.curves.query("theory == 'recording'").empty
    assert not apart.verdicts
    assert "gives no verdict" in apart.findings[0]


@pytest.mark.parametrize("truth", THEORIES)
def test_theories_as_configured_are_scored_on_every_quantity(truth):
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 400)
    means = pc.DensityGain(120, 400, truth, width=2, baseline=0.02).fit(prior).tuning(s)
    theories = {name: pc.DensityGain(60, 10, name, width=1) for name in THEORIES}
    result = pc.compare(prior, theories, tuning=(s, means), progress=False)
    assert result.summary.loc["recording", "n_neurons"] == 120
    assert set(result.verdicts["recording"]["best_setting"]) == {"as given"}
    for quantity in ("density", "width", "fisher"):
        scores = result.summary[f"{quantity}_r2"]
        assert scores.idxmax() == truth
        assert scores[truth] > 0.9
