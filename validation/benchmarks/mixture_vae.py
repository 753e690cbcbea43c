"""Quality and speed of the mixture β-VAE: ``python -m validation.benchmarks.mixture_vae``.

The baselines are slow, scikit-learn's above all. ``--help`` lists ways to run less.
"""

import argparse
import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import popcode as pc

# Weights, means and SDs.
MIXTURES = {
    "two peaks": ([0.7, 0.3], [0, 6], [1, 0.5]),
    "five peaks": ([0.35, 0.05, 0.3, 0.1, 0.2], [-10, -4, 0, 1.5, 12], [2, 0.1, 1, 0.2, 3]),
}


def draw(name: str, n: int = 10_000) -> np.ndarray:
    rng = np.random.default_rng(0)
    if name == "lognormal":
        return rng.lognormal(1, 1, n)
    weights, means, sds = map(np.array, MIXTURES[name])
    peaks = rng.choice(weights.size, n, p=weights)
    return rng.normal(means[peaks], sds[peaks])


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def timed_fit(prior: Any, n_neurons: int, beta: float, **settings: Any) -> tuple[Any, float]:
    return timed(lambda: pc.MixtureVAE(n_neurons, beta, **settings).fit(prior, progress=False))


def against_restarts(options: argparse.Namespace) -> None:
    print(f"D + βR of the default, less that of restarts={options.starts} (target: at most 1e-4)")
    for name, size, beta in itertools.product(
        ["lognormal", *MIXTURES], options.neurons, options.betas
    ):
        default, seconds = timed_fit(draw(name), size, beta)
        best, best_seconds = timed_fit(draw(name), size, beta, restarts=options.starts)
        print(
            f"  {name:10} J={size:<3} β={beta:<5} {default.objective - best.objective:+.1e}"
            f"  {seconds:.2f} s against {best_seconds:.1f} s",
            flush=True,
        )


def against_scikit_learn(options: argparse.Namespace) -> None:
    print(f"Mean log-likelihood at β=1, against GaussianMixture(n_init={options.starts})")
    x = draw("lognormal")
    for size in options.neurons:
        pop, seconds = timed_fit(x, size, 1.0)
        model = GaussianMixture(
            size, n_init=options.starts, tol=1e-6, max_iter=3000, random_state=0
        )
        _, baseline = timed(partial(model.fit, x[:, None]))
        print(
            f"  J={size:<3} {np.log(pop.generative_pdf(x)).mean():.5f} in {seconds:.2f} s against "
            f"{model.score(x[:, None]):.5f} in {baseline:.0f} s: 1/{baseline / seconds:.0f}",
            flush=True,
        )


def scaling(options: argparse.Namespace) -> None:
    print("Seconds for 10,000, 100,000 and 1,000,000 lognormal samples at β=0.75")
    for size in options.neurons:
        times = [timed_fit(draw("lognormal", 10**power), size, 0.75)[1] for power in (4, 5, 6)]
        print(f"  J={size:<3}", *(f"{seconds:.2f}" for seconds in times))
    print("Seconds on the acoustic prior at β=0.5 and 0.95")
    for size in (12, 35, 100):
        times = [timed_fit(pc.priors.acoustic(), size, beta)[1] for beta in (0.5, 0.95)]
        print(f"  J={size:<3}", *(f"{seconds:.2f}" for seconds in times))


def reservoir(options: argparse.Namespace) -> None:
    x = draw("lognormal", 1_000_000)
    extend = partial(pc.BiasedReservoir(10_000).extend, x)
    ours, copy = (min(timed(work)[1] for _ in range(20)) for work in (extend, x.copy))
    print(f"Reservoir: a million items in {1e3 * ours:.1f} ms, {ours / copy:.0f} times a copy")


PARTS = {
    "restarts": against_restarts,
    "scikit-learn": against_scikit_learn,
    "scaling": scaling,
    "reservoir": reservoir,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--neurons", nargs="+", type=int, default=[10, 25])
    parser.add_argument("--betas", nargs="+", type=float, default=[0.5, 0.75, 0.9, 0.99, 1])
    parser.add_argument("--starts", type=int, default=200, help="starts of each baseline")
    arguments = parser.parse_args()
    timed_fit(draw("lognormal", 100), 2, 1.0)  # keeps imports out of the timings
    with threadpool_limits(1):
        for part in arguments.parts:
            PARTS[part](arguments)
