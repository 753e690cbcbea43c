"""Held-out scores on reproduced orientations, with the subjects pooled."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import popcode as pc

from ..claims import Claim, verdict

FILE, SOURCE = "orientation_estimates_pascucci2019.csv", "Pascucci et al."
# Each model's encoding, and its score in a separate implementation of the same model. That one had
# von Mises motor noise, a single start, and folds of its own.
MODELS = {
    "a uniform code": ("uniform", -3.912),
    "discrimax": ("discrimax", -3.912),
    "infomax": ("infomax", -3.906),
    "a free exponent": ("exponent", -3.863),
    "a free code and prior": ("free", -3.752),
}
BIN = 10  # degrees


def claims(path: Path, figure: Figure) -> list[Claim]:
    trials, prior = pc.read_trials(path), pc.priors.cardinal()
    panels, s, found = figure.subplots(1, 2, sharex=True), np.linspace(0, 180, 181), []
    for name, (encoding, reference) in MODELS.items():
        fit = pc.fit_observer(
            trials, prior, encoding, free_prior=encoding == "free", progress=False
        )
        score, ours = fit.held_out, f"{fit.held_out:.3f}"
        if encoding == "exponent":
            ours += "; exponent {:.1f} [{:.1f}, {:.1f}]".format(*fit.parameters.loc["exponent"])
        claim = f"With {name}, the held-out score reaches {reference} within its error"
        passed = verdict(score.value + score.stderr >= reference)
        found.append(Claim(SOURCE, minus(claim), "–", minus(ours), passed))
        if encoding != "discrimax":  # which lies on the uniform code's curve
            panels[0].plot(s, fit.observer.bias(s), label=name.removeprefix("a "))
            panels[1].plot(s, fit.observer.sd(s))

    errors = pd.Series(prior.axis.difference(trials["response"], trials["stimulus"]))
    bins = errors.groupby(trials["stimulus"] // BIN * BIN + (BIN - 1) / 2)
    panels[0].plot(bins.agg(lambda e: prior.axis.difference(circular_mean(e, prior), 0)), "k.")
    panels[1].plot(bins.std(), "k.", label="measured")
    for ax, label in zip(panels, ("Bias (deg)", "SD (deg)"), strict=True):
        ax.set(xlabel="Orientation (deg)", ylabel=label, xticks=range(0, 181, 45))
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return found


def circular_mean(errors: pd.Series, prior: pc.Prior) -> float:
    return prior.axis.mean(errors.to_numpy(), np.full(errors.size, 1 / errors.size))


def minus(text: str) -> str:
    return text.replace("-3", "−3")
