"""Recorded populations: the bias of Fisher information, the coverage of intervals, and speed."""

from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.interpolate import make_smoothing_spline

import popcode as pc
from popcode import fit_exponent

from . import QUICK, show, timed

SMOOTHINGS = (0, 0.05, 0.1, 0.2, "auto")
DESIGNS = [  # baseline and peak in spikes/s, tuning SD, stimuli on ±1.2, seconds at each
    (5, 30, 0.25, 19, np.inf),
    (5, 30, 0.25, 9, 5),
    (5, 30, 0.25, 19, 5),
    (5, 30, 0.25, 19, 1),
    (5, 30, 0.25, 61, 1),
    (0.2, 3, 0.25, 121, 0.5),
    (0, 10, 0.25, 19, 5),
    (0, 10, 0.05, 121, 1),
]


def bells(s: np.ndarray, centres: np.ndarray, sds: np.ndarray | float) -> np.ndarray:
    return np.exp(-((s[:, None] - centres) ** 2) / (2 * sds**2))


def fisher_terms(s, centres, sds, baseline, peak) -> np.ndarray:
    rise = peak * bells(s, centres, sds)
    return (rise * (s[:, None] - centres) / sds**2) ** 2 / (baseline + rise + 1e-300)


def observed(rates: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    return rates if np.isinf(seconds) else rng.poisson(rates * seconds) / seconds


def fisher_bias(rng: np.random.Generator) -> Iterator[list[object]]:
    centres, inner = np.linspace(-1.2, 1.2, 400), np.linspace(-0.9, 0.9, 361)
    for baseline, peak, sd, n_stimuli, seconds in DESIGNS[: 2 if QUICK else None]:
        s = np.linspace(-1.2, 1.2, n_stimuli)
        rates = observed(baseline + peak * bells(s, centres, sd), seconds, rng)
        truth = fisher_terms(inner, centres, sd, baseline, peak).sum()
        pops = (pc.Population.from_table(s, rates, smoothing=h) for h in SMOOTHINGS)
        ratios = (f"{pc.fisher_information(pop, inner).sum() / truth:,.2f}" for pop in pops)
        duration = f"{seconds:g}" if np.isfinite(seconds) else "no noise"
        yield [f"{baseline}, {peak}", sd, n_stimuli, duration, *ratios]


def interval_coverage(rng: np.random.Generator) -> Iterator[list[object]]:
    n_runs = 20 if QUICK else 400

    def report(label: str, fits: list[pc.Exponent], truth: float) -> list[object]:
        held = np.mean([fit.interval[0] <= truth <= fit.interval[1] for fit in fits])
        mean = np.mean([fit.value for fit in fits])
        return [label, len(fits), f"{held:.0%}", f"{mean:.2f}", f"{truth:.2f}"]

    prior = pc.priors.acoustic()
    for n in (8, 24):
        s = np.geomspace(125, 8000, n)
        for label, sd in [("even", 0.3), ("rising", np.linspace(0.1, 0.5, n))]:
            noisy = rng.lognormal(0, sd, (n_runs, n)) / prior.pdf(s)
            fits = [fit_exponent(prior, s, t, rng=rng) for t in noisy]
            yield report(f"{n} thresholds, {label} noise", fits, -1)

    prior, s = pc.Prior.from_scipy(stats.laplace(0, 0.5)), np.linspace(-1, 1, 41)

    def neurons(n: int) -> tuple[np.ndarray, np.ndarray]:
        centres = prior.sample(n, rng)
        return centres, 0.15 + 0.2 * np.abs(centres)

    everyone = fisher_terms(s, *neurons(200_000), 5, 30).sum(axis=1)
    truth = fit_exponent(prior, s, fisher=everyone).value
    for n in (30, 200):
        terms = (fisher_terms(s, *neurons(n), 5, 30) for _ in range(n_runs))
        fits = [fit_exponent(prior, s, fisher=t, rng=rng) for t in terms]
        yield report(f"{n} neurons, exact curves", fits, truth)

    grid = np.linspace(-1.2, 1.2, 19)
    for smoothing in (0, "auto"):
        tables = (observed(5 + 30 * bells(grid, *neurons(200)), 5, rng) for _ in range(n_runs // 4))
        pops = (pc.Population.from_table(grid, t, smoothing=smoothing) for t in tables)
        fits = [fit_exponent(prior, s, fisher=pop, rng=rng) for pop in pops]
        yield report(f"200 neurons, 19 noisy rates each, `smoothing={smoothing!r}`", fits, truth)


def speed(rng: np.random.Generator) -> list[str]:
    grids = [np.sort(rng.uniform(-1.2, 1.2, 17)) for _ in range(100 if QUICK else 1007)]
    curves = [observed(5 + 30 * bells(s, rng.normal(0, 0.5), 0.25)[:, 0], 5, rng) for s in grids]
    ours = timed(pc.Population.from_table, grids, curves)[1]
    baseline = timed(lambda: list(map(make_smoothing_spline, grids, curves)))[1]
    return [f"{len(grids):,}", f"{ours:.2f} s", f"{baseline:.2f} s"]


if __name__ == "__main__":
    rngs = map(np.random.default_rng, range(3))
    design = ["Baseline, peak (spikes/s)", "Tuning SD", "Stimuli", "Seconds at each"]
    show([*design, *(f"h = {h}" for h in SMOOTHINGS)], fisher_bias(next(rngs)))
    columns = ["Simulated data", "Runs", "Intervals that hold the truth", "Mean estimate", "Truth"]
    show(columns, interval_coverage(next(rngs)))
    show(["Neurons", "`from_table`", "SciPy's `make_smoothing_spline`"], [speed(next(rngs))])
