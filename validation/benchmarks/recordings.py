"""Recorded populations: the bias of Fisher information, the coverage of intervals, and speed."""

import time

import numpy as np
from scipy import stats
from scipy.interpolate import make_smoothing_spline

import popcode as pc
from popcode import fit_exponent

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


def fisher_bias(rng: np.random.Generator) -> None:
    print("Measured over true Fisher information, 400 neurons, averaged over ±0.9")
    print("baseline, peak, SD, stimuli, seconds | smoothing", *SMOOTHINGS)
    centres, inner = np.linspace(-1.2, 1.2, 400), np.linspace(-0.9, 0.9, 361)
    for baseline, peak, sd, n_stimuli, seconds in DESIGNS:
        s = np.linspace(-1.2, 1.2, n_stimuli)
        rates = observed(baseline + peak * bells(s, centres, sd), seconds, rng)
        truth = fisher_terms(inner, centres, sd, baseline, peak).sum()
        pops = (pc.Population.from_table(s, rates, smoothing=h) for h in SMOOTHINGS)
        ratios = (f"{pc.fisher_information(pop, inner).sum() / truth:.2f}" for pop in pops)
        print(baseline, peak, sd, n_stimuli, seconds, "|", *ratios)


def interval_coverage(rng: np.random.Generator, n_runs: int = 400) -> None:
    print(f"Share of {n_runs} 95 % intervals that hold the true exponent")

    def report(label: str, fits: list, truth: float) -> None:
        held = np.mean([fit.interval[0] <= truth <= fit.interval[1] for fit in fits])
        print(f"{label}: {held:.3f}; mean {np.mean([f.value for f in fits]):.2f} for {truth:.2f}")

    prior = pc.priors.acoustic()
    for n in (8, 24):
        s = np.geomspace(125, 8000, n)
        for label, sd in [("even", 0.3), ("rising", np.linspace(0.1, 0.5, n))]:
            noisy = rng.lognormal(0, sd, (n_runs, n)) / prior.pdf(s)
            fits = [fit_exponent(prior, s, t, rng=rng) for t in noisy]
            report(f"{n} thresholds, {label} noise", fits, -1)

    prior, s = pc.Prior.from_scipy(stats.laplace(0, 0.5)), np.linspace(-1, 1, 41)

    def neurons(n: int) -> tuple[np.ndarray, np.ndarray]:
        centres = prior.sample(n, rng)
        return centres, 0.15 + 0.2 * np.abs(centres)

    everyone = fisher_terms(s, *neurons(200_000), 5, 30).sum(axis=1)
    truth = fit_exponent(prior, s, fisher=everyone).value
    for n in (30, 200):
        terms = (fisher_terms(s, *neurons(n), 5, 30) for _ in range(n_runs))
        report(f"{n} neurons", [fit_exponent(prior, s, fisher=t, rng=rng) for t in terms], truth)

    grid = np.linspace(-1.2, 1.2, 19)
    for smoothing in (0, "auto"):
        tables = (observed(5 + 30 * bells(grid, *neurons(200)), 5, rng) for _ in range(100))
        pops = (pc.Population.from_table(grid, t, smoothing=smoothing) for t in tables)
        fits = [fit_exponent(prior, s, fisher=pop, rng=rng) for pop in pops]
        report(f"200 neurons, 19 noisy rates each, smoothing {smoothing} (100 runs)", fits, truth)


def speed(rng: np.random.Generator) -> None:
    grids = [np.sort(rng.uniform(-1.2, 1.2, 17)) for _ in range(1007)]
    curves = [observed(5 + 30 * bells(s, rng.normal(0, 0.5), 0.25)[:, 0], 5, rng) for s in grids]
    start = time.process_time()
    pc.Population.from_table(grids, curves)
    middle = time.process_time()
    for s, rates in zip(grids, curves, strict=True):
        make_smoothing_spline(s, rates)
    ours, baseline = middle - start, time.process_time() - middle
    print(f"1,007 neurons: {ours:.2f} CPU-s; SciPy's make_smoothing_spline on each: {baseline:.2f}")


if __name__ == "__main__":
    for seed, measure in enumerate([fisher_bias, interval_coverage, speed]):
        measure(np.random.default_rng(seed))
