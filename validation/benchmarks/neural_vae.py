"""The neural VAE: its default trainer against the paper's algorithm, and how it scales."""

import itertools
import warnings

import numpy as np
import torch
from scipy import stats

import popcode as pc
from popcode.theories.neural_vae import NeuralVAEPopulation
from popcode.theories.neural_vae._data import TrainingData
from popcode.theories.neural_vae.training._starts import paper_start
from tests.theories.neural_vae.plain import PlainVAE, algorithm_1, shuffled

from . import QUICK, show, timed

TRUTH = stats.lognorm(1, scale=np.e)
TARGET = 1.32
N_NEURONS, N_SEEDS, N_FITS = (8, 1, 2) if QUICK else (12, 4, 16)
FULL_EPOCHS = 5000
TIMED_EPOCHS = 1 if QUICK else 10
SLOW_EPOCHS = 2 if QUICK else 100


def samples(seed: int, n: int = 2000) -> np.ndarray:
    return np.random.default_rng(seed).lognormal(1, 1, n)


def timed_fit(
    prior: pc.Prior | np.ndarray, n_neurons: int = N_NEURONS, rate: float = TARGET, seed: int = 0
) -> tuple[NeuralVAEPopulation, float]:
    return timed(pc.NeuralVAE(n_neurons, rate).fit, prior, seed, progress=False)


def plain_seconds() -> float:
    """Time some epochs of the plain transcription, in single precision, and scale to all."""
    prior, rng = pc.Prior.from_samples(samples(0)), np.random.default_rng(0)
    data = TrainingData.of(prior.samples, prior.axis, prior.axis)
    model = PlainVAE(paper_start(data, N_NEURONS, True, rng), dtype=torch.float32)
    epochs = algorithm_1(model, shuffled(torch.tensor(data.whole().x).float(), rng), TARGET)
    torch.set_flush_denormal(True)  # subnormal probabilities would slow it unfairly
    next(epochs)
    _, seconds = timed(list, itertools.islice(epochs, TIMED_EPOCHS))
    torch.set_flush_denormal(False)
    return seconds * FULL_EPOCHS / TIMED_EPOCHS


def slow_seconds(method: str) -> float:
    theory = pc.NeuralVAE(N_NEURONS, TARGET, method=method, epochs=SLOW_EPOCHS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it is cut short on purpose, far from its rate
        return timed(theory.fit, samples(0), progress=False)[1] * FULL_EPOCHS / SLOW_EPOCHS


def speed() -> None:
    rows, seconds = [], {}
    for rate in (0.5, TARGET, 2.0):
        runs = [timed_fit(samples(seed), rate=rate, seed=seed) for seed in range(N_SEEDS)]
        losses = [-pop.evaluate(TRUTH).elbo for pop, _ in runs]
        seconds[rate] = np.median([each for _, each in runs])
        rows.append(
            [
                rate,
                f"{max(abs(pop.rate - rate) for pop, _ in runs):.4f}",
                f"{np.median(losses):.3f} ({min(losses):.3f} to {max(losses):.3f})",
                f"{seconds[rate]:.1f} s",
            ]
        )
    show(
        [
            "Target rate",
            "Largest error in the rate",
            "Held-out D + R: median (range)",
            "Median time",
        ],
        rows,
    )
    baselines = {"Plain Algorithm 1": plain_seconds()} | {
        f'`method="{method}"`': slow_seconds(method) for method in ("authors", "paper")
    }
    show(
        ["5,000 epochs of", "Time", "Ratio to the default"],
        [[name, f"{t:,.0f} s", f"{t / seconds[TARGET]:,.0f}×"] for name, t in baselines.items()],
    )


def ensembles() -> None:
    prior, rows = pc.Prior.from_samples(samples(0)), []
    for n_neurons in (6, N_NEURONS):
        _, alone = timed_fit(prior, n_neurons)
        theory = pc.NeuralVAE(n_neurons, TARGET)
        each = timed(theory.fit_ensemble, prior, N_FITS, progress=False)[1] / N_FITS
        rows.append([n_neurons, f"{alone:.2f} s", f"{each:.2f} s", f"{alone / each:.1f}×"])
    show(["Neurons", "One fit", f"Each of {N_FITS} in an ensemble", "Speed-up"], rows)


def scaling() -> None:
    sizes = [20_000] if QUICK else [20_000, 200_000, 2_000_000]
    show(
        ["Samples", *(f"{n:,}" for n in sizes)],
        [["Time", *(f"{timed_fit(samples(0, n))[1]:.1f} s" for n in sizes)]],
    )
    sizes = [N_NEURONS] if QUICK else [14, 16]
    show(["Neurons", *sizes], [["Time", *(f"{timed_fit(samples(0), n)[1]:.1f} s" for n in sizes)]])


if __name__ == "__main__":
    speed()
    ensembles()
    scaling()
