"""The slice experiment of Yerxa et al. (2020, Fig. 4): what one-dimensional recordings show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import popcode as pc

CROP = 0.55  # of [−1, 1]; nearer the edge the domain's shape distorts the curves
LEAST_GAIN = 0.2
FEWEST_NEURONS = 5
RESOLUTION = 48


def rotated_gaussian(first_sd, second_sd, angle, resolution=None):
    def density(x, y):
        along, across = np.cos(angle) * x + np.sin(angle) * y, np.cos(angle) * y - np.sin(angle) * x
        return np.exp(-0.5 * ((along / first_sd) ** 2 + (across / second_sd) ** 2))

    name = f"Gaussian of SDs {first_sd:.3f} and {second_sd:.3f} at {np.degrees(angle):.1f}°"
    return pc.JointPrior.from_function(density, [(-1, 1)] * 2, resolution=resolution, name=name)


def random_gaussians(n, resolution=128):
    """Yield the first n of a fixed series of priors: SDs from 0.1 to 0.4, at any angle."""
    for first, second, angle in np.random.default_rng(0).uniform(
        [0.1, 0.1, 0], [0.4, 0.4, np.pi], (n, 3)
    ):
        yield rotated_gaussian(first, second, angle, resolution)


def papers_theory(spacing, sd, lattice, domain, resolution=None):
    """Translate the paper's lattice spacing and tuning SD, both on [−1, 1], into our settings."""
    cell = spacing**2 * (np.sqrt(3) / 2 if lattice == "hexagonal" else 1)
    n_neurons = round((np.pi if domain == "disc" else 4) / cell)
    width = sd / np.sqrt(cell)
    return pc.Multidimensional(n_neurons, 10, lattice, domain, width=width, resolution=resolution)


def record(pop, along, at):
    """Return the probability, sharpness and relative gain of each neuron that a slice reveals."""
    sliced = pop.slice(along, at)
    gains = sliced.gains / pop.gains
    within = (np.abs(sliced.preferred) < CROP) & (
        sliced.tuning([-CROP, CROP]).max(axis=0) < sliced.gains / 2
    )
    kept = within & (gains >= LEAST_GAIN)
    peaks = np.insert(np.full((kept.sum(), 1), at), along, sliced.preferred[kept], axis=1)
    columns = {
        "probability": pop.prior.pdf(peaks),
        "sharpness": 1 / sliced.widths[kept],
        "gain": gains[kept],
    }
    return pd.DataFrame(columns)


def correlations(neurons):
    """Return the correlation of sharpness and of gain with probability; NaN if neurons are few."""
    return neurons.corr(min_periods=FEWEST_NEURONS).loc["probability", ["sharpness", "gain"]]


def _draws(prior):
    """Return a tuning SD, and a slice's direction and place. The prior's name seeds them."""
    rng = np.random.default_rng(list(prior.name.encode()))
    return rng.uniform(0.03, 0.07), int(rng.integers(2)), rng.uniform(-CROP, CROP)


@dataclass(frozen=True)
class _RandomWidth(pc.Theory):
    """The paper's code on a disc, 25 neurons across, with a tuning SD drawn for each prior."""

    resolution: int
    takes_joint_priors = True

    def solve(self, prior, rng, progress):
        theory = papers_theory(2 / 24, _draws(prior)[0], "square", "disc", self.resolution)
        return theory.solve(prior, rng, progress)


def _one_slice(pop):
    neurons = record(pop, *_draws(pop.prior)[1:])
    return {**correlations(neurons), "n_neurons": len(neurons), "residual": pop.residual}


def slice_experiment(priors, resolution=RESOLUTION):
    """Record one random slice of each prior's population."""
    table = pc.sweep(_RandomWidth(resolution), list(priors), measures=_one_slice)
    if (errors := table["error"][table["error"] != ""]).size:
        raise RuntimeError(errors.iloc[0])
    return table.set_index("prior")[["sharpness", "gain", "n_neurons", "residual"]]
