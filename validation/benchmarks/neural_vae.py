"""Quality, speed and memory of the neural VAE: ``python -m validation.benchmarks.neural_vae``.

Name the parts to run; the default is those that take seconds.
"""

import argparse
import itertools
import resource
import time
from typing import Any

import numpy as np
import torch
from scipy import stats
from threadpoolctl import threadpool_limits

import popcode as pc
from popcode.theories.neural_vae._data import TrainingData
from popcode.theories.neural_vae.training._starts import paper_start
from tests.theories.neural_vae.plain import PlainVAE, algorithm_1, shuffled

TRUTH = stats.lognorm(1, scale=np.e)
TARGET = 1.32
PAPER_EPOCHS, TIMED_EPOCHS = 5000, 20


def samples(seed: int, n: int = 2000) -> np.ndarray:
    return np.random.default_rng(seed).lognormal(1, 1, n)


def fit_seconds(theory: pc.NeuralVAE, prior: Any, seed: int = 0) -> tuple[Any, float]:
    start = time.process_time()
    return theory.fit(prior, seed, progress=False), time.process_time() - start


def plain_seconds() -> float:
    """Time some epochs of the plain transcription, in single precision, and scale to all."""
    prior, rng = pc.Prior.from_samples(samples(0)), np.random.default_rng(0)
    data = TrainingData.of(prior.samples, prior.axis, prior.axis)
    model = PlainVAE(paper_start(data, 12, True, rng), dtype=torch.float32)
    epochs = algorithm_1(model, shuffled(torch.tensor(data.whole().x).float(), rng), TARGET)
    torch.set_flush_denormal(True)  # subnormal probabilities would slow it unfairly
    next(epochs)
    start = time.process_time()
    list(itertools.islice(epochs, TIMED_EPOCHS))
    seconds = time.process_time() - start
    torch.set_flush_denormal(False)
    return seconds * PAPER_EPOCHS / TIMED_EPOCHS


def over_seeds(target: float, n_seeds: int) -> float:
    """Print the quality of fits to fresh samples, and return their median time."""
    theory = pc.NeuralVAE(12, target)
    runs = [fit_seconds(theory, samples(seed), seed) for seed in range(n_seeds)]
    held_out = [-pop.evaluate(TRUTH).elbo for pop, _ in runs]
    seconds = float(np.median([seconds for _, seconds in runs]))
    print(
        f"target {target}: rate within {max(abs(pop.rate - target) for pop, _ in runs):.4f}; "
        f"held-out D + R {np.median(held_out):.3f} ({min(held_out):.3f} to {max(held_out):.3f}) "
        f"over {n_seeds} seeds; {seconds:.2f} s"
    )
    return seconds


def speed() -> None:
    seconds, baseline = over_seeds(TARGET, 16), plain_seconds()
    print(f"plain Algorithm 1: {baseline:.0f} s, {baseline / seconds:.0f} times as long")


def ensembles() -> None:
    prior = pc.priors.acoustic()
    for n_neurons in (6, 9, 12):
        theory = pc.NeuralVAE(n_neurons, TARGET, "auto")
        _, alone = fit_seconds(theory, prior)
        start = time.process_time()
        theory.fit_ensemble(prior, 16, progress=False)
        each = (time.process_time() - start) / 16
        print(
            f"{n_neurons} neurons: {alone:.2f} s alone; {each:.2f} s each in an ensemble of 16, "
            f"{alone / each:.1f} times as fast"
        )


def rates() -> None:
    for target in (0.5, 2.0):
        over_seeds(target, 7)


def scaling() -> None:
    for n in (2000, 20_000, 200_000, 2_000_000):
        print(f"{n:,} samples: {fit_seconds(pc.NeuralVAE(12, TARGET), samples(0, n))[1]:.2f} s")


def largest() -> None:
    pop, seconds = fit_seconds(pc.NeuralVAE(20, TARGET), samples(0))
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # Linux counts in KiB
    print(f"20 neurons: {summary(pop)}; {seconds:.0f} s; process peak {gigabytes:.2f} GB")


def paper() -> None:
    for method in ("fast", "authors", "paper"):
        pop, seconds = fit_seconds(pc.NeuralVAE(12, TARGET, method=method), samples(0))
        print(
            f"{method}: {summary(pop)}; median log A {np.median(pop.curves.log_peaks):.1f}; "
            f"{len(pop.history)} epochs; {seconds:.1f} s"
        )


def summary(pop: Any) -> str:
    return f"rate {pop.rate:.3f}; held-out D + R {-pop.evaluate(TRUTH).elbo:.3f}"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, ensembles, rates, scaling, largest, paper)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts)[:4])
    torch.set_num_threads(1)
    with threadpool_limits(1):
        for name in parser.parse_args().parts:
            parts[name]()
