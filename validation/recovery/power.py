"""Whether `power` agrees with whole comparisons of data that other code has simulated.

The criterion: no entry differs by Fisher's exact test at 5 %, shared among all the entries.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc

from .._tables import QUICK, show
from . import _neurons, _subjects
from ._families import NAMED, fitted_comparison
from .trial_verdicts import as_planned
from .verdicts import stranger

ACOUSTIC, CARDINAL, NORMAL = (
    pc.priors.acoustic(),
    _subjects.Design().prior,
    _neurons.SETTINGS["normal"].prior,
)
CLOSED = [*_subjects.POWERS]
FREQUENCIES, ANGLES = np.geomspace(125, 8000, 10), np.arange(0, 180, 15.0)
POSITIONS = np.linspace(-2.4, 2.4, 13)
ESTIMATES, CHOICES = _subjects.Design(n_trials=1440), _subjects.Design(choices=True, n_trials=6000)


class Case(NamedTuple):
    label: str
    prior: pc.Prior
    theories: tuple[str, ...]
    truth: str
    simulate: Callable[[str, np.random.Generator], dict]  # gives the arguments of `rescore`
    design: pc.Design | None  # or else one like the first data
    n_runs: int


def thresholds(prior: pc.Prior, s: np.ndarray, truth: str, rng: np.random.Generator) -> dict:
    """Measure two subjects twice, on a population that is fitted for this run alone."""
    curve = pc.jnd(stranger(truth, prior, rng), s, method="theory", progress=False)
    rows = []
    for subject in range(2):
        own = curve * rng.lognormal(0, 0.3) * rng.lognormal(0, 0.1, s.size)
        rows += [
            (x, t * rng.lognormal(0, 0.15), subject) for x, t in [*zip(s, own, strict=True)] * 2
        ]
    table = pd.DataFrame(rows, columns=["stimulus", "threshold", "subject"])
    return {"thresholds": table[np.isfinite(table["threshold"])]}


def trials(design: _subjects.Design, truth: str, rng: np.random.Generator) -> dict:
    return {"trials": _subjects.experiment(truth, design, _subjects.Habits(), rng)}


def counts(truth: str, rng: np.random.Generator) -> dict:
    """Record 100 neurons, for 10 trials of 0.4 s at each stimulus."""
    rates = _neurons.rates(truth, NORMAL, POSITIONS, 100, rng, gains=False, margin=0.4)
    return {"tuning": _neurons.record(NORMAL, POSITIONS, rates, 4, 1.3, "trials", rng)}


def cases() -> Iterator[Case]:
    for label, prior, s, theories, truths in [
        ("acoustic", ACOUSTIC, FREQUENCIES, NAMED, ["infomax", "mixture-vae", "neural-vae"]),
        ("cardinal", CARDINAL, ANGLES, CLOSED, ["infomax", "discrimax"]),
    ]:
        simulate, design = partial(thresholds, prior, s), pc.Design("thresholds", s, 2, 2)
        for truth in truths:
            yield Case(f"Thresholds, {label}", prior, (*theories,), truth, simulate, design, 40)
    design = pc.Design("counts", POSITIONS, 10, spikes=(2, 14), spread=0)
    yield Case("Counts, normal", NORMAL, (*CLOSED,), "discrimax", counts, design, 40)
    on_circle = CARDINAL, (*CLOSED,), "infomax"
    yield Case(
        "Estimates, cardinal", *on_circle, partial(trials, ESTIMATES), as_planned(ESTIMATES), 24
    )
    yield Case(
        "Choices, cardinal, by `Design.like`", *on_circle, partial(trials, CHOICES), None, 12
    )


@cache
def fits_of(prior: pc.Prior, theories: tuple[str, ...]) -> pc.Comparison:
    return fitted_comparison(prior, [*theories])


def both_ways(case: Case, rng: np.random.Generator) -> tuple[pd.Series, pd.Series, list[float]]:
    """Return the shares rejected by `power` and by `rescore`, and the p of each difference."""
    fits, n = fits_of(case.prior, case.theories), 2 if QUICK else case.n_runs
    with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
        data = [case.simulate(case.truth, rng) for _ in range(n)]
        verdicts = [fits.rescore(**each, workers=1, progress=False).verdicts for each in data]
    counted = pd.DataFrame(
        [table["rejected"] for each in verdicts for table in each.values()]
    ).sum()
    design = case.design or pc.Design.like(*data[0].values())
    runs = n if design.kind in ("estimates", "choices") else 4 * n
    shares = pc.power(fits, design, truths=[case.truth], runs=runs, workers=1, progress=False).iloc[
        0
    ]
    pairs = zip((shares * runs).round(), counted[shares.index], strict=True)
    p_values = [stats.fisher_exact([[a, runs - a], [b, n - b]]).pvalue for a, b in pairs]
    return shares, counted / n, p_values


if __name__ == "__main__":
    rows = []
    for number, case in enumerate(cases()):
        predicted, found, own = both_ways(case, np.random.default_rng(number))
        cells = [f"{predicted[n]:.0%}, {found[n]:.0%}" if n in found else "" for n in NAMED]
        rows.append([case.label, case.truth, case.n_runs, *cells, f"{min(own):.2g}"])
    show(["Experiment", "Truth", "Runs", *NAMED, "Least p"], rows)
