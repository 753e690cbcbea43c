import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from validation.recovery import psychometric


def counted(test, chosen, shown, reference=0.0, **labels):
    choice = np.tile(np.arange(shown), len(test)) < np.repeat(chosen, shown)
    columns = {"reference": reference, "test": np.repeat(test, shown), "choice": choice}
    return pd.DataFrame(columns | labels)


def test_the_posterior_agrees_with_importance_sampling():
    x, chosen = np.array([-3.0, -2, -1, 0, 1, 2, 3]), np.array([1, 2, 5, 9, 15, 19, 19])
    fit = pc.thresholds_from_choices(counted(x, chosen, 20)).iloc[0]
    rng, n = np.random.default_rng(0), 200_000
    mu, sd = rng.uniform(-1.2, 1.2, n), np.exp(rng.uniform(-1.5, 1.3, n))
    lapse = rng.beta(0.5, 10, n)[:, None]
    p = lapse / 2 + (1 - lapse) * stats.norm.cdf(x, mu[:, None], sd[:, None])
    weights = np.prod(p**chosen * (1 - p) ** (20 - chosen), axis=1)

    def quantiles(values):
        return np.quantile(values, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")

    threshold = quantiles(sd) * stats.norm.ppf(0.76)
    assert fit[["threshold", "low", "high"]].tolist() == pytest.approx(threshold, rel=0.03)
    assert fit[["pse", "pse_low", "pse_high"]].tolist() == pytest.approx(quantiles(mu), abs=0.02)
    assert fit[["lapse", "lapse_high"]].tolist() == pytest.approx(quantiles(lapse[:, 0])[::2], 0.1)


def test_the_threshold_is_that_of_jnd():
    pop, rng = (
        pc.DensityGain(30, total_rate=100).fit(pc.priors.acoustic()),
        np.random.default_rng(0),
    )
    expected = pc.jnd(pop, 1000.0, 0.8, progress=False)
    test = 1000 + expected * np.resize([-2, -1, -0.5, 0.5, 1, 2], 6000)
    first, second = (
        pop.log_likelihood(pop.sample(s, rng=rng), grid := np.arange(940.0, 1060, 0.5))
        for s in (np.full(test.size, 1000.0), test)
    )
    choice = grid[second.argmax(-1)] + rng.normal(0, 1e-3, test.size) > grid[first.argmax(-1)]
    trials = {"reference": 1000, "test": test, "choice": choice}
    fit = pc.thresholds_from_choices(trials, 0.8, scale="log", lapse=0, confidence=0.999).iloc[0]
    assert fit["low"] < expected < fit["high"] < 1.2 * fit["low"]


def test_a_wide_curve_on_a_circle():
    rng = np.random.default_rng(0)
    design = psychometric.Design(200_000, lapse=0.1, reach=2.2, sd=35.0, period=180.0)
    trials = psychometric.simulate(design, 175, 10, rng)
    fit, free = (
        pc.thresholds_from_choices(trials, period=180, lapse=known).iloc[0] for known in (0.1, None)
    )
    # So wide a curve is nearly a sine, which lapses and noise flatten alike.
    assert free["low"] < fit["low"] < fit["high"] < free["high"]
    seen = fit["threshold"] + rng.normal(0, 35, 200_000)
    assert np.mean(seen % 180 < 90) == pytest.approx(0.76, abs=0.015)
    assert fit["pse"] == pytest.approx(185, abs=0.5)


@pytest.mark.parametrize("name", ["200 trials, log scale", "5,000 trials"])
def test_intervals_cover(name):
    rates = psychometric.coverage(psychometric.DESIGNS[name], 15, np.random.default_rng(0))
    assert min(rates["determined"], rates["threshold"], rates["pse"]) >= 0.85


def test_curves_that_determine_nothing_say_why():
    x = [-2.0, -1, 0, 1, 2]
    cases = [
        ("", counted(x, [1, 4, 10, 16, 19], 20)),
        ("too few", counted(x, [0, 0, 1, 1, 1], 1)),
        ("one test", counted([1.0], [12], 20)),
        ("chance", counted(x, [9, 11, 10, 9, 11], 20)),
        ("fall", counted(x, [19, 16, 10, 4, 1], 20)),
        ("steeper", counted(x, [0, 0, 9, 20, 20], 20)),
        ("steeper", counted(x, [1, 0, 0, 20, 20], 20)),
        ("beyond", counted(x, [20] * 5, 20)),
        ("beyond", counted(x, [400, 450, 500, 550, 600], 1000)),
    ]
    trials = pd.concat(rows.assign(subject=i) for i, (_, rows) in enumerate(cases))
    with pytest.warns(pc.DataWarning, match="8 of 9 curves"):
        table = pc.thresholds_from_choices(trials)
    for (words, _), row in zip(cases, table.itertuples(), strict=True):
        assert words in row.problem
        assert np.isnan(row.threshold) == bool(words) == bool(row.problem)


def test_the_table_is_taken_as_thresholds():
    from popcode.evidence.thresholds import as_thresholds

    prior, steps = pc.priors.acoustic(), np.array([0.98, 0.99, 1, 1.01, 1.02])
    trials = pd.concat(
        counted(s * steps, [1, 4, 10, 16, 19] if s < 4000 else [10] * 5, 20, s, subject=who, dB=dB)
        for s in (500, 1000, 4000)
        for who, dB in [("al", 40), ("bo", 40), ("bo", 60)]
    )
    with pytest.warns(pc.DataWarning, match="3 of 9"):
        table = pc.thresholds_from_choices(trials, scale="log")
    with pytest.warns(pc.DataWarning, match=r"told apart by 'dB' \(40, 60\)|left out 3 of 9"):
        as_thresholds(table, prior)
    with pytest.warns(pc.DataWarning, match="left out 2 of 6"):
        s, measured, who = as_thresholds(table[table["dB"] == 40], prior)
    assert (s.tolist(), who.tolist()) == ([500, 1000] * 2, [0, 0, 1, 1])
    assert measured[1] == pytest.approx(2 * measured[0])


@pytest.mark.parametrize(
    ("trials", "options", "message"),
    [
        ({"stimulus": [1], "response": [1]}, {}, "are estimates"),
        ({"reference": np.arange(50), "test": 7, "choice": 1}, {}, "No reference has more than 1"),
        (counted([-1, 1], [2, 8], 10), {"scale": "log"}, "not positive"),
        (counted([-1, 1], [2, 8], 10), {"lapse": 2}, "lapse=2"),
        (counted([-1, 1], [2, 8], 10, low=1), {}, "named like a result"),
    ],
)
def test_refusals(trials, options, message):
    with pytest.raises(ValueError, match=message):
        pc.thresholds_from_choices(trials, **options)


def test_a_wide_curve_on_a_log_scale():
    logs = np.linspace(-2, 2, 9)
    chosen = np.round(2000 * stats.norm.cdf(logs, 0.2, 0.8))
    trials = counted(10 * np.exp(logs), chosen, 2000, reference=10)
    fit = pc.thresholds_from_choices(trials, scale="log", lapse=0).iloc[0]
    expected = [10 * np.exp(0.8 * stats.norm.ppf(0.76)) - 10, 10 * np.exp(0.2)]
    assert [fit["threshold"], fit["pse"]] == pytest.approx(expected, rel=0.005)
