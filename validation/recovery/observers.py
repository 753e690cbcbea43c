"""How often the 95 % intervals of a fitted observer hold the truth.

The criterion is 88 % for the exponent and for the noise in every design of the first table, and for
every parameter that the second lists.

The trials are drawn from each `Observer` itself, since `simulate` takes no free exponent as a
truth.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc
from popcode.behaviour.fitting import Model, checked_request, fit_trials

from .._tables import QUICK, show

ANGLES = pc.Observer(pc.priors.cardinal(), 1.0, motor_noise=4, lapse=0.02)
DURATIONS = pc.Observer(
    pc.Prior.from_scipy(stats.expon(scale=0.5), (0.8, 1.6)), 0.5, motor_growth=0.1, lapse=0.02
)
NUMBERS = pc.Observer(
    pc.Prior.from_scipy(stats.lognorm(0.7, scale=13), (2, 80), scale="log"), 0.25, lapse=0.03
)


class Design(NamedTuple):
    observer: pc.Observer
    n_trials: int
    noises: tuple[float, ...]  # one for each condition; in choices, the reference's and the test's
    n_subjects: int = 1
    spread: float = 0.0  # the SD of the subjects' exponents


DESIGNS = {
    "800 orientations in whole degrees, two contrasts": Design(ANGLES, 800, (0.03, 0.07)),
    "440 orientations, one contrast": Design(ANGLES, 440, (0.05,)),
    "The same, with no motor noise or lapses": Design(
        replace(ANGLES, motor_noise=0, lapse=0), 440, (0.05,)
    ),
    "The same, with motor noise twice the sensory": Design(
        replace(ANGLES, motor_noise=11), 440, (0.03,)
    ),
    "440 orientations, reported by the posterior's median": Design(
        replace(ANGLES, loss=1), 440, (0.05,)
    ),
    "8 subjects pooled, whose exponents have an SD of 0.4": Design(ANGLES, 1600, (0.05,), 8, 0.4),
    "400 durations of five lengths, growing motor noise": Design(DURATIONS, 400, (0.1, 0.25)),
    "2,000 choices between numbers, noisier reference": Design(NUMBERS, 2000, (0.09, 0.04)),
    "216 such choices": Design(NUMBERS, 216, (0.09, 0.04)),
}
KINDS = {"Exponent": "exponent", "Noise": "noise|reference", "Motor": "motor", "Lapse": "lapse"}


def simulate(observer: pc.Observer, design: Design, rng: np.random.Generator) -> pd.DataFrame:
    n, prior = design.n_trials // design.n_subjects, observer.prior
    if prior.scale == "log":
        reference = rng.choice([5, 7, 10, 14, 20, 28], n)
        test = np.round(reference * 2 ** rng.choice(np.linspace(-1, 1, 9), n))
        chooser = replace(observer, reference_noise=design.noises[0], noise=design.noises[1])
        choice = chooser.sample_choices(reference, test, rng)
        return pd.DataFrame({"reference": reference, "test": test, "choice": choice})
    parts, n = [], n // len(design.noises)
    for level, noise in enumerate(design.noises):
        s = rng.integers(180, size=n) if prior.period else rng.choice(np.linspace(0.8, 1.6, 5), n)
        responses = replace(observer, noise=noise).sample(s, rng)
        responses = responses.round() if prior.period else responses
        parts.append(pd.DataFrame({"stimulus": s, "response": responses, "level": level}))
    return pd.concat(parts)


def coverage(design: Design, n_runs: int, rng: np.random.Generator) -> dict[str, float]:
    """Fit the exponent, every noise and the lapse rate. Levels of noise count one by one."""
    observer, tables, converged = design.observer, [], []
    model = Model(
        observer.prior,
        "exponent",
        loss=observer.loss,
        motor_noise="growing" if observer.motor_growth else "constant",
        resolution=1.0 if observer.prior.period else 0.0,
    )
    for _ in range(n_runs):
        exponents = rng.normal(observer.encoding, design.spread, design.n_subjects)
        trials = pd.concat(
            simulate(replace(observer, encoding=exponent), design, rng).assign(subject=subject)
            for subject, exponent in enumerate(exponents)
        )
        fit = fit_trials(model, trials, folds=None)
        motor = [observer.motor_noise or observer.motor_growth] * ("response" in trials)
        truth = [observer.encoding, *design.noises, *motor, observer.lapse]
        tables.append(fit.parameters.assign(truth=truth))
        converged.append(fit.converged)

    table = pd.concat(tables)
    held = table["truth"].between(table["low"], table["high"]).groupby("name").mean()
    rates = {kind: held[held.index.str.match(names)].min() for kind, names in KINDS.items()}
    width = (table["high"] - table["low"])[["exponent"]].median()
    return rates | {"Converged": np.mean(converged), "width": width}


def speed_prior(exponent: float) -> pc.Prior:
    speeds = np.geomspace(0.1, 30, 100)
    return pc.Prior.from_density(speeds, 1 / (speeds**exponent + 0.3))


def pull(degrees: np.ndarray) -> np.ndarray:
    return degrees + 1 + 4 * np.sin(np.radians(4 * degrees))


def pulled_orientations(rng: np.random.Generator) -> pd.DataFrame:
    observer = replace(ANGLES, loss=4, response_map=pull)
    return simulate(observer, Design(observer, 800, (0.035, 0.075)), rng)


def directions(rng: np.random.Generator) -> pd.DataFrame:
    observer, s = replace(ANGLES, prior=DIRECTIONS, opposite=0.13), rng.integers(360, size=400)
    return pd.DataFrame({"stimulus": s, "response": observer.sample(s, rng).round()})


def speed_choices(rng: np.random.Generator) -> pd.DataFrame:
    parts = []
    for first, second in itertools.combinations_with_replacement(SPEED_NOISES, 2):
        observer = replace(SPEEDS, reference_noise=SPEED_NOISES[first], noise=SPEED_NOISES[second])
        reference = rng.choice([0.5, 2, 8], 400)
        test = reference * rng.choice(np.geomspace(0.5, 2, 7), 400)
        choice = observer.sample_choices(reference, test, rng)
        part = pd.DataFrame({"reference": reference, "test": test, "choice": choice})
        parts.append(part.assign(ref_contrast=first, test_contrast=second))
    return pd.concat(parts)


class Habit(NamedTuple):
    simulate: Callable[[np.random.Generator], pd.DataFrame]
    settings: dict[str, object]  # of the fit
    truths: dict[str, float]


DIRECTIONS = pc.priors.cardinal_directions()
SPEEDS = pc.Observer(speed_prior(1.0), lapse=0.02, interval_bias=0.2)
SPEED_NOISES = {"low": 0.05, "high": 0.025}
HABITS = {
    "800 orientations at two contrasts, with a pull of 4° and a free map": Habit(
        pulled_orientations,
        {"prior": ANGLES.prior, "loss": "free", "response_map": "free"},
        {"loss": 4, "map sin 2": 4, "noise[level=1]": 0.075},
    ),
    "400 directions": Habit(
        directions, {"prior": DIRECTIONS, "opposite": "free"}, {"opposite": 0.13, "lapse": 0.02}
    ),
    "1,200 choices between speeds, in three pairs of contrasts": Habit(
        speed_choices,
        {
            "prior": speed_prior,
            "prior_parameters": {"exponent": (0.3, 2)},
            "noise_by": ("ref_contrast", "test_contrast"),
            "interval_bias": "free",
        },
        {"prior exponent": 1.0, "interval_bias": 0.2}
        | {f"noise[contrast={level}]": noise for level, noise in SPEED_NOISES.items()},
    ),
    "The orientations again, with the motor noise given": Habit(
        pulled_orientations,
        {"prior": ANGLES.prior, "loss": "free", "response_map": "free", "motor_noise": 4},
        {"loss": 4, "map sin 2": 4, "noise[level=1]": 0.075},
    ),
}


def habit_rows(n_runs: int) -> list[list[str]]:
    rows = []
    for seed, (design, habit) in enumerate(HABITS.items()):
        rng, tables = np.random.default_rng(seed), []
        for _ in range(n_runs):
            trials, model = checked_request(habit.simulate(rng), **habit.settings)
            tables.append(fit_trials(model, trials, folds=None).parameters)
        for i, (name, truth) in enumerate(habit.truths.items()):
            values, lows, highs = pd.concat(tables).loc[name].to_numpy().T
            held = np.mean((lows <= truth) & (truth <= highs))
            figures = [f"{truth:g}", f"{np.median(values):.3g}", f"{held:.0%}"]
            rows.append(["" if i else design, f"`{name}`", *figures])
    return rows


if __name__ == "__main__":
    rows, columns = [], [*KINDS, "Converged"]
    for seed, (name, design) in enumerate(DESIGNS.items()):
        rates = coverage(design, 4 if QUICK else 400, np.random.default_rng(seed))
        shares = ["–" if np.isnan(rates[c]) else f"{rates[c]:.0%}" for c in columns]
        rows.append([name, *shares, f"{rates['width']:.2f}"])
    show(["Design", *columns, "Width for the exponent"], rows)
    show(["Design", "Parameter", "Truth", "Median fit", "Held"], habit_rows(2 if QUICK else 100))
