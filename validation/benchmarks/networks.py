"""A layer of a network, from the torch module to a verdict."""

import resource
import sys
from functools import partial

import numpy as np
import torch

import popcode as pc

from . import QUICK, best_seconds, show, timed

PRIOR = pc.priors.cardinal()
THEORIES = ["infomax", "discrimax", "homogeneous"]
N_UNITS = 256 if QUICK else 4096


class Orientation(torch.nn.Module):
    def forward(self, degrees: torch.Tensor) -> torch.Tensor:
        angles = torch.deg2rad(2 * degrees)
        return torch.cat([angles.cos(), angles.sin()], dim=1)


def network() -> torch.nn.Module:
    torch.manual_seed(0)
    first, second = torch.nn.Linear(2, 64), torch.nn.Linear(64, N_UNITS)
    return torch.nn.Sequential(Orientation(), first, torch.nn.ReLU(), second, torch.nn.ReLU())


def error_of(pop: pc.Population, module: torch.nn.Module) -> float:
    """Return the greatest d′ between the table and the module, at 20,000 random stimuli."""
    s, errors = PRIOR.sample(20_000, rng=0).astype(np.float32), []
    for part in np.split(s, 100):
        exact = module(torch.tensor(part[:, None])).detach().numpy()
        errors.append(np.linalg.norm((pop.tuning(part) - exact) / pop.response.sd, axis=1).max())
    return max(errors)


if __name__ == "__main__":
    module, means = network(), np.full(10**7, 5.0)
    baseline = best_seconds(partial(np.random.default_rng(0).poisson, means), 2)
    del means
    pop, tabulating = timed(lambda: pc.Population.from_function(module, PRIOR, progress=False))
    _, judging = timed(lambda: pc.compare(PRIOR, THEORIES, tuning=pop, progress=False, workers=1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    times = {
        "Drawing ten million Poisson counts, the baseline": baseline,
        f"`from_function`, {N_UNITS:,} units": tabulating,
        "`compare` with `tuning=`": judging,
        "Both": tabulating + judging,
    }
    rows = [[job, f"{each:.2f} s", f"{each / baseline:.1f}"] for job, each in times.items()]
    show(["Job", "Time", "Ratio to the baseline"], rows)
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    show(
        ["Greatest memory", "`curves.error`", "Greatest d′ from the module"],
        [[f"{megabytes:.0f} MB", f"{pop.curves.error:.4f}", f"{error_of(pop, module):.4f}"]],
    )
