"""How often the 95 % intervals of a fitted observer hold the truth.

The criterion is 88 % for the exponent and for the noise, in every design.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc
from popcode.behaviour.fitting import Model, fit_trials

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


if __name__ == "__main__":
    rows, columns = [], [*KINDS, "Converged"]
    for seed, (name, design) in enumerate(DESIGNS.items()):
        rates = coverage(design, 4 if QUICK else 400, np.random.default_rng(seed))
        shares = ["–" if np.isnan(rates[c]) else f"{rates[c]:.0%}" for c in columns]
        rows.append([name, *shares, f"{rates['width']:.2f}"])
    show(["Design", *columns, "Width for the exponent"], rows)
