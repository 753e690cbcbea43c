"""One small population of every kind that can be saved, and the numbers that it must give.

``python -m tests.saving.examples FOLDER`` writes them as fixtures for a new format version.
It adds those that the folder lacks, and never writes one again.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc
from popcode.saving import SharedArrays, write_archive

SHARED_SAMPLES = 2**14 + 1  # just enough for their arrays to go in files of their own
LINE = pc.Prior.from_density([0, 1, 4], [1, 3, 1])
RING = pc.Prior.from_density([0, 60, 120], [1, 3, 2], period=180)
PLANE = pc.JointPrior.from_density(
    [[0, 0.5, 1], [1, 2, 4]], [[2, 1, 1], [1, 2, 1], [1, 1, 2]], scale=["linear", "log"]
)
CYLINDER = pc.JointPrior.from_density(
    [[0, 60, 120], [1, 2, 4]], [[3, 2, 1], [1, 3, 1], [1, 1, 3]], period=[180, None]
)


def _plane(**settings):
    return pc.Multidimensional(9, 5, resolution=16, **settings).fit(PLANE)


def _recording():
    s = np.linspace(0, 4, 9)
    return pc.Population.from_table(s, 1 + 9 * stats.norm.pdf(s[:, None], [1, 2, 3]))


MAKERS = {
    "density-gain": lambda: pc.DensityGain(4, 5, "discrimax").fit(LINE),
    "correlated": lambda: pc.DensityGain(4, baseline=0.2, noise=pc.CorrelatedNoise(1, -0.2)).fit(
        RING
    ),
    "combined": lambda: pc.combine_cues(*[pc.DensityGain(3).fit(LINE)] * 2),
    "homogeneous": lambda: pc.Homogeneous(4, input_noise=0.3).fit(LINE),
    "mixture-vae": lambda: pc.MixtureVAE(3, 0.8).fit(
        pc.Prior.from_samples(LINE.sample(60, rng=0), scale="log")
    ),
    "neural-vae": lambda: pc.NeuralVAE(4, 0.5).fit(RING),
    "box": _plane,
    "disc": lambda: pc.Multidimensional(9, 5, domain="disc", resolution=24).fit(_round_prior()),
    "separable": lambda: pc.Multidimensional(9, 5).fit(pc.JointPrior.from_marginals([LINE, LINE])),
    "slice": lambda: _plane().slice(0, at=2.0),
    "recording": _recording,
    "trials": lambda: _from_trials(),
    "function": lambda: pc.Population.from_function(_ramps, LINE, [0.5, 1.0], progress=False),
    "imaging": lambda: _imaging(),
    "sessions": lambda: _sessions(),
    "cylinder": lambda: pc.Multidimensional(9, 5, resolution=16).fit(CYLINDER),
}
# The others are in format 1.
FIRST_FORMATS = {"trials": 2} | dict.fromkeys(["function", "imaging", "sessions", "cylinder"], 3)


def _ramps(s):
    return np.maximum(s[:, None] - [0.0, 2.0], 0)


def _round_prior():
    return pc.JointPrior.from_function(
        lambda x, y: np.exp(-3 * x**2 - 4 * y**2), [(-1, 1)] * 2, resolution=16
    )


def _counts(s):
    rates = 2 + 20 * np.exp(-((s[:, None] - np.linspace(0, 4, 16)) ** 2))
    return np.random.default_rng(0).poisson(rates)


def _from_trials():
    s = np.repeat([0, 0.125, 0.25, 0.5, 1, 2, 4], 4)
    return pc.Population.from_trials(s, _counts(s), LINE)


def _imaging():
    s = np.repeat([0, 0.125, 0.25, 0.5, 1, 2, 4], 6)
    return pc.Population.from_trials(s, 0.1 * _counts(s) - 0.5, LINE, noise="gaussian")


def _sessions():
    stimuli = [np.repeat([0, 0.125, 0.25, 0.5, 1, 2, 4], 4), np.repeat([0, 0.5, 1, 2, 3, 4], 6)]
    counts = [_counts(stimuli[0])[:, ::2], _counts(stimuli[1])[:, 1::2]]
    return pc.Population.from_trials(stimuli, counts, LINE)


def _estimates():
    s = LINE.sample(40, rng=0)
    return {"stimulus": s, "response": pc.Observer(LINE).sample(s, rng=1)}


THRESHOLDS = [0.5, 1, 2, 3], [3, 1, 2, 4]


def comparison():
    evidence = {"thresholds": THRESHOLDS, "tuning": _from_trials(), "trials": _estimates()}
    return pc.compare(LINE, ["infomax", "homogeneous"], 4, progress=False, **evidence)


ELLIPSES = {
    "s1": [20, 50, 80, 110, 140, 170],
    "s2": [1.5, 3, 2, 3.5, 1.25, 2.5],
    "major": [4, 6, 3, 3, 7, 5],
    "minor": [0.1, 0.2, 0.1, 0.1, 0.2, 0.15],
    "angle": [0, 1, 0, 179, 1, 0],
}


def comparison_by_prior():
    """Return a verdict on ellipses and on two priors. Format 3 was the first with either."""
    other = pc.JointPrior.from_marginals([RING, pc.Prior.from_density([1, 4], [1, 3])])
    evidence = {"ellipses": pd.DataFrame(ELLIPSES), "other_priors": {"other": other}}
    return pc.compare(CYLINDER, ["joint", "uniform"], 9, progress=False, **evidence)


def observer_fit():
    """Return a fit that holds an observer and a tabulated code. Format 2 was the first with one."""
    return pc.fit_observer(_estimates(), LINE, LINE.pdf, motor_noise=0, lapse=0, folds=2)


def fit_of_habits():
    """Return a fit with a response map and a loss. Format 3 was the first with one."""
    s = LINE.sample(120, rng=0)
    trials = {"stimulus": s, "response": pc.Observer(LINE, motor_noise=0.1).sample(s, rng=1)}
    return pc.fit_observer(trials, LINE, loss="free", response_map="free", lapse=0, folds=2)


def numbers(pop, s, r):
    """Return values that between them depend on every stored part of a population."""
    values = {
        "prior": pop.prior.pdf(s),
        "tuning": pop.tuning(s),
        "likelihood": pop.log_likelihood(r, s),
        "preferred": pop.preferred,
        "mean": pc.decode(pop, r),
    }
    if hasattr(pop, "theory") and not isinstance(pop.theory, pc.Multidimensional):
        values["threshold"] = pc.jnd(pop, s, method="theory")
    if hasattr(pop, "rate"):
        values["generative"] = np.append(pop.generative_pdf(s), [pop.distortion, pop.rate])
    return values


def expected(folder, name):
    """Return the stimuli, responses and numbers that were stored beside a population."""
    own = folder / f"expected-{name}.npz"
    with np.load(own if own.exists() else folder / "expected.npz") as stored:
        prefix = f"{name}/"
        return {key.removeprefix(prefix): stored[key] for key in stored if key.startswith(prefix)}


def write(folder):
    for name, make in MAKERS.items():
        if (folder / f"{name}.npz").exists():
            continue
        pop = make()
        pc.save(pop, folder / f"{name}.npz")
        s = pop.prior.sample(4, rng=0)
        r = pop.sample(s, rng=0)
        values = {"s": s, "r": r, **numbers(pop, s, r)}
        np.savez(folder / f"expected-{name}.npz", **{f"{name}/{k}": v for k, v in values.items()})


def _keep(result, folder, *tables):
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        result.save(scratch)
        for file in ("comparison.npz", *tables):
            shutil.copy(Path(scratch, file), folder)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(exist_ok=True)
    write(target)
    if not (target / "comparison.npz").exists():
        pc.save(observer_fit(), target / "observer-fit.npz")
        pc.save(fit_of_habits(), target / "fit-of-habits.npz")
        pop = pc.DensityGain(3).fit(np.linspace(0, 1, SHARED_SAMPLES))
        write_archive(target / "shared.npz", "population", pop, SharedArrays())
        _keep(comparison(), target, "summary.csv", "verdicts.csv")
    if not (target / "by-prior").exists():
        _keep(comparison_by_prior(), target / "by-prior", "verdicts_by_prior.csv")
