import math
import statistics
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
import scipy.stats

import popcode as pc
from tests.study.sweep.toys import Scatter, uniform

calibrate = partial(pc.calibrate, workers=1, progress=False)
LOSSES = ["absolute", "squared", "relative", "log"]
S = np.array([1.0, 2.0, 2.0, 8.0])


@dataclass(frozen=True, eq=False, repr=False)
class LawPopulation(pc.Population):
    theory: "Law"
    luck: float

    def theory_threshold(self, s, criterion):
        law = self.theory
        return np.where(s > law.reach, np.inf, self.luck * law.factor * s**law.power)


@dataclass(frozen=True)
class Law(pc.Theory):
    """Thresholds of factor·s^power up to ``reach``, times a seed's luck. No power is negative."""

    power: float = 1.0
    factor: float = 1.0
    reach: float = 100.0
    spread: float = 0.0

    def solve(self, prior, rng, progress):
        if self.power < 0:
            raise RuntimeError("negative")
        luck, pop = 1 + self.spread * rng.normal(), Scatter().fit(prior)
        return LawPopulation(prior, pop.curves, pop.response, self, luck)


def test_a_known_beta_and_size_are_recovered():
    prior = pc.Prior.from_scipy(scipy.stats.lognorm(1, scale=np.e))
    s = np.repeat(prior.ppf(np.linspace(0.05, 0.75, 15)), 3)
    truth = pc.jnd(pc.MixtureVAE(8, 0.7).fit(prior), s, 0.71, "theory")
    measured = truth * np.random.default_rng(0).lognormal(0, 0.02, s.size)
    grid = {"beta": [0.6, 0.7, 0.8], "n_neurons": [6, 8, 10]}
    result = calibrate(pc.MixtureVAE(), prior, (s, measured), grid, criterion=0.71)
    assert result.best[["beta", "n_neurons", "at_edge"]].to_numpy().tolist() == 4 * [
        [0.7, 8, False]
    ]
    assert result.theory == result.population.theory == pc.MixtureVAE(8, 0.7)
    np.testing.assert_allclose(result.predicted, truth, rtol=1e-6)


def test_the_surface_holds_the_four_formulas():
    measured = [0.9, 2.5, 1.7, 11.0]
    result = calibrate(Law(factor=0.5), uniform(10), (S, measured), {"power": [0.5, 1, 2]})
    assert len(result.surface) == 3
    for row in result.surface.itertuples():
        pairs = [(x, 0.5 * s**row.power) for x, s in zip(measured, S, strict=True)]
        k = statistics.geometric_mean(x / y for x, y in pairs)
        expected = [
            sum(abs(x - y) for x, y in pairs) / 4,
            sum((x - y) ** 2 for x, y in pairs) / 4,
            sum(abs(x - y) / x for x, y in pairs) / 4,
            sum(math.log(x / (k * y)) ** 2 for x, y in pairs) / 4,
        ]
        assert [getattr(row, f"{loss}_loss") for loss in LOSSES] == pytest.approx(expected)
        assert row.log_scale == pytest.approx(k)


def test_only_the_log_loss_ignores_scale():
    arguments = Law(), uniform(10), (S, 7 * S), {"power": [0.5, 1, 2]}
    free, tied = calibrate(*arguments), calibrate(*arguments, loss="squared")
    assert (free.settings, free.scale) == ({"power": 1}, pytest.approx(7))
    assert (tied.settings, tied.scale) == ({"power": 2}, 1)
    assert list(free.best["at_edge"][["log", "squared"]]) == [False, True]


@pytest.mark.parametrize("loss", LOSSES)
def test_no_setting_wins_by_dropping_points_or_failing(loss):
    exact_but_short, rough, failing = {"reach": 5.0}, {"power": 1.5}, {"power": -1.0}
    with pytest.warns(pc.ConvergenceWarning, match="1 of 3 points failed"):
        result = calibrate(Law(), uniform(10), (S, S), [failing, exact_but_short, rough], loss=loss)
    assert result.settings == {"power": 1.5, "reach": 100}
    np.testing.assert_equal(list(result.surface[f"{loss}_loss"][:2]), [np.nan, np.inf])
    np.testing.assert_equal(list(result.surface["n_missing"]), [np.nan, 1, 0])


def test_the_mean_over_seeds_decides_rather_than_one_lucky_seed():
    erratic, steady = {"spread": 0.5}, {"factor": 1.1}
    result = calibrate(Law(), uniform(10), (S, S), [erratic, steady], 20, loss="relative")
    assert result.surface["spread"][result.surface["relative_loss"].idxmin()] == 0.5
    assert result.settings == {"spread": 0, "factor": 1.1}
    assert result.best.loc["relative", "value"] == pytest.approx(0.1)


def test_a_setting_that_the_loss_cannot_see_is_reported():
    grid = {"power": [1, 2], "factor": [0.3, 1.7]}
    with pytest.warns(pc.ConvergenceWarning, match="does not determine factor;"):
        calibrate(Law(), uniform(10), (S, S), grid)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_change_the_choice(unit):
    grid = {"factor": [0.5, 1, 2]}
    data = (unit * S, unit * 1.1 * S)
    result = calibrate(Law(reach=1e9), uniform(10 * unit), data, grid, loss="squared")
    assert result.settings == {"factor": 1}


def test_without_a_candidate_there_is_no_answer():
    with pytest.raises(ValueError, match="the nearest lacks 1, from s=8"):
        calibrate(Law(), uniform(10), (S, S), {"reach": [1.5, 5]})
    with pytest.raises(ValueError, match="negative"), pytest.warns(pc.ConvergenceWarning):
        calibrate(Law(), uniform(10), (S, S), {"power": [-1, -2]})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"loss": "square"}, "Did you mean 'squared'"),
        ({"method": "papers"}, "Unknown method"),
        ({"criterion": 71}, "criterion=71"),
        ({"settings": {}}, "nothing to choose"),
        ({"thresholds": S}, "not a pair"),
        ({"thresholds": (S, S[1:])}, "equal length"),
        ({"thresholds": (S, S - 1)}, r"thresholds\[0\]=0 is not positive"),
        ({"thresholds": (S, [1, 2, np.nan, 3])}, "is NaN"),
        ({"thresholds": (2 * S, S)}, "16 is outside the prior's support"),
        ({"thresholds": ([2, 2], [1, 3])}, "single stimulus"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        calibrate(
            Law(), uniform(10), **{"thresholds": (S, S), "settings": {"power": 1}} | arguments
        )
