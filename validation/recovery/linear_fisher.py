"""Linear Fisher information against a known covariance. The criterion is 88 % coverage a row.

The counts of a Poisson design are a sum of private spikes and of spikes from sources that several
neurons share, so their covariance is known exactly. One source reaches the neurons that prefer the
second stimulus and another those that prefer the first; together they mimic a change of stimulus.

The neurons of `simulate` share no noise, so these are made here.
"""

import warnings
from typing import NamedTuple

import numpy as np

import popcode as pc

from .._tables import QUICK, show


class Design(NamedTuple):
    n_neurons: int
    repeats: tuple[int, int]
    spikes: float | None = None  # a neuron's mean count; None for normal responses
    differential: bool = False
    change: float = 0.2  # of a typical neuron's mean count, or of a third of its normal SD


DESIGNS = {
    "Normal, 40 neurons, 50 trials": Design(40, (50, 50)),
    "The same, with differential correlations": Design(40, (50, 50), None, True),
    "Normal, 90 neurons, 50 trials": Design(90, (50, 50), None, True),
    "Normal, 200 neurons, 20 trials (subsets)": Design(200, (20, 20), None, True),
    "Poisson, 5 spikes, 40 neurons, 50 trials": Design(40, (50, 50), 5),
    "The same, with shared spikes": Design(40, (50, 50), 5, True),
    "Poisson, 20 neurons, 20 and 80 trials, far apart": Design(20, (20, 80), 5, True, 0.6),
    "Poisson, 200 neurons, 20 trials (subsets)": Design(200, (20, 20), 5, True, 0.4),
    "Poisson, 0.3 spikes, 40 neurons, 50 trials": Design(40, (50, 50), 0.3, False, 0.6),
    "Poisson, 0.05 spikes, 40 neurons, 50 trials (warned of)": Design(40, (50, 50), 0.05, False, 1),
}


def recovery(design: Design, n_runs: int, rng: np.random.Generator) -> dict[str, float]:
    n, repeats, spikes, differential, change = design
    s = np.repeat([0, 1], repeats)
    slope = change * (spikes or 3) * np.sqrt(2) * np.cos(2 * np.pi * (np.arange(n) + 0.5) / n)
    if spikes is None:
        apart = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
        covariance = 0.3 * 0.9**apart + 0.7 * np.eye(n) + differential * np.outer(slope, slope) / 5
        root = np.linalg.cholesky(covariance)
    else:
        reach = differential * np.array([slope > 0, slope < 0], float)
        covariance = spikes * (np.eye(n) + 0.2 * reach.T @ reach)

    def responses() -> np.ndarray:
        if spikes is None:
            return np.outer(s, slope) + rng.normal(size=(s.size, n)) @ root.T
        shared = rng.poisson(0.2 * spikes, (s.size, 2)) @ reach
        return rng.poisson(spikes + np.outer(s - 0.5, slope)) + shared

    with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
        runs = [pc.linear_fisher_information(s, responses(), rng=rng) for _ in range(n_runs)]
    value, low, high, shuffled, size = np.transpose(
        [
            run.loc[0, ["value", "low", "high", "shuffled", "n_neurons"]].astype(float)
            for run in runs
        ]
    )
    size = int(size[0]) if runs[0].loc[0, "subsets"] else n
    subsets = [rng.permutation(n)[:size] for _ in range(1 if size == n else 2000)]
    truth = np.mean(
        [slope[i] @ np.linalg.solve(covariance[np.ix_(i, i)], slope[i]) for i in subsets]
    )
    return {
        "truth": truth,
        "mean": value.mean(),
        "stderr": value.std(ddof=1) / np.sqrt(n_runs),
        "coverage": np.mean((low <= truth) & (truth <= high)),
        "width": np.mean(high - low) / (2 * 1.96 * value.std(ddof=1)),
        "true shuffled": size * np.mean(slope**2 / np.diag(covariance)),
        "shuffled": shuffled.mean(),
    }


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    rows = {name: recovery(each, 10 if QUICK else 400, rng) for name, each in DESIGNS.items()}
    show(
        ["Design", "Truth", "Mean estimate", "Coverage", "Width", "True shuffled", "Mean shuffled"],
        [
            [
                name,
                f"{row['truth']:.2f}",
                f"{row['mean']:.2f} ± {row['stderr']:.2f}",
                f"{row['coverage']:.0%}",
                f"{row['width']:.1f}",
                f"{row['true shuffled']:.2f}",
                f"{row['shuffled']:.2f}",
            ]
            for name, row in rows.items()
        ],
    )
