"""The mixture β-VAE: its default search against restarts and scikit-learn, and how it scales."""

import itertools
from functools import partial

import numpy as np
from sklearn.mixture import GaussianMixture

import popcode as pc
from popcode.theories.mixture_vae import MixtureVAEPopulation

from . import QUICK, best_seconds, show, timed

# Weights, means and SDs.
MIXTURES = {
    "two peaks": ([0.7, 0.3], [0, 6], [1, 0.5]),
    "five peaks": ([0.35, 0.05, 0.3, 0.1, 0.2], [-10, -4, 0, 1.5, 12], [2, 0.1, 1, 0.2, 3]),
}
SIZES = [4] if QUICK else [10, 25]
BETAS = [0.5, 0.99]
RESTARTS, SCIKIT_STARTS = 50, 3
TIE = 1e-4


def draw(name: str, n: int = 10_000) -> np.ndarray:
    rng = np.random.default_rng(0)
    if name == "lognormal":
        return rng.lognormal(1, 1, n)
    weights, means, sds = map(np.array, MIXTURES[name])
    peaks = rng.choice(weights.size, n, p=weights)
    return rng.normal(means[peaks], sds[peaks])


def timed_fit(
    prior: pc.Prior | np.ndarray, n_neurons: int, beta: float, **settings: int
) -> tuple[MixtureVAEPopulation, float]:
    return timed(pc.MixtureVAE(n_neurons, beta, **settings).fit, prior, progress=False)


def against_restarts(size: int) -> list[object]:
    runs = []
    for name, beta in itertools.product(["lognormal", *MIXTURES], BETAS):
        default, seconds = timed_fit(draw(name), size, beta)
        best, best_time = timed_fit(draw(name), size, beta, restarts=RESTARTS)
        runs.append([default.objective - best.objective, seconds, best_time])
    excess, *times = np.transpose(runs)
    counts = (np.sum(which) for which in (excess < -TIE, np.abs(excess) <= TIE, excess > TIE))
    return [size, *counts, *(f"{each.min():.1f} to {each.max():.1f} s" for each in times)]


def against_scikit_learn(size: int) -> list[object]:
    x = draw("lognormal")
    pop, seconds = timed_fit(x, size, 1.0)
    model = GaussianMixture(size, n_init=SCIKIT_STARTS, tol=1e-6, max_iter=3000, random_state=0)
    _, baseline = timed(model.fit, x[:, None])
    ours, theirs = np.log(pop.generative_pdf(x)).mean(), model.score(x[:, None])
    return [size, f"{ours:.5f}", f"{seconds:.2f} s", f"{theirs:.5f}", f"{baseline:.1f} s"]


def scaling() -> None:
    def cell(prior: pc.Prior | np.ndarray, size: int, beta: float) -> str:
        return f"{timed_fit(prior, size, beta)[1]:.2f} s"

    counts, sizes = (10**4, 10**5, 10**6), (12,) if QUICK else (12, 35, 100)
    show(
        ["Log-normal samples, β = 0.75", *(f"{n:,}" for n in counts)],
        ([f"J = {j}", *(cell(draw("lognormal", n), j, 0.75) for n in counts)] for j in SIZES),
    )
    show(
        ["Acoustic prior", *(f"J = {j}" for j in sizes)],
        ([f"β = {b}", *(cell(pc.priors.acoustic(), j, b) for j in sizes)] for b in (0.5, 0.95)),
    )


def reservoir() -> None:
    x = draw("lognormal", 1_000_000)
    extend = partial(pc.BiasedReservoir(10_000).extend, x)
    times = [f"{1e3 * best_seconds(work, 20):.1f} ms" for work in (extend, x.copy)]
    show(["Taking them in", "Copying them"], [times])


if __name__ == "__main__":
    timed_fit(draw("lognormal", 100), 2, 1.0)  # keeps imports out of the timings
    show(
        ["J", "Default better", "Tied", "Default worse", "Default", f"{RESTARTS} restarts"],
        map(against_restarts, SIZES),
    )
    show(
        ["J", "Mean log-likelihood", "Time", f"scikit-learn, {SCIKIT_STARTS} starts", "Its time"],
        map(against_scikit_learn, SIZES),
    )
    scaling()
    reservoir()
