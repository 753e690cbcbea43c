"""How often a clean file draws a doubt, and how often a faulty one does.

The criterion is that at most 1 in 100 clean files of each kind gets a warning or a question. Every
file also has the columns that software saves beside the data, none of which changes the answers.

The files are made here, since `simulate` writes neither faults nor such columns.
"""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import popcode as pc
from popcode.behaviour._doubts import question_trials
from popcode.recordings.trials._trials import as_trials

from .._tables import QUICK, show

Rng = np.random.Generator
Study = tuple[pd.DataFrame, pc.Prior, dict[str, object]]

FLAT = {
    "tones": pc.Prior.from_density([20, 130], [1, 1]),
    "seconds": pc.Prior.from_density([0.3, 2], [1, 1]),
    "dots": pc.Prior.from_density([1, 120], [1, 1]),
    180: pc.Prior.from_function(np.ones_like, (0, 180), period=180),
    360: pc.Prior.from_function(np.ones_like, (0, 360), period=360),
}


def bookkeeping(rng: Rng, most: int = 2000) -> tuple[pd.DataFrame, np.ndarray]:
    """Return idle columns for 1 to 10 subjects, and the factor on each trial's noise."""
    n, n_subjects = int(np.exp(rng.uniform(np.log(40), np.log(most)))), rng.choice([1, 1, 3, 10])
    n = max(n // n_subjects, 40)
    who, trial = np.divmod(np.arange(n * n_subjects), n)
    columns = {
        "participant": who + 1,
        "age": rng.integers(18, 60, n_subjects)[who],
        "trial": trial,
        "block": trial * rng.integers(2, 9) // n,
        "side": rng.choice(["left", "right"], who.size),
        "picture": rng.integers(0, 20, who.size),
        "note": np.where(rng.random(who.size) < 0.01, "blink", ""),
        "pupil": np.where(rng.random(who.size) < 0.01, np.nan, rng.normal(4, 1, who.size)),
        "freq": rng.integers(400, 440, who.size),
        "rt": rng.gamma(4, 150, who.size).round(),
    }
    return pd.DataFrame(columns), rng.lognormal(0, 0.3, n_subjects)[who]


def choose(difference: np.ndarray, sd: np.ndarray, rng: Rng) -> np.ndarray:
    seen = difference + sd * rng.normal(size=np.shape(difference)) > 0
    return np.where(rng.random(seen.shape) < 0.03, rng.random(seen.shape) < 0.5, seen).astype(int)


def constant_stimuli(rng: Rng, roving: bool = False) -> Study:
    table, noise = bookkeeping(rng)
    n, level = len(table), rng.choice([-9, -6, -3, -1, 1, 3, 6, 9], len(table))
    reference = rng.uniform(40, 100, n).round(1) if roving else rng.choice([40, 60, 100], n)
    difference = level + roving * rng.uniform(-0.9, 0.9, n).round(2)
    choice = choose(difference, 4 * noise, rng)
    table = table.assign(reference=reference, test=reference + difference, choice=choice)
    restated = {"level": level, "richtig": choice == (level > 0), "key": np.where(choice, "j", "f")}
    return table.assign(**restated), FLAT["tones"], {}


def rated_choices(rng: Rng) -> Study:
    table, noise = bookkeeping(rng)
    level = rng.choice([-9, -6, -3, -1, 1, 3, 6, 9], len(table))
    seen = level + 4 * noise * rng.normal(size=level.size)
    sure = np.digitize(np.abs(seen) + rng.normal(0, 2, level.size), [2, 5, 8])
    table = table.assign(reference=60, test=60 + level, choice=(seen > 0).astype(int), sicher=sure)
    return table, FLAT["tones"], {}


def samples(rng: Rng) -> Study:
    n = int(np.exp(rng.uniform(np.log(40), np.log(2000))))
    shapes = [
        rng.normal(5, 1.5, n),
        rng.lognormal(0, 2, n),
        rng.pareto(1, n),
        rng.standard_cauchy(n),
    ]
    table = pd.DataFrame({"speed": shapes[rng.integers(4)].round(rng.choice([0, 1, 6]))})
    return table, FLAT["tones"], {}


def staircase(rng: Rng) -> Study:
    table, noise = bookkeeping(rng, most=400)
    steps, right = np.zeros(len(table)), np.zeros(len(table), int)
    for i, trial in enumerate(table["trial"]):
        steps[i] = steps[i - 1] * (0.9 if right[i - 1] else 1.35) if trial else 12
        right[i] = choose(steps[i], 4 * noise[i], rng)
    options = {"columns": ["reference", "step", "corr"], "correct": 1, "test_is": "increment"}
    return table.assign(reference=50, step=steps.round(3), corr=right), FLAT["tones"], options


def estimates(rng: Rng, kind: str | int) -> Study:
    table, noise = bookkeeping(rng)
    n, normal = len(table), noise * rng.normal(size=len(table))
    if kind == "seconds":
        s = rng.choice([0.6, 0.8, 1.0, 1.3, 1.6], n)
        response = ((0.3 + 0.7 * s) * np.exp(0.15 * normal)).round(rng.integers(1, 4))
    elif kind == "dots":  # people prefer round numbers
        s = rng.integers(5, 100, n)
        response = (s * np.exp(0.2 * normal)).round()
        response = np.where((response > 20) & (rng.random(n) < 0.6), response.round(-1), response)
    else:
        s = rng.integers(0, kind, n) if rng.random() < 0.5 else rng.integers(0, 8, n) * kind / 8
        response = s + kind * (0.03 * np.sin(8 * np.pi * s / kind) + 0.05 * normal)
        response += (kind == 360) * 180 * (rng.random(n) < 0.1)  # the opposite direction
        response = np.where(rng.random(n) < 0.04, rng.uniform(0, kind, n), response).round() % kind
    table = table.assign(stimulus=s, response=response, large=s > np.median(s))
    return table, FLAT[kind], {}


def counts(rng: Rng) -> Study:
    table = bookkeeping(rng, most=600)[0][["trial", "side", "note"]]
    s = rng.permutation(np.resize(np.arange(0, 360, 45), len(table)))
    preferred = rng.uniform(0, 360, rng.choice([3, 20, 60]))
    rates = rng.gamma(2, 2, preferred.size) * np.exp(np.cos(np.radians(s[:, None] - preferred)))
    spikes = pd.DataFrame(rng.poisson(rates * rng.gamma(10, 0.1, (s.size, 1)))).add_prefix("unit")
    return pd.concat([table.assign(direction=s, up=s < 180), spikes], axis=1), FLAT[360], {}


def with_practice(rng: Rng) -> Study:
    """Of 600 choices, the first 100 have three times the noise."""
    early, level = np.arange(600) < 100, rng.choice([-9, -6, -3, -1, 1, 3, 6, 9], 600)
    choice = choose(level, np.where(early, 12, 4), rng)
    columns = {"phase": early, "reference": 50, "test": 50 + level, "choice": choice}
    return pd.DataFrame(columns), FLAT["tones"], {}


def with_unnamed_people(rng: Rng) -> Study:
    """Ten people, whose noise varies by 30 %, give 100 estimates each."""
    who, s = np.repeat(np.arange(10), 100), rng.uniform(0.6, 1.6, 1000)
    response = s + 0.1 * rng.lognormal(0, 0.3, 10)[who] * rng.normal(size=1000)
    return pd.DataFrame({"vp": who, "stimulus": s, "response": response}), FLAT["seconds"], {}


def with_code(rng: Rng, code: float) -> Study:
    """Of 400 estimates, 5 % hold one value."""
    s = rng.uniform(0.6, 1.6, 400)
    response = np.where(rng.random(400) < 0.05, code, s + rng.normal(0, 0.1, 400)).round(2)
    return pd.DataFrame({"stimulus": s, "response": response}), FLAT["seconds"], {}


CLEAN: dict[str, Callable[[Rng], Study]] = {
    "Choices at fixed levels": constant_stimuli,
    "Choices with roving stimuli": lambda rng: constant_stimuli(rng, roving=True),
    "Choices with confidence, under an unknown heading": rated_choices,
    "Staircases": staircase,
    "Durations": lambda rng: estimates(rng, "seconds"),
    "Numerosities, often rounded": lambda rng: estimates(rng, "dots"),
    "Orientations": lambda rng: estimates(rng, 180),
    "Directions, a tenth reversed": lambda rng: estimates(rng, 360),
    "Spike counts with a shared gain": counts,
    "Samples of a prior, most with heavy tails": samples,
}
FAULTY: dict[str, Callable[[Rng], Study]] = {
    "100 of 600 choices are practice, with three times the noise": with_practice,
    "10 people under an unknown heading, 100 estimates each": with_unnamed_people,
    "5 % of 400 estimates are timeouts, saved as 0": lambda rng: with_code(rng, 0),
    "5 % of 400 estimates are a slider's start, in mid-range": lambda rng: with_code(rng, 1.1),
}


def doubts(study: Study, path: Path) -> list[str]:
    """Return what is said of a file as it is read, and as a fit takes it up."""
    table, prior, options = study
    table.to_csv(path, index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pc.DataWarning)
        try:
            if "direction" in table:
                as_trials(*pc.read_counts(path), prior.period)
            elif "speed" in table:
                pc.read_prior(path)
            else:
                question_trials(pc.read_trials(path, **options), {None: prior})
        except ValueError as error:
            return [str(error)]
    return [str(each.message) for each in caught]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for heading, kinds, n in [("Clean files", CLEAN, 500), ("Faulty files", FAULTY, 100)]:
            n, rows = 5 if QUICK else n, []
            for name, simulate in kinds.items():
                found = sum(bool(doubts(simulate(rng), Path(folder, "a.csv"))) for _ in range(n))
                rows.append([name, f"{found} of {n}"])
            show([heading, "Questioned"], rows)
