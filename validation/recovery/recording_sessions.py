"""How often the exponent and the verdict are right for neurons from several sessions.

The criteria: in each row the 95 % intervals hold the true exponent and the true score in at least
88 % of the experiments, and the true theory is rejected in at most 10 %.
"""

import contextlib
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import popcode as pc
from popcode.evidence.recording import judge_recording, survey

from .._tables import QUICK, show
from ._families import closed_forms
from ._neurons import FISHER_POWERS, SETTINGS, counts, rates
from .imaging import CARDINAL, NORMAL

SPEEDS = SETTINGS["slow speeds"].prior, SETTINGS["slow speeds"].octaves
SECONDS = 0.5  # of a trial
GAIN_SD = 0.5  # of the log of each session's gain


class Experiment(NamedTuple):
    prior: pc.Prior
    s: np.ndarray
    sizes: tuple[int, ...]  # each session's neurons
    repeats: tuple[int, int] = (6, 24)  # the least and the most, of a session
    spread: float | None = None  # the SD of a session's preferences, as a share of the population
    tilt_sd: float = 0.0  # of half a session's own exponent
    own_stimuli: bool = False
    directions: bool = False  # each orientation moves both ways, and the neurons prefer one
    noise: str = "poisson"


EXPERIMENTS = {
    "2 sessions": Experiment(*NORMAL, (120, 80)),
    "10 sessions": Experiment(*NORMAL, (10, 30) * 5),
    "1 large session and 1 small": Experiment(*NORMAL, (190, 10)),
    "4 sessions, each with its own stimuli": Experiment(*NORMAL, (50,) * 4, own_stimuli=True),
    "200 neurons, one at a time": Experiment(*SPEEDS, (1,) * 200, repeats=(3, 8)),
    "2 columns": Experiment(*CARDINAL, (100, 100), spread=0.12),
    "3 columns": Experiment(*CARDINAL, (100, 60, 40), spread=0.12),
    "12 columns": Experiment(*CARDINAL, (16,) * 12, spread=0.12),
    "3 loose columns": Experiment(*CARDINAL, (70,) * 3, spread=0.25),
    "3 columns, on a line": Experiment(*NORMAL, (70,) * 3, spread=0.2),
    "1 large column and 2 small": Experiment(*CARDINAL, (180, 10, 10), spread=0.12),
    "4 sessions whose exponents differ": Experiment(*NORMAL, (50,) * 4, tilt_sd=0.15),
    "3 sessions, directions folded": Experiment(*CARDINAL, (70,) * 3, directions=True),
    "Imaging, 4 sessions": Experiment(*NORMAL, (30, 70) * 2, noise="gaussian"),
    "Imaging, 3 columns, directions folded": Experiment(
        *CARDINAL, (70,) * 3, spread=0.12, directions=True, noise="gaussian"
    ),
}


def session(design: Experiment, truth: str, n: int, rng) -> tuple[np.ndarray, np.ndarray]:
    """Return the trials of ``n`` neurons, with a tenth of the trials missing.

    They have a Fano factor of 1.5, and share a gain that varies by 10 % between trials.
    """
    s = design.s
    if design.own_stimuli:
        s = np.linspace(s[0], s[-1], rng.integers(11, 22))
    if design.directions:
        s = np.append(s, s + design.prior.period)
    least, most = design.repeats
    repeats = np.maximum(rng.binomial(rng.integers(least, most + 1), 0.9, s.size), least)
    shown = rng.permutation(np.repeat(s, repeats))

    places = None if design.spread is None else rng.normal(rng.random(), design.spread, n) % 1
    options = {"gains": False, "places": places, "tilt": rng.normal(0, design.tilt_sd)}
    means = rates(truth, design.prior, design.prior.axis.wrap(shown), n, rng, **options)
    if design.directions:
        means *= 1 + 0.6 * np.cos(np.radians(shown[:, None] - rng.uniform(0, 360, n)))
    means *= SECONDS * rng.lognormal(0, GAIN_SD) * rng.gamma(100, 0.01, (shown.size, 1))
    responses = counts(means, 1.5, rng)
    if design.noise == "gaussian":
        return shown, rng.lognormal(-2, 1, n) * rng.normal(responses - 3, 1)
    return shown, responses


def record(design: Experiment, truth: str, rng) -> pc.Population:
    s, responses = zip(*(session(design, truth, n, rng) for n in design.sizes), strict=True)
    options = {"noise": design.noise, "fold": design.directions, "progress": False}
    return pc.Population.from_trials(s, responses, design.prior, smoothing=0, **options)


def outcomes(design: Experiment, truth: str, n_runs: int, rng) -> pd.DataFrame:
    prior, families, rows = design.prior, closed_forms([*FISHER_POWERS]), []
    for _ in range(n_runs):
        with (
            warnings.catch_warnings(action="ignore", category=pc.DataWarning),
            contextlib.suppress(ValueError),  # the curves are too narrow for the stimuli
        ):
            fit = pc.fit_exponent(prior, fisher=(pop := record(design, truth, rng)))
            table = judge_recording(survey(pop, prior, with_shapes=False), families).table
            held = fit.interval[0] <= FISHER_POWERS[truth] <= fit.interval[1]
            # A constant scores 0 by definition, and a profile that does not vary has no score.
            low, high = table.loc[truth, ["low", "high"]]
            has_score = truth != "homogeneous" and not np.isnan(high)
            score = (float(high > 0.999), float(low > 0)) if has_score else (np.nan, np.nan)
            rejected = table["rejected"]
            rows.append((held, *score, rejected[truth], rejected.drop(truth).mean()))
    return pd.DataFrame(rows, columns=["held", "score", "positive", "wrong", "rivals"])


def table_rows(n_runs: int, rng) -> Iterator[list[object]]:
    for label, design in EXPERIMENTS.items():
        runs = pd.concat([outcomes(design, truth, n_runs, rng) for truth in FISHER_POWERS])
        shares = [f"{share:.0%}" for share in runs.mean()]
        scored = runs["score"].count()
        shares[1] = f"{shares[1]} of {scored}" if scored else "–"
        yield [label, len(runs), *shares]


if __name__ == "__main__":
    header = [
        "Experiment",
        "Verdicts",
        "Exponent held",
        "Score held",
        "Score surely above 0",
        "Truth rejected",
        "Others rejected",
    ]
    show(header, table_rows(1 if QUICK else 40, np.random.default_rng(0)))
