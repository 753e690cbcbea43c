"""How often a verdict on a recording rejects the theory that made it, and its scores hold.

The criteria: the true theory is rejected in at most 10 % of each row, and the 95 % interval of a
score holds the true score in at least 88 %.
"""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

import popcode as pc
from popcode.evidence import Curves, Family
from popcode.evidence.recording import QUANTITIES, Survey, judge_recording, survey
from popcode.evidence.recording._scores import constant_fit

from .._tables import QUICK, show
from ._families import NAMED, fitted_families
from ._neurons import DENSITY_POWERS, FISHER_POWERS, SETTINGS, SOURCES, rates, record
from .verdicts import percentages, stranger

DESIGNS = {
    "normal, even": (SETTINGS["normal"].prior, SETTINGS["normal"].even),
    "slow speeds, octaves": (SETTINGS["slow speeds"].prior, SETTINGS["slow speeds"].octaves),
    "cardinal (circular), even": (pc.priors.cardinal(), np.arange(0, 180, 7.5)),
}


def experiment(prior: pc.Prior, s: np.ndarray, true_rates: np.ndarray, rng, **options) -> Survey:
    """Record for 1 to 20 s a stimulus, with a Fano factor of 1 or 2."""
    seconds, fano = np.exp(rng.uniform(0, np.log(20))), rng.choice([1, 2])
    return survey(
        record(prior, s, true_rates, seconds, fano, rng.choice(SOURCES), rng, **options), prior
    )


def neurons_of(truth: str, fitted: pc.Population, s: np.ndarray, run: int, rng) -> np.ndarray:
    """Return true rates. Fitted populations fire 2 spikes/s, and about 30 more at their peaks.

    The learned codes are small, so 200 neurons are drawn from copies of them. The others take turns
    between a fitted population and 200 neurons of an endless one, which may or may not reach past
    the ends of the prior.
    """
    if truth in FISHER_POWERS and run % 3:
        return rates(truth, fitted.prior, s, 200, rng, margin=0.5 * (run % 3 - 1))
    curves = fitted.tuning(s)
    if truth not in FISHER_POWERS:
        curves = curves[:, rng.integers(fitted.n_neurons, size=200)]
    return 2 + 30 * curves / curves.max(axis=0).mean()


def rejections(prior, s, families, truth, n_runs, rng) -> pd.DataFrame:
    """Return the verdicts of those runs that have one."""
    fitted = [stranger(truth, prior, rng) for _ in range(4 if n_runs > 4 else 1)]
    verdicts = []
    for run in range(n_runs):
        true_rates = neurons_of(truth, fitted[run % len(fitted)], s, run, rng)
        with contextlib.suppress(ValueError):  # too few neurons, or too narrow for the stimuli
            measured = experiment(prior, s, true_rates, rng, smoothing=0)  # a verdict needs none
            verdicts.append(judge_recording(measured, families).table["rejected"])
    return pd.DataFrame(verdicts, columns=list(families))


def power_family(prior: pc.Prior, name: str) -> Family:
    """Return a family whose one member is the limit of many neurons."""
    s = pc.measures.curve_stimuli(prior, 400)
    p = prior.pdf(s) / prior.axis.slope(s)
    powers = DENSITY_POWERS[name], -DENSITY_POWERS[name], FISHER_POWERS[name]
    curves = [Curves.of((name,), s, p[None] ** power) for power in powers]
    return Family({}, None, dict(zip(QUANTITIES, curves, strict=True)))


def score_coverage(prior, s, n_runs, rng) -> pd.DataFrame:
    """Score both objectives against infomax neurons.

    The true score is what the same cells and weights would give, were there no noise at all.
    """
    families = {name: power_family(prior, name) for name in ("infomax", "discrimax")}
    rows = []
    for _ in range(n_runs):
        measured = experiment(prior, s, rates("infomax", prior, s, 400, rng), rng)
        verdict = judge_recording(measured, families)
        for quantity, profile in measured.profiles.items():
            predicted = verdict.predictions[quantity]
            exact = dataclasses.replace(profile, values=predicted["infomax"])
            total = exact.deviances(constant_fit(exact).means).sum()
            for name, family in families.items():
                logs = family.neurons[quantity].at(prior, measured.cells.stimuli).logs
                truth = 1 - exact.deviances(exact.fitted(logs)).sum() / total
                r2, low, high = verdict.scores.loc[name].filter(like=quantity)
                if np.isfinite(r2):
                    rows.append((quantity, name, low - 1e-3 <= truth <= high + 1e-3, r2, truth))
    return pd.DataFrame(rows, columns=["quantity", "theory", "held", "score", "truth"])


def coverage_rows(n_runs: int, rng) -> Iterator[list[object]]:
    for label, (prior, s) in DESIGNS.items():
        for quantity, rows in score_coverage(prior, s, n_runs, rng).groupby("quantity"):
            cells = [
                "{:.0%} ({:.2f} for {:.2f})".format(
                    each["held"].mean(), *each[["score", "truth"]].median()
                )
                for _, each in rows.groupby("theory", sort=False)
            ]
            yield [label, quantity, len(rows) // 2, *cells]


if __name__ == "__main__":
    rng, n_runs = np.random.default_rng(0), 2 if QUICK else 42
    names = list(FISHER_POWERS if QUICK else NAMED)
    rows = []
    for label, (prior, s) in DESIGNS.items():
        families = fitted_families(names, prior, workers=1)
        for truth in families:
            rejected = rejections(prior, s, families, truth, n_runs, rng)
            shares = percentages(rejected.mean(), truth) if len(rejected) else ["–"] * len(names)
            rows.append([label, truth, len(rejected), *shares])
    show(["Prior and stimuli", "Truth", "Verdicts", *names], rows)
    header = ["Prior and stimuli", "Quantity", "Runs with a score", "Infomax", "Discrimax"]
    show(header, coverage_rows(2 if QUICK else 60, np.random.default_rng(1)))
