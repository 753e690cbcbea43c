"""Standard errors, against resampling written out in full and against simulation."""

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.evidence import Curves
from popcode.evidence._intervals import r2_with_interval
from popcode.evidence.thresholds import Thresholds, implied_prior, stimulus_means
from popcode.evidence.thresholds._rejection import evidence_of

PRIOR = pc.priors.acoustic()
S = np.geomspace(150, 8000, 20)
RARITY = -np.log(PRIOR.pdf(S))


def test_one_large_error_gets_the_jackknifes_interval():
    errors, totals = np.array([9.0, 1, 2, 1, 1, 2]), np.array([20.0, 30, 25, 40, 30, 20])
    logs = [np.log(np.delete(errors, i).sum() / np.delete(totals, i).sum()) for i in range(6)]
    margin = stats.t.ppf(0.975, 5) * np.sqrt(5 / 6 * np.sum((logs - np.mean(logs)) ** 2))
    expected = 1 - errors.sum() / totals.sum() * np.exp([0, margin, -margin])
    assert r2_with_interval(errors, totals) == pytest.approx(expected)


def test_errors_that_happen_to_mirror_the_data_do_not_give_a_narrow_interval():
    errors, totals = np.array([1, 1, 0, 0.04]), np.array([100, 100, 4, 0.0])
    _, low, high = r2_with_interval(errors, totals)
    overlap = 200 / (np.sqrt(2.04) * np.sqrt(204)) / 10
    sd = np.sqrt(2 / 3 * (1 - overlap**2) / (1 - 4 / np.pi**2))  # the jackknife's is a fifth of it
    assert np.log((1 - low) / (1 - high)) == pytest.approx(2 * stats.t.ppf(0.975, 3) * sd)


def test_the_implied_priors_interval_matches_its_scatter_over_experiments():
    rng, s = np.random.default_rng(0), np.tile(S, 9)
    tables = [
        implied_prior(
            stimulus_means(Thresholds(s, rng.lognormal(0, 0.2, s.size) / PRIOR.pdf(s))),
            PRIOR,
        )
        for _ in range(40)
    ]
    scatter = np.std([np.log(t["density"] / t["given"])[: S.size] for t in tables])
    stated = np.mean([np.log(t["high"] / t["density"])[: S.size] for t in tables]) / 1.96
    assert stated == pytest.approx(scatter, rel=0.1)  # 4 standard errors


def evidence(rows, logs):
    curves = Curves(tuple(map(str, range(len(rows)))), S, np.array(rows))
    design = stimulus_means(Thresholds(S, np.exp(logs)))
    return evidence_of({"rule": curves}, design)


def test_useless_members_dilute_an_attack_but_not_a_defence():
    logs = RARITY + np.random.default_rng(0).normal(0, 0.1, S.size)
    alone = evidence([RARITY], logs)
    diluted = evidence([RARITY, -RARITY, -2 * RARITY], logs)  # and their average
    assert diluted[0] == pytest.approx(alone[0] - np.log(4))
    assert diluted[1] >= alone[1]


def test_a_population_between_the_members_defends_its_family():
    logs = 0.9 * RARITY + np.random.default_rng(0).normal(0, 0.03, S.size)
    attack, defence = evidence([slope * RARITY for slope in (0.2, 0.6, 1.4)], logs)
    assert defence - attack > np.log(4) + 1  # more than its best member alone would give
