"""How often a verdict on thresholds rejects the theory that made them, and how often the others.

The criteria: the true theory is rejected in at most 10 % of each row; and with 24 points on the
acoustic prior, infomax and the two codes unlike it reject each other in at least 90 %.

The first table has its own subjects, as `simulate` has no ideal observer's read-out of a theory and
no resources outside its family.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import popcode as pc
from popcode.measures import curve_stimuli
from popcode.theories._names import named_theory

from .._tables import QUICK, show
from ._families import NAMED, fitted_comparison, referee_of, verdict_on

PRIORS = {
    "acoustic (linear)": pc.priors.acoustic(),
    "log-normal (log)": pc.priors.lognormal(scale="log"),
    "cardinal (circular)": pc.priors.cardinal(),
}
METHODS = {"own rule": "theory", "ideal observer": "ideal"}
RESOURCES = {
    "total_rate": (15, 300),
    "amplitude": (1.5, 30),
    "beta": (0.5, 0.95),
    "target_rate": (0.5, 2.0),
}
OBSERVERS_SD = 0.3  # of their overall levels, in log units


def stranger(name: str, prior: pc.Prior, rng: np.random.Generator) -> pc.Population:
    """Fit a theory at a size, a resource and a seed that are not in its family."""
    theory = named_theory(name)
    sizes = {each.n_neurons for each in theory.family()}
    (resource,) = RESOURCES.keys() & vars(theory).keys()
    size = rng.choice([n for n in range(8, 13 if name == "neural-vae" else 51) if n not in sizes])
    value = np.exp(rng.uniform(*np.log(RESOURCES[resource])))
    return replace(theory, n_neurons=int(size), **{resource: value}).fit(prior, rng, progress=False)


def true_curve(pop: pc.Population, method: str) -> pd.Series:
    """Return thresholds over the central 99 % of the prior, where the population has them."""
    s = curve_stimuli(pop.prior, 97)
    s = s[np.abs(pop.prior.cdf(s) - 0.5) < 0.495]
    return pd.Series(pc.jnd(pop, s, method=method, progress=False), s).loc[np.isfinite]


def experiment(curve: pd.Series, rng: np.random.Generator) -> tuple:
    """Measure evenly spread stimuli. Half of the experiments do not record who was measured."""
    k, n = min(rng.integers(6, 25), len(curve)), rng.integers(1, 7)
    points = curve.iloc[((np.arange(k) + rng.random()) * len(curve) / k).astype(int)]
    observers = np.repeat(np.arange(n), k)
    errors = rng.normal(0, OBSERVERS_SD, n)[observers] + rng.normal(0, rng.uniform(0.1, 0.2), n * k)
    data = np.tile(points.index, n), np.tile(points, n) * np.exp(errors)
    return (*data, observers) if rng.random() < 0.5 else data


def rejection_rates(curves, referee, n_runs, rng) -> pd.Series:
    runs = (experiment(curves[i % len(curves)], rng) for i in range(n_runs))
    return referee.rejections([verdict_on(referee, "thresholds", data) for data in runs]).mean()


def recovery(
    fits: pc.Comparison, n_populations, n_runs, rng
) -> Iterator[tuple[str, str, pd.Series]]:
    """Vary what `power` holds fixed: the design, and the rule that links neurons to behaviour."""
    referee = referee_of(fits, None, needs_fits=True)
    for name in referee.judged:
        populations = [stranger(name, fits.prior, rng) for _ in range(n_populations)]
        for rule, method in METHODS.items():
            curves = [curve for pop in populations if len(curve := true_curve(pop, method)) >= 6]
            yield name, rule, rejection_rates(curves, referee, n_runs, rng)


def power(fits: pc.Comparison, n_runs: int, **options) -> pd.DataFrame:
    design = pc.Design("thresholds", np.geomspace(125, 8500, 24), repeats=1, spread=0)
    truths = ["infomax", "discrimax", "homogeneous"]
    return pc.power(fits, design, truths=truths, runs=n_runs, progress=False, **options)


def percentages(rates: pd.Series, truth: str) -> list[str]:
    return [f"**{x:.0%}**" if name == truth else f"{x:.0%}" for name, x in rates.items()]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    n_populations, n_runs = (2, 10) if QUICK else (10, 200)
    fits = {label: fitted_comparison(prior, NAMED) for label, prior in PRIORS.items()}
    show(
        ["Prior", "Truth", "Read out by", *NAMED],
        [
            [label, name, rule, *percentages(rates, name)]
            for label in PRIORS
            for name, rule, rates in recovery(fits[label], n_populations, n_runs, rng)
        ],
    )
    rows = power(fits["acoustic (linear)"], n_runs).iterrows()
    show(["Truth", *NAMED], [[name, *percentages(rates, name)] for name, rates in rows])
