"""How often the verdict on ellipses is right, and how often their exponent's interval holds.

The criteria: each true code is rejected in at most 10 % of runs, in every row; at a correlation of
0.8, the joint code's data reject both others in at least 80 %; and the interval holds −1 in at
least 88 %, wherever the areas are that power of the prior and their errors are independent.

The data are made here, since `simulate` has no ellipses.
"""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import popcode as pc
from popcode.evidence.ellipses import (
    area_exponent,
    checked_ellipses,
    family_of,
    predict,
    rejected_codes,
)

from .._tables import QUICK, show

CODES = ("joint", "separable", "uniform")


class Experiment(NamedTuple):
    prior: str = "0.8"
    n_points: int = 20
    noise: float = 0.15  # the SD of each log semi-axis, or of each log threshold
    freedom: float = 1e6  # of the noise's Student t
    noise_growth: float = 0.0  # the power of 1 / prior that it grows as
    smooth_error: float = 0.0  # the SD of a wave in log area, about as long as the prior is wide
    n_observers: int = 1
    shared_error: float = 0.0  # the SD of an error in log area that they share at each point
    n_directions: int = 0  # 0 for axes and an angle
    n_neurons: int = 0  # 0 for the limit of many
    least_area: float = 0.0  # added to all, as a share of the median
    n_samples: int = 0  # that the prior is estimated from; 0 if it is known


EXPERIMENTS = {
    "Correlation 0.8, 10 ellipses": Experiment(n_points=10),
    "Correlation 0.8, 20 ellipses": Experiment(),
    "Correlation 0.8, 40 ellipses": Experiment(n_points=40),
    "Correlation 0.5, 20 ellipses": Experiment("0.5"),
    "Curved, 10 ellipses": Experiment("curved", 10),
    "Curved, 40 ellipses": Experiment("curved", 40),
    "Orientation with log frequency": Experiment("cylinder"),
    "Thresholds in 4 directions": Experiment(n_directions=4),
    "Thresholds in 8 directions": Experiment(n_directions=8),
    "Twice the noise": Experiment(noise=0.3),
    "Outliers (Student's t with 3 degrees of freedom)": Experiment(freedom=3),
    "More noise where the prior is low": Experiment(noise_growth=0.4),
    "5 observers, who share an error at each point": Experiment(n_observers=5, shared_error=0.3),
    "Prior from 1,000 samples": Experiment(n_samples=1000),
    "The same, independent, with 5 observers": Experiment("0", n_observers=5, n_samples=1000),
    "Errors that vary smoothly over the plane": Experiment(smooth_error=0.3),
    "Half the median area added to all": Experiment(least_area=0.5),
    "The ellipses of 400 neurons": Experiment(n_neurons=400),
    "200 neurons, on a prior cut off at 1 SD": Experiment("cut", n_neurons=200),
}


@cache
def true_prior(name: str) -> pc.JointPrior:
    def oblique_effect(angle, frequency):
        cardinal = np.cos(np.radians(4 * angle))
        return np.exp(0.7 * cardinal - (np.log(frequency / 4) - cardinal / 2) ** 2 * 2) / frequency

    def banana(x, y):
        return np.exp(-(x**2) / 2 - 2 * (y - x**2 / 2) ** 2)

    def normal(x, y):
        rho = 0.5 if name == "cut" else float(name)
        return np.exp(-(x**2 - 2 * rho * x * y + y**2) / (2 * (1 - rho**2)))

    make = pc.JointPrior.from_function
    if name == "cylinder":
        bounds = [(0, 180), (0.4, 40)]
        return make(oblique_effect, bounds, scale=["linear", "log"], period=[180, None])
    if name == "cut":
        return make(normal, [(-1, 1)] * 2)
    return make(banana, [(-3, 3), (-2, 6)]) if name == "curved" else make(normal, [(-4, 4)] * 2)


@cache
def likely_points(name: str) -> np.ndarray:
    """Return points that are spread evenly over the region that holds 95 % of the prior."""
    prior, rng = true_prior(name), np.random.default_rng(0)
    s = prior.sample(20_000, rng)
    density = prior.pdf(s) / prior.axis.slope(s).prod(axis=1)
    weights = (density > np.quantile(density, 0.05)) / density
    return rng.choice(s, 2000, replace=False, p=weights / weights.sum())


@cache
def population(name: str, code: str, n_neurons: int) -> pc.Population:
    return pc.Multidimensional(n_neurons, code=code, resolution=100).fit(true_prior(name))


def true_ellipses(design: Experiment, code: str, s: np.ndarray, rng: np.random.Generator):
    """Return matrices that map the unit circle to each ellipse, in stimulus units."""
    prior, n = true_prior(design.prior), len(s)
    if design.n_neurons:
        pop = population(design.prior, code, design.n_neurons)
        radii, directions = pc.discrimination_ellipses(pop, s, progress=False)
        return directions.mT * radii[:, None, :]
    slopes, (first, second) = prior.axis.slope(s), prior.marginals
    densities = [prior.pdf(s), first.pdf(s[:, 0]) * second.pdf(s[:, 1]), slopes.prod(axis=1)]
    areas = slopes.prod(axis=1) / densities[CODES.index(code)]
    areas = areas / np.median(areas) + design.least_area

    x, heading = prior.axis.to_coordinate(s), rng.uniform(0, 2 * np.pi)
    along = (x / x.std(axis=0)) @ [np.cos(heading), np.sin(heading)]
    wave = np.sqrt(2) * np.sin(1.5 * along + rng.uniform(0, 2 * np.pi))
    areas *= np.exp(design.smooth_error * wave + rng.normal(0, design.shared_error, n))
    tilt, stretch = rng.uniform(0, np.pi, n), np.sqrt(rng.uniform(1, 4, n))
    turns = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]]).T
    radii = 0.05 * np.sqrt(areas)[:, None] * np.column_stack([stretch, 1 / stretch])
    spread = prior.axis.to_coordinate(likely_points(design.prior)).std(axis=0)
    return turns * radii[:, None, :] * (spread / slopes)[:, :, None]


def simulate(design: Experiment, code: str, s: np.ndarray, rng: np.random.Generator):
    maps, density = true_ellipses(design, code, s, rng), true_prior(design.prior).pdf(s)
    sd = design.noise * (density / np.median(density))[:, None] ** -design.noise_growth
    tables = []
    for observer in range(design.n_observers):
        errors = sd * rng.standard_t(design.freedom, (len(s), design.n_directions or 2))
        factors = np.exp(errors + rng.normal(0, 0.3))
        if design.n_directions:
            angles = np.arange(design.n_directions) * np.pi / design.n_directions
            reach = np.linalg.inv(maps) @ np.array([np.cos(angles), np.sin(angles)])
            columns = {
                "direction": np.tile(np.degrees(angles), len(s)),
                "threshold": (factors / np.linalg.norm(reach, axis=1)).ravel(),
            }
        else:
            axes, radii, _ = np.linalg.svd(maps * factors[:, None, :])
            angle = np.degrees(np.arctan2(axes[:, 1, 0], axes[:, 0, 0]))
            columns = {"major": radii[:, 0], "minor": radii[:, 1], "angle (deg)": angle}
        s1, s2 = np.repeat(s, design.n_directions or 1, axis=0).T
        tables.append(pd.DataFrame({"s1": s1, "s2": s2, **columns, "observer": observer}))
    return pd.concat(tables)


def rates(design: Experiment, n_runs: int, rng: np.random.Generator) -> pd.Series:
    """Return how often each code is rejected by its own data, and two rates for the joint one's."""
    runs, prior = [], true_prior(design.prior)
    codes = {code: family_of(population(design.prior, code, 400)) for code in CODES}
    for run in range(n_runs):
        s = rng.choice(likely_points(design.prior), design.n_points, replace=False)
        outcomes, points = {}, None
        if design.n_samples:
            prior = pc.JointPrior.from_samples(
                true_prior(design.prior).sample(design.n_samples, rng)
            )
            theories = [pc.Multidimensional(code=code, resolution=32) for code in CODES]
            codes = {each.code: family_of(each.fit(prior, progress=False)) for each in theories}
        for code in CODES:
            with warnings.catch_warnings():  # of ellipses that are left out
                warnings.simplefilter("ignore", pc.DataWarning)
                data = checked_ellipses(simulate(design, code, s, rng), prior)
            if not np.array_equal(points, used := data.points[: data.n_used]):
                points = used
                predictions = {name: predict(each, prior, points) for name, each in codes.items()}
            rejected = rejected_codes(data, prior, predictions, run)
            outcomes[code] = code in rejected
            if code == "joint":
                law = area_exponent(data, prior, run)
                outcomes["both others"] = {"separable", "uniform"} <= {*rejected}
                outcomes["covered"] = law is not None and law.low <= -1 <= law.high
        runs.append(outcomes)
    return pd.DataFrame(runs).mean()[[*CODES, "both others", "covered"]]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    header = [f"True {code} code rejected" for code in CODES]
    show(
        ["Experiment", *header, "Joint data reject both others", "Interval holds −1"],
        [
            [name, *map("{:.0%}".format, rates(design, 3 if QUICK else 60, rng))]
            for name, design in EXPERIMENTS.items()
        ],
    )
