import numpy as np
import pandas as pd
import pytest

import popcode as pc


@pytest.fixture(scope="session")
def prior():
    def density(x, y):
        return np.exp(-(x**2 - 1.6 * x * y + y**2) / 0.72)

    return pc.JointPrior.from_function(density, [(-4, 4)] * 2, resolution=128, labels=["u", "v"])


@pytest.fixture(scope="session")
def ellipses_of():
    """Make tilted and stretched ellipses with these areas, give or take 10 %."""

    def make(s, areas, labels=("u", "v")):
        rng = np.random.default_rng(0)
        radii = np.sqrt(areas / np.pi * np.exp(rng.normal(0, 0.1, len(s))))
        stretch, angle = rng.uniform(1, 1.6, len(s)), rng.uniform(0, 180, len(s))
        table = pd.DataFrame(s, columns=list(labels))
        return table.assign(major=radii * stretch, minor=radii / stretch, angle=angle)

    return make


@pytest.fixture
def table(prior, ellipses_of):
    s = prior.sample(16, rng=1)
    return ellipses_of(s, 0.003 / prior.pdf(s))


@pytest.fixture
def steps(table):
    """The thresholds of those ellipses in four directions, by an ellipse's polar equation."""
    rows = table.merge(pd.DataFrame({"direction": [0, 45, 90, 135]}), how="cross")
    off = np.radians(rows["direction"] - rows["angle"])
    threshold = 1 / np.hypot(np.cos(off) / rows["major"], np.sin(off) / rows["minor"])
    return rows[["u", "v", "direction"]].assign(threshold=threshold)
