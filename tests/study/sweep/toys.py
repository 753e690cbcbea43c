"""A theory and measures of a user's own, importable by worker processes."""

import os
import time
import uuid
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import popcode as pc
from popcode.population import Bells, Poisson


def uniform(high=1.0):
    return pc.Prior.from_density([0, high], [1, 1])


@dataclass(frozen=True)
class Scatter(pc.Theory):
    """Bells at random stimuli. It can log its fits, and misbehave on request."""

    n_neurons: int = 4
    sd: float = 0.1
    trouble: str = "none"
    log: str | None = None

    def solve(self, prior, rng, progress):
        if self.log:
            (Path(self.log) / uuid.uuid4().hex).touch()
        if self.trouble == "raise" or (self.trouble == "raise once" and n_fits(self.log) == 1):
            raise RuntimeError("no\nluck")
        if self.trouble == "warn":
            warnings.warn("not quite", pc.ConvergenceWarning, stacklevel=1)
        if self.trouble == "die":
            os._exit(1)
        centres = np.sort(prior.sample(self.n_neurons, rng))
        curves = Bells(prior.axis, np.zeros(1), centres, np.array([self.sd]))
        return pc.Population(prior, curves, Poisson())


def n_fits(log):
    return len(list(Path(log).iterdir()))


def first_centre(pop):
    return pop.curves.centres[0]


@dataclass(frozen=True)
class Gate:
    """A measure that holds populations of one size until the file ``open`` is in its folder."""

    folder: str
    n_neurons: int

    def __call__(self, pop):
        if pop.n_neurons == self.n_neurons:
            (Path(self.folder) / f"held-{os.getpid()}").touch()
            wait_until((Path(self.folder) / "open").exists)
        return {}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def stored(out):
    return sorted(Path(out).glob("points/*.json"))
