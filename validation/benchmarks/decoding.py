"""Decoding: the posterior against pynapple's, memory against trials, the BPV against neurons.

Needs the extra ``popcode[benchmark]``, and about 5 GB for pynapple.
"""

import tracemalloc
from functools import partial

import numpy as np
import pynapple as nap
import xarray as xr

import popcode as pc

from . import QUICK, best_seconds, show

PRIOR = pc.priors.exponential()
N_TRIALS = 1000 if QUICK else 10_000


def trials(pop: pc.Population, n: int) -> np.ndarray:
    return pop.sample(PRIOR.sample(n, rng=0), rng=1)


def against_pynapple(pop: pc.Population) -> None:
    s, r = np.linspace(0, 60, 200), trials(pop, N_TRIALS)
    coordinates = {"unit": np.arange(pop.n_neurons), "s": s}
    curves = xr.DataArray(pop.tuning(s).T, coordinates, attrs={"occupancy": PRIOR.pdf(s)})
    epochs = nap.IntervalSet(0, N_TRIALS)
    counts = nap.TsdFrame(np.arange(N_TRIALS) + 0.5, r, time_support=epochs)
    theirs = partial(nap.decode_bayes, curves, counts, epochs, bin_size=1.0, uniform_prior=False)
    ours = partial(pc.posterior, pop, r, s)
    difference = np.abs(theirs()[1].values - ours()).max()
    slow, fast = best_seconds(theirs, 3), best_seconds(ours, 20)
    show(
        ["`pc.posterior`", f"pynapple {nap.__version__}", "Speed-up", "Largest difference"],
        [[f"{fast * 1e3:.0f} ms", f"{slow:.2f} s", f"{slow / fast:.0f}×", f"{difference:.0e}"]],
    )


def extra_memory(work: partial, r: np.ndarray) -> str:
    work(r[:1])  # fills the population's caches
    tracemalloc.start()
    output = work(r)
    extra = tracemalloc.get_traced_memory()[1] - output.nbytes
    tracemalloc.stop()
    return f"{extra / 1e6:.1f} MB ({(r.nbytes + output.nbytes) / 1e6:.0f} MB)"


def memory(pop: pc.Population) -> None:
    works = {
        "`pc.posterior`": partial(pc.posterior, pop, s=np.linspace(0, 60, 200)),
        "`pc.decode`, posterior mean": partial(pc.decode, pop, progress=False),
    }
    sizes = (N_TRIALS, 10 * N_TRIALS)
    show(
        ["Function", *(f"{n:,} trials" for n in sizes)],
        ([name, *(extra_memory(f, trials(pop, n)) for n in sizes)] for name, f in works.items()),
    )


def bpv_growth() -> None:
    sizes, times = (100, 1000, 10_000), []
    for n_neurons in sizes:
        pop = pc.DensityGain(n_neurons, 14, baseline=0.2).fit(PRIOR)
        seconds = best_seconds(partial(pc.decode, pop, trials(pop, 1000), "bpv"), 3)
        times.append(f"{seconds / (1000 * n_neurons) * 1e9:.0f} ns")
    show(["Neurons", *(f"{n:,}" for n in sizes)], [["Time for each neuron and trial", *times]])


if __name__ == "__main__":
    # pynapple adds 1e-12 to every rate; a baseline keeps that from mattering.
    population = pc.DensityGain(100, 14, baseline=0.1).fit(PRIOR)
    against_pynapple(population)
    memory(population)
    bpv_growth()
