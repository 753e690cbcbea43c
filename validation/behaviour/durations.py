"""The central tendency of reproduced durations: 1 minus the slope of response on stimulus."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc

from ..claims import Claim, verdict

FILE, SOURCE = "duration_estimates_qu2026.csv", "Qu & Shi, experiment 1"
PUBLISHED = 0.38


def claims(path: Path, figure: Figure) -> list[Claim]:
    """Fit each subject, and ask that the mean is within a standard error of the measured one."""
    trials = pc.read_trials(path, conditions=["coherence"], where={"outlier": 0, "experiment": 1})
    prior = pc.Prior.from_scipy(stats.uniform(0.8, 0.8))
    fit = pc.fit_observer(trials, prior, "uniform", by_subject=True, workers=1, progress=False)
    s, found = np.unique(trials["stimulus"]), []
    panels = figure.subplots(1, 2, sharey=True)
    for ax, (coherence, part) in zip(panels, trials.groupby("coherence"), strict=True):
        measured, fitted = [], []
        for subject, own in part.groupby("subject"):
            measured.append(1 - np.polyfit(own["stimulus"], own["response"], 1)[0])
            fitted.append(fit.observer_for(subject=subject, coherence=coherence).bias(s))
        bias = np.mean(fitted, axis=0)
        tendency, error = -np.polyfit(s, bias, 1)[0], stats.sem(measured)
        found.append(
            Claim(
                SOURCE,
                f"The mean central tendency of {len(fitted)} subjects, at coherence {coherence}",
                f"{PUBLISHED}",
                f"fitted {tendency:.2f}; measured {np.mean(measured):.2f} ± {error:.2f}",
                verdict(abs(tendency - PUBLISHED) <= error),
            )
        )
        means = part.groupby(["subject", "stimulus"])["response"].mean().unstack()
        ax.errorbar(s, means.mean() - s, means.sem(), fmt="k.", label="measured")
        ax.plot(s, bias, label="fitted")
        ax.set(xlabel="Duration (s)", title=f"Coherence {coherence}", xticks=s)
    panels[0].set_ylabel("Bias (s)")
    panels[0].legend(frameon=False)
    return found
