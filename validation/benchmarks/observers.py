"""Single fits of an observer, each with its ten folds and its intervals."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc

from . import QUICK, show, timed

N_TRIALS = 440 if QUICK else 4400
ANGLES = pc.Observer(pc.priors.cardinal(), noise=0.05, motor_noise=5, lapse=0.02)
COUNTS = pc.Prior.from_scipy(stats.lognorm(0.7, scale=13), (2, 80), scale="log")
NUMBERS = pc.Observer(COUNTS, noise=0.04, reference_noise=0.09, lapse=0.02)


def orientations(n: int, rng: np.random.Generator) -> pd.DataFrame:
    s = rng.uniform(0, 180, n)
    return pd.DataFrame({"stimulus": s, "response": ANGLES.sample(s, rng)})


def whole_degrees(n: int, rng: np.random.Generator) -> pd.DataFrame:
    s = rng.integers(180, size=n)
    return pd.DataFrame({"stimulus": s, "response": ANGLES.sample(s, rng).round()})


def choices(n: int, rng: np.random.Generator) -> pd.DataFrame:
    reference = rng.choice([5, 7, 10, 14, 20, 28], n)
    test = np.round(reference * 2 ** rng.uniform(-1, 1, n))
    choice = NUMBERS.sample_choices(reference, test, rng)
    return pd.DataFrame({"reference": reference, "test": test, "choice": choice})


JOBS = [
    ("Orientations in whole degrees", whole_degrees, ANGLES, "infomax"),
    ("The same, with a free exponent", whole_degrees, ANGLES, "exponent"),
    ("The same, with a free code and prior", whole_degrees, ANGLES, "free"),
    ("Orientations, not rounded", orientations, ANGLES, "infomax"),
    ("The same, with a free code and prior", orientations, ANGLES, "free"),
    ("Choices between numbers", choices, NUMBERS, "infomax"),
    ("The same, with a free code and prior", choices, NUMBERS, "free"),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", pc.DataWarning)  # of a free prior at one level of noise
    fit, rows = pc.fit_observer, []
    for name, simulate, observer, encoding in JOBS:
        options = {"encoding": encoding, "free_prior": encoding == "free", "progress": False}
        few, many = (
            timed(fit, simulate(n, np.random.default_rng(0)), observer.prior, **options)[1]
            for n in (N_TRIALS, 10 * N_TRIALS)
        )
        rows.append([name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}×"])
    show(["Fit", f"{N_TRIALS:,} trials", f"{10 * N_TRIALS:,} trials", "Ratio"], rows)
