"""Populations made from functions, as the recording and as a theory."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popcode as pc
from popcode.evidence.recording._predicted import neuron_curves
from popcode.evidence.recording._verdict import survey

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.priors.acoustic()
KINKS = np.random.default_rng(0).uniform(size=30)


def ramps(s):
    """An infomax code without a single peak: its Fisher information goes as the prior squared."""
    return np.maximum((PRIOR.cdf(s)[:, None] - KINKS) * np.tile([1, -1], 15), 0)


def bells(s):
    return np.exp(-((PRIOR.cdf(s)[:, None] - KINKS) ** 2) / 0.02)


def test_a_layer_is_a_recording_and_a_theory(monkeypatch):
    monkeypatch.setattr("popcode.study.compare._tables._TRIALS", 200)  # no verdict rests on them
    layer = pc.Population.from_function(ramps, PRIOR, noise=1.0)
    linear = pc.Population.from_function(lambda s: s / 5000, PRIOR, noise=1.0)
    theories = {"twin": pc.Population.from_function(PRIOR.cdf, PRIOR), "linear": linear}
    result = pc.compare(PRIOR, theories, tuning=layer, progress=False)
    assert result.verdicts["recording"]["rejected"].to_dict() == {"twin": False, "linear": True}
    row = result.summary.loc["recording"]
    assert row[["mean_spikes", "density_exponent", "width_exponent"]].isna().all()
    assert "0 of its neurons show a peak" in row["note"]
    assert "Recorded neurons" in str(result)


@pytest.mark.parametrize("noise", [0.1, "poisson"])
def test_the_exponent_of_a_known_code(noise):
    lattice = pc.DensityGain(60, 20, "discrimax", width=1).fit(PRIOR)

    def code(s):  # the root of a Poisson count has an SD of ½, whatever its mean
        return lattice.tuning(s) if noise == "poisson" else np.sqrt(lattice.tuning(s)) - 3

    pop, s = pc.Population.from_function(code, PRIOR, noise), PRIOR.ppf(np.linspace(0.2, 0.9, 20))
    assert pc.fit_exponent(PRIOR, s, fisher=pop).value == pytest.approx(0.5, abs=0.02)


def test_no_evidence_depends_on_a_units_offset_or_scale():
    rng = np.random.default_rng(1)
    offsets, scales = rng.normal(0, 50, 30), np.exp(rng.normal(0, 2, 30))
    pop = pc.Population.from_function(bells, PRIOR, 0.1)
    other = pc.Population.from_function(lambda s: bells(s) * scales + offsets, PRIOR, 0.1 * scales)
    ours, theirs = (pc.fit_exponent(PRIOR, fisher=each) for each in (pop, other))
    assert_allclose([ours.value, *ours.interval], [theirs.value, *theirs.interval], rtol=1e-6)
    ours, theirs = (survey(each, PRIOR).profiles for each in (pop, other))
    assert ours.keys() == theirs.keys() == {"density", "width", "fisher"}
    for quantity, profile in ours.items():
        assert_allclose(profile.values, theirs[quantity].values, rtol=1e-6)


def test_dead_units_predict_nothing():
    pop = pc.Population.from_function(bells, PRIOR)
    padded = pc.Population.from_function(lambda s: np.pad(bells(s), [(0, 0), (0, 30)]), PRIOR)
    s = PRIOR.ppf(np.linspace(0.01, 0.99, 50))
    for quantity, curve in neuron_curves(pop, s).items():
        assert_allclose(neuron_curves(padded, s)[quantity], curve, rtol=1e-9)
    dead = pc.Population.from_function(lambda s: np.zeros((s.size, 20)), PRIOR)
    with pytest.raises(ValueError, match="None of its neurons changes"):
        survey(dead, PRIOR)


def test_an_even_lattice_whose_error_rounds_below_zero_is_measurable():
    prior = pc.priors.cardinal_directions()
    assert survey(pc.Homogeneous(18).fit(prior), prior).profiles["fisher"].is_measurable
