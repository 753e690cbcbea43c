"""Measures of thousands of neurons: their times, and their shortcuts against the plain way."""

import resource
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import popcode as pc
from popcode.population import Poisson

from . import QUICK, best_seconds, show, timed

PRIOR = pc.priors.exponential()
STIMULI = np.linspace(1, 50, 20)
SHRINK = 10 if QUICK else 1


@dataclass(frozen=True)
class Plain(Poisson):
    """The same noise. A subclass could change anything, so it gets none of Poisson's shortcuts."""


def recorded(n_neurons: int) -> tuple[np.ndarray, np.ndarray]:
    """Return 25 stimuli, and the rates of broadly tuned neurons over five seconds at each."""
    rng, s = np.random.default_rng(0), np.linspace(0, 60, 25)
    centres = PRIOR.sample(n_neurons, rng)
    rates = 2 + 20 * np.exp(-((s[:, None] - centres) ** 2) / (2 * (3 + 0.15 * centres) ** 2))
    return s, rng.poisson(5 * rates) / 5


def of_infomax(measure: Callable, n_neurons: int, spikes: float, *arguments: object) -> object:
    return measure(pc.DensityGain(n_neurons, spikes).fit(PRIOR), *arguments, progress=False)


def refused(work: Callable[[], object]) -> None:
    try:
        work()
    except ValueError:
        return
    raise AssertionError("A job past the limits was not refused.")


def jobs() -> Iterator[tuple[str, int, Callable[[], object]]]:
    compare = partial(pc.compare, progress=False, workers=1)
    for n in (1000 // SHRINK, 10_000 // SHRINK):
        work = partial(compare, PRIOR, ["infomax", "discrimax"], tuning=recorded(n))
        yield "`compare` with `tuning=`", n, work
    n = 1000 // SHRINK
    yield "`compare` in two dimensions", n, partial(compare, pc.priors.hourglass(), n_neurons=n)
    most = 12_000 // SHRINK
    for n, spikes in [
        (most // 100, most // 100),
        (most // 10, most // 10),
        (most, most),
        (most, 10),
    ]:
        work = partial(of_infomax, pc.mutual_information, n, spikes)
        yield f"`mutual_information`, {spikes:,} spikes", n, work
    for spikes in (10, most):
        yield f"`jnd`, {spikes:,} spikes", most, partial(of_infomax, pc.jnd, most, spikes, STIMULI)
    noisy = pc.Homogeneous(12, amplitude=1e6, input_noise=0.05).fit(PRIOR)
    work = partial(pc.fisher_information, noisy, 20, progress=False)
    yield "`fisher_information` under input noise, amplitude 10⁶", 12, work
    work = partial(of_infomax, pc.mutual_information, 10**6, 10)
    yield "A fit, and the refusal of `mutual_information`", 10**6, partial(refused, work)


def times() -> None:
    rng, means = np.random.default_rng(0), np.full(10**7, 5.0)
    baseline = best_seconds(partial(rng.poisson, means), 2)
    rows = [["Drawing ten million Poisson counts, the baseline", "", f"{baseline:.2f} s", "1"]]
    for label, n_neurons, work in jobs():
        seconds = timed(work)[1]
        rows.append([label, f"{n_neurons:,}", f"{seconds:.2f} s", f"{seconds / baseline:.1f}"])
    show(["Job", "Neurons", "Time", "Ratio to the baseline"], rows)


def against_the_plain_way() -> Iterator[list[str]]:
    recording = pc.Population.from_table(*recorded(1000 // SHRINK), PRIOR, progress=False)
    lattice = pc.DensityGain(300 if QUICK else 1200, 10).fit(PRIOR)
    r = lattice.sample(PRIOR.sample(5000, rng=0), rng=1)
    for label, pop, work in [
        ("`jnd` of a recording", recording, partial(pc.jnd, s=STIMULI)),
        ("`decode` of 5,000 infomax trials", lattice, partial(pc.decode, r=r)),
    ]:
        plain = pc.Population(pop.prior, pop.curves, Plain())
        (ours, fast), (theirs, slow) = (timed(work, each, progress=False) for each in (pop, plain))
        difference = f"{np.abs(ours / theirs - 1).max():.0e}"
        yield [label, f"{pop.n_neurons:,}", f"{fast:.2f} s", f"{slow:.2f} s", difference]


if __name__ == "__main__":
    pc.compare(PRIOR, ["infomax"], progress=False)  # so that no job pays for the imports
    times()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    show(["Greatest memory over all these jobs"], [[f"{megabytes:.0f} MB"]])
    columns = ["Job", "Neurons", "With shortcuts", "Without", "Largest relative difference"]
    show(columns, against_the_plain_way())
