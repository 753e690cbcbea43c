"""How often the exponent of a simulated recording is right.

The criteria: the 95 % interval holds the truth in at least 88 % of each row. For the lattice of
infomax neurons, the mean is within 0.2 of 2, and discrimax is excluded in at least 90 %.
"""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc

from .._tables import QUICK, show
from ._neurons import FISHER_POWERS, SETTINGS, SOURCES, rates, record

SECONDS = (1, 4, 20)
NOISES = {"Poisson": 1, "Fano factor 2": 2}
RIVALS = {"infomax": "discrimax", "discrimax": "infomax"}


def outcome(prior: pc.Prior, pop: pc.Population, truth: str) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
        fit = pc.fit_exponent(prior, fisher=pop)
    return {
        "value": fit.value,
        "held": truth in fit.admits,
        "apart": RIVALS[truth] not in fit.admits,
    }


def experiments(prior, s, truth, seconds, fano, n_runs, rng, n_neurons=200) -> pd.DataFrame:
    """Sample new neurons for each run. The fit uses raw rates, so the curves are not smoothed."""
    rows = []
    for given in itertools.islice(itertools.cycle(SOURCES), n_runs):
        true_rates = rates(truth, prior, s, n_neurons, rng, gains=False)
        pop = record(prior, s, true_rates, seconds, fano, given, rng, smoothing=0)
        rows.append({"given": given, **outcome(prior, pop, truth)})
    return pd.DataFrame(rows)


def lattice(peak: float, duration: float | None, n_runs: int, rng) -> pd.DataFrame:
    """Record 200 evenly spaced infomax neurons for 2 s at each of 19 stimuli."""
    prior, s, _ = SETTINGS["normal"]
    offsets = prior.cdf(s)[:, None] - np.linspace(-0.5, 1.5, 200)
    means = 5 + peak * np.exp(-(offsets**2) / (2 * 0.15**2))
    tables = (rng.poisson(2 * means) / 2 for _ in range(n_runs))
    pops = (pc.Population.from_table(s, y, prior, smoothing=0, duration=duration) for y in tables)
    return pd.DataFrame([outcome(prior, pop, "infomax") for pop in pops])


def every_design(n_runs: int, rng) -> pd.DataFrame:
    keys = itertools.product(SETTINGS, ("even", "octaves"), RIVALS, NOISES, SECONDS)
    runs = {
        (name, sampling, truth, noise, seconds): experiments(
            SETTINGS[name].prior,
            getattr(SETTINGS[name], sampling),
            truth,
            seconds,
            NOISES[noise],
            n_runs,
            rng,
        )
        for name, sampling, truth, noise, seconds in keys
    }
    return pd.concat(runs, names=["prior", "sampling", "truth", "noise", "seconds", "run"])


def by_seconds(runs: pd.DataFrame, column: str, summary: str, form: str) -> list[str]:
    return [*runs.groupby("seconds")[column].agg(summary).map(form.format)]


def awkward(n_runs: int, rng) -> Iterator[tuple[str, dict[str, pd.DataFrame]]]:
    prior, s, _ = SETTINGS["normal"]
    circle, angles = pc.priors.cardinal(), np.arange(0, 180, 7.5)

    def uneven(truth: str) -> pc.Population:
        seconds, gains = 4 * rng.lognormal(0, 0.5, 200), rng.lognormal(0, 0.7, 200)
        grids = [np.linspace(-2.5, 2.5, n) for n in rng.integers(13, 26, 200)]
        fine = np.linspace(-2.5, 2.5, 401)
        curves = (gains * rates(truth, prior, fine, 200, rng, gains=False)).T
        means = [np.interp(grid, fine, curve) for grid, curve in zip(grids, curves, strict=True)]
        observed = [rng.poisson(t * mean) / t for t, mean in zip(seconds, means, strict=True)]
        return pc.Population.from_table(grids, observed, smoothing=0)

    def rippled(truth: str) -> pc.Population:
        coarse, fine = np.linspace(-2, 2, 9), np.linspace(-2, 2, 401)
        warp = np.cumsum(prior.pdf(fine) ** (FISHER_POWERS[truth] / 2))
        cycles = np.outer(np.interp(coarse, fine, warp / warp[-1]), rng.uniform(0.5, 1.5, 200))
        means = 40 + 30 * np.cos(2 * np.pi * (cycles + rng.random(200)))
        return pc.Population.from_table(coarse, rng.poisson(4 * means) / 4, smoothing=0)

    def correlated(truth: str) -> pc.Population:
        means = 0.4 * np.repeat(rates(truth, prior, s, 200, rng, gains=False), 10, axis=0)
        trials = rng.poisson(means * rng.gamma(25, 1 / 25, (len(means), 1)))
        return pc.Population.from_trials(np.repeat(s, 10), trials, smoothing=0)

    for label, design in {
        "30 neurons, 20 s": (prior, s, 20, 30),
        "1,000 neurons, 20 s": (prior, s, 20, 1000),
        "101 stimuli, 0.5 s": (prior, np.linspace(-2.5, 2.5, 101), 0.5, 200),
        "A circle, 4 s": (circle, angles, 4, 200),
    }.items():
        where, stimuli, seconds, n = design
        yield label, {t: experiments(where, stimuli, t, seconds, 1, n_runs, rng, n) for t in RIVALS}
    for label, make in {
        "Each neuron with its own stimuli, gain and duration, none given": uneven,
        "Sinusoidal curves at 9 stimuli, 4 s, rates alone": rippled,
        "A gain shared by all neurons, which varies by 20 % between trials": correlated,
    }.items():
        yield (
            label,
            {t: pd.DataFrame([outcome(prior, make(t), t) for _ in range(n_runs)]) for t in RIVALS},
        )


def exact_curves(n_neurons: int, n_runs: int, rng) -> str:
    """Return how often the interval from ``fisher[stimulus, neuron]`` holds the endless value."""
    prior, s = pc.Prior.from_scipy(stats.laplace(0, 0.5)), np.linspace(-1, 1, 41)

    def terms(n: int) -> np.ndarray:
        centres = prior.sample(n, rng)
        offsets, sds = s[:, None] - centres, 0.15 + 0.2 * np.abs(centres)
        rise = 30 * np.exp(-(offsets**2) / (2 * sds**2))
        return (rise * offsets / sds**2) ** 2 / (5 + rise)

    truth = pc.fit_exponent(prior, s, fisher=terms(200_000).sum(axis=1)).value
    fits = [pc.fit_exponent(prior, s, fisher=terms(n_neurons), rng=rng) for _ in range(n_runs)]
    return f"{np.mean([fit.interval[0] <= truth <= fit.interval[1] for fit in fits]):.0%}"


if __name__ == "__main__":
    rng, n_runs = np.random.default_rng(0), 3 if QUICK else 120
    runs, times = every_design(n_runs, rng), [f"{seconds} s" for seconds in SECONDS]
    show(
        [
            "Prior",
            "Stimuli",
            "Truth",
            "Noise",
            *(f"Held, {t}" for t in times),
            *(f"Median, {t}" for t in times),
        ],
        [
            [
                *key,
                *by_seconds(rows, "held", "mean", "{:.0%}"),
                *by_seconds(rows, "value", "median", "{:.2f}"),
            ]
            for key, rows in runs.groupby(["prior", "sampling", "truth", "noise"], sort=False)
        ],
    )
    show(
        [
            "Given",
            "Noise",
            *(f"Held, {t}" for t in times),
            *(f"Other excluded, {t}" for t in times),
        ],
        [
            [
                *key,
                *(
                    x
                    for column in ("held", "apart")
                    for x in by_seconds(rows, column, "mean", "{:.0%}")
                ),
            ]
            for key, rows in runs.groupby(["given", "noise"], sort=False)
        ],
    )
    lattices = {(peak, d): lattice(peak, d, n_runs, rng) for peak in (30, 10) for d in (2, None)}
    show(
        ["Peak (spikes/s)", "`duration`", "Median", "Mean", "SD", "Held", "Discrimax excluded"],
        [
            [
                *key,
                *rows["value"].agg(["median", "mean", "std"]).map("{:.2f}".format),
                *rows[["held", "apart"]].mean().map("{:.0%}".format),
            ]
            for key, rows in lattices.items()
        ],
    )
    show(
        ["Recording", *(f"{what}, {truth}" for truth in RIVALS for what in ("Held", "Median"))],
        [
            [
                label,
                *(
                    x
                    for rows in fits.values()
                    for x in (f"{rows['held'].mean():.0%}", f"{rows['value'].median():.2f}")
                ),
            ]
            for label, fits in awkward(n_runs, rng)
        ],
    )
    show(["Neurons", "Held"], [[n, exact_curves(n, 3 * n_runs, rng)] for n in (30, 200)])
