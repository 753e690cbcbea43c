"""The noise of two displays of dots, of which the first has to be remembered.

The settings are those of the authors' model: a normal prior in log n with the stimuli's mean and
SD, a code that is uniform in log n, and no lapses. Their estimate, the posterior mean of log n, is
the posterior median of n.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import popcode as pc

from ..claims import Claim, verdict

FILE, SOURCE = "numerosity_choices_barretto2023.csv", "Barretto-Garcia et al."
PUBLISHED = {"reference_noise": ("first", 0.30, 0.03), "noise": ("second", 0.13, 0.04)}
SUBJECTS = [1, 2, 3, 4, 5, 6]


def claims(path: Path, figure: Figure) -> list[Claim]:
    """Fit each subject, and ask that the mean is within two of the published errors."""
    trials = pc.read_trials(path)
    trials = trials[trials["subject"].astype(int).isin(SUBJECTS)]
    logs = np.log(trials[["reference", "test"]])
    counts = stats.lognorm(logs.std().mean(), scale=np.exp(logs.mean().mean()))
    prior = pc.Prior.from_scipy(counts, scale="log")
    alone, pooled, lapsing = (
        pc.fit_observer(trials, prior, "weber", loss=1, progress=False, **options)
        for options in ({"lapse": 0, "by_subject": True}, {"lapse": 0}, {})
    )
    log_units, found = np.ptp(np.log(pooled.observer.coded_range)), []
    for name, (display, published, error) in PUBLISHED.items():
        values = log_units * alone.parameters["value"].xs(name, level="name")
        together, with_lapses = (
            "{:.2f} [{:.2f}, {:.2f}]".format(*log_units * fit.parameters.loc[name])
            for fit in (pooled, lapsing)
        )
        found.append(
            Claim(
                SOURCE,
                f"The noise of the {display} display in subjects 1 to 6, in log units",
                f"{published:.2f} ± {error}",
                f"mean of their fits {values.mean():.2f} ± {values.sem():.2f}; pooled {together}; "
                f"pooled, with lapses {with_lapses}",
                verdict(abs(values.mean() - published) <= 2 * error),
            )
        )

    found += [scatter_of_estimates(alone, name, prior) for name in PUBLISHED]

    exact = closed_form(logs, trials["choice"], shrunk=True)
    theirs = closed_form(logs, trials["choice"], shrunk=False)
    ours = log_units * pooled.parameters["value"].to_numpy()
    found.append(
        Claim(
            SOURCE,
            "The pooled fit without lapses is within 0.005 log units of that model's closed form",
            "–",
            "{:.3f} and {:.3f}, against {:.3f} and {:.3f}; ".format(*ours, *exact)
            + "with the noise left unshrunk, {:.2f} and {:.2f}".format(*theirs),
            verdict(np.abs(ours - exact).max() < 0.005),
        )
    )
    draw(figure, trials, pooled.observer)
    return found


def scatter_of_estimates(fit: pc.ObserverFit, name: str, prior: pc.Prior) -> Claim:
    """Set the published noise against what it stands for in the authors' rule for a choice."""
    display, published, error = PUBLISHED[name]
    sds = []
    for subject in fit.parameters.index.unique("subject"):
        observer = fit.observer_for(subject=subject)
        observer = replace(observer, noise=getattr(observer, name))
        sds.append(np.log(observer.sample(np.full(100_000, prior.median()), rng=0)).std())
    return Claim(
        SOURCE,
        f"The same for the {display} display, taken as the SD of its log estimate",
        f"{published:.2f} ± {error}",
        f"mean of their fits {np.mean(sds):.2f} ± {stats.sem(sds):.2f}",
        verdict(abs(np.mean(sds) - published) <= 2 * error),
    )


def closed_form(logs: pd.DataFrame, choices: pd.Series, shrunk: bool) -> np.ndarray:
    """Return the two noises of greatest likelihood. The prior shrinks each measurement."""
    offsets, prior_variance = logs.to_numpy() - logs.mean().mean(), logs.std().mean() ** 2

    def cost(sds: np.ndarray) -> float:
        weights = prior_variance / (prior_variance + sds**2)
        z = offsets @ (weights * [-1, 1]) / np.hypot(*(weights * sds if shrunk else sds))
        return -special.log_ndtr(np.where(choices, z, -z)).sum()

    return np.abs(optimize.minimize(cost, [0.3, 0.15], method="Nelder-Mead").x)


def draw(figure: Figure, trials: pd.DataFrame, observer: pc.Observer) -> None:
    ratios = np.geomspace(0.34, 2.9, 60)
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for ax, reference in zip(panels, (5, 14, 28), strict=True):
        own = trials[trials["reference"] == reference]
        ax.plot(own["choice"].groupby(own["test"] / reference).mean(), "k.", label="measured")
        curve = observer.choice_probability(reference, reference * ratios)
        ax.plot(ratios, curve, label="fitted")
        ax.set(xscale="log", xlabel="Second ÷ first", title=f"First display of {reference} dots")
        ax.set_xticks([0.5, 1, 2], ["0.5", "1", "2"])
        ax.minorticks_off()
    panels[0].set_ylabel("Second judged greater")
    panels[0].legend(frameon=False)
