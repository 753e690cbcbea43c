"""Decoding: the posterior against pynapple's, memory against trials, the BPV against neurons.

Needs the extra ``popcode[benchmark]``, and about 5 GB for pynapple.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pynapple as nap
import xarray as xr
from threadpoolctl import threadpool_limits

import popcode as pc

PRIOR = pc.priors.exponential()


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """Return the least CPU time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def trials(pop: pc.Population, n: int) -> np.ndarray:
    return pop.sample(PRIOR.sample(n, rng=0), rng=1)


def against_pynapple(pop: pc.Population, n_trials: int = 10_000) -> None:
    s, r = np.linspace(0, 60, 200), trials(pop, n_trials)
    coordinates = {"unit": np.arange(pop.n_neurons), "s": s}
    curves = xr.DataArray(pop.tuning(s).T, coordinates, attrs={"occupancy": PRIOR.pdf(s)})
    epochs = nap.IntervalSet(0, n_trials)
    counts = nap.TsdFrame(np.arange(n_trials) + 0.5, r, time_support=epochs)
    theirs = partial(nap.decode_bayes, curves, counts, epochs, bin_size=1.0, uniform_prior=False)
    ours = partial(pc.posterior, pop, r, s)
    difference = np.abs(theirs()[1].values - ours()).max()
    slow, fast = cpu_seconds(theirs, 3), cpu_seconds(ours, 20)
    print(
        f"Posterior, 10,000 trials × 100 neurons × 200 stimuli: {fast * 1e3:.1f} ms; pynapple "
        f"{nap.__version__} {slow:.2f} s; {slow / fast:.0f}× faster; agreement {difference:.1e}"
    )


def memory(pop: pc.Population) -> None:
    works = {
        "posterior": lambda r: pc.posterior(pop, r, np.linspace(0, 60, 200)),
        "posterior mean": lambda r: pc.decode(pop, r, progress=False),
    }
    for name, work in works.items():
        work(trials(pop, 1))
        for n_trials in (10_000, 100_000):
            r = trials(pop, n_trials)
            tracemalloc.start()
            output = work(r)
            extra = tracemalloc.get_traced_memory()[1] - output.nbytes
            tracemalloc.stop()
            print(
                f"{name}, {n_trials:,} trials: {extra / 1e6:.1f} MB beyond the "
                f"{(r.nbytes + output.nbytes) / 1e6:.0f} MB of input and output"
            )


def bpv_growth() -> None:
    for n_neurons in (100, 1000, 10_000):
        pop = pc.DensityGain(n_neurons, 14, baseline=0.2).fit(PRIOR)
        seconds = cpu_seconds(partial(pc.decode, pop, trials(pop, 1000), "bpv"), 3)
        each = seconds / (1000 * n_neurons) * 1e9
        print(f"BPV, 1,000 trials, {n_neurons:,} neurons: {seconds:.3f} s, {each:.0f} ns a count")


if __name__ == "__main__":
    # pynapple adds 1e-12 to every rate; a baseline keeps that from mattering.
    population = pc.DensityGain(100, 14, baseline=0.1).fit(PRIOR)
    with threadpool_limits(1):
        against_pynapple(population)
        memory(population)
        bpv_growth()
