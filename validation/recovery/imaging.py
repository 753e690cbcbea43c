"""How often the exponent and the verdict are right on simulated calcium imaging.

The criteria: in each row the 95 % interval holds the true exponent in at least 88 % of the
experiments, and the true theory is rejected in at most 10 %.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import popcode as pc
from popcode.evidence.recording import judge_recording, survey

from .._tables import QUICK, show
from ._families import closed_forms
from ._neurons import FISHER_POWERS, SETTINGS, rates

CARDINAL = pc.priors.cardinal(), np.arange(0, 180, 11.25)
NORMAL = SETTINGS["normal"].prior, SETTINGS["normal"].even
SPEEDS = SETTINGS["slow speeds"].prior, SETTINGS["slow speeds"].octaves


class Experiment(NamedTuple):
    prior: pc.Prior
    s: np.ndarray
    n_cells: int = 200
    repeats: tuple[int, int] = (20, 20)  # the least and the most, of one stimulus
    events: float = 0.5  # in a trial, for each spike/s of `rates`
    gain_sd: float = 0.15  # shared by all cells
    neuropil: float = 0.5  # its SD, in events; shared by all cells
    camera: float = 1.0  # the SD of each cell's own noise, in events
    drift: float = 0.0  # its SD, in events; each cell's own, and new in each round of the stimuli


EXPERIMENTS = {
    "Cardinal prior, 16 orientations": Experiment(*CARDINAL),
    "Normal prior, 19 stimuli": Experiment(*NORMAL),
    "Slow speeds, 8 in octaves": Experiment(*SPEEDS),
    "Normal, 50 cells, 6 trials": Experiment(*NORMAL, n_cells=50, repeats=(6, 6), events=2),
    "Normal, faint cells": Experiment(*NORMAL, events=0.1),
    "Normal, 1,000 cells": Experiment(*NORMAL, n_cells=1000),
    "Normal, 8 to 40 trials": Experiment(*NORMAL, repeats=(8, 40)),
    "Normal, strongly shared noise": Experiment(*NORMAL, gain_sd=0.4, neuropil=2),
    "Normal, drifting baselines": Experiment(*NORMAL, drift=2.0),
    "Normal, deconvolved: mostly zeros": Experiment(*NORMAL, events=0.05, neuropil=0, camera=0),
}


def image(design: Experiment, truth: str, rng) -> tuple[np.ndarray, np.ndarray]:
    """Return the stimulus of each trial, and ``fluorescence[trial, cell]``.

    A cell's signal is a Poisson number of events of exponential sizes. Its noise is therefore
    skewed, and grows with the response. As every cell's noise depends on the stimulus only through
    its tuning curve, the warp of the curves gives the exponent exactly.
    """
    n, (least, most) = design.n_cells, design.repeats
    repeats = rng.integers(least, most + 1, design.s.size)
    rounds, shown = np.nonzero(np.arange(most)[:, None] < repeats)
    means = rates(truth, design.prior, design.s, n, rng, gains=False)[shown]
    gains = rng.gamma(design.gain_sd**-2, design.gain_sd**2, (shown.size, 1))
    signal = rng.gamma(rng.poisson(design.events * rng.lognormal(0, 0.5, n) * gains * means))
    signal += design.neuropil * rng.uniform(0.5, 1.5, n) * (rng.exponential(1, gains.shape) - 1)
    signal += rng.normal(0, design.camera, signal.shape)
    signal += rng.normal(0, design.drift, (most, n))[rounds]
    return design.s[shown], rng.lognormal(-2, 1, n) * (signal - rng.normal(1, 1, n))


def outcomes(design: Experiment, truth: str, n_runs: int, rng) -> pd.DataFrame:
    prior, families, rows = design.prior, closed_forms([*FISHER_POWERS]), []
    for _ in range(n_runs):
        pop = pc.Population.from_trials(*image(design, truth, rng), prior, noise="gaussian")
        with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
            fit = pc.fit_exponent(prior, fisher=pop)
        rejected = judge_recording(survey(pop, prior), families).table["rejected"]
        held = fit.interval[0] <= FISHER_POWERS[truth] <= fit.interval[1]
        rows.append((fit.value, held, rejected[truth], rejected.drop(truth).mean()))
    return pd.DataFrame(rows, columns=["value", "held", "wrong", "rivals"])


def table_rows(n_runs: int, rng) -> Iterator[list[str]]:
    for label, design in EXPERIMENTS.items():
        runs = [outcomes(design, truth, n_runs, rng) for truth in FISHER_POWERS]
        medians = ", ".join(f"{each['value'].median():z.2f}" for each in runs)
        shares = pd.concat(runs)[["held", "wrong", "rivals"]].mean()
        yield [label, medians, *map("{:.0%}".format, shares)]


if __name__ == "__main__":
    header = [
        "Experiment",
        "Medians, for 2, 0.5 and 0",
        "Held",
        "Truth rejected",
        "Others rejected",
    ]
    show(header, table_rows(1 if QUICK else 30, np.random.default_rng(0)))
