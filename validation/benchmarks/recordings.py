"""Recorded populations: the time to smooth them, and to reach a verdict on them."""

import numpy as np
from scipy.interpolate import make_smoothing_spline

import popcode as pc
from popcode.evidence.recording import judge_recording, survey

from ..recovery._families import closed_forms
from ..recovery._neurons import FISHER_POWERS, SETTINGS, rates, record
from . import QUICK, show, timed


def smoothing(rng: np.random.Generator) -> list[str]:
    grids = [np.sort(rng.uniform(-1.2, 1.2, 17)) for _ in range(100 if QUICK else 1007)]
    means = [5 + 30 * np.exp(-((s - rng.normal(0, 0.5)) ** 2) / (2 * 0.25**2)) for s in grids]
    curves = [rng.poisson(5 * each) / 5 for each in means]
    ours = timed(pc.Population.from_table, grids, curves)[1]
    baseline = timed(lambda: list(map(make_smoothing_spline, grids, curves)))[1]
    return [f"{len(grids):,}", f"{ours:.2f} s", f"{baseline:.2f} s"]


def verdict(n_neurons: int, rng: np.random.Generator) -> list[str]:
    prior, s, _ = SETTINGS["normal"]
    true_rates, families = (
        rates("infomax", prior, s, n_neurons, rng),
        closed_forms([*FISHER_POWERS]),
    )
    pop, baseline = timed(record, prior, s, true_rates, 2, 1, "trials", rng)
    seconds = timed(lambda: judge_recording(survey(pop, prior), families))[1]
    return [f"{n_neurons:,}", f"{seconds:.2f} s", f"{seconds / baseline:.1f}"]


if __name__ == "__main__":
    rng = np.random.default_rng(2)
    show(["Neurons", "`from_table`", "SciPy's `make_smoothing_spline`"], [smoothing(rng)])
    sizes = (100,) if QUICK else (1000, 10_000)
    show(
        ["Neurons", "Verdict and scores", "Ratio to the baseline"], [verdict(n, rng) for n in sizes]
    )
