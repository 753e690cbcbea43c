"""How often an exponent's interval holds the truth when the prior is known only from samples.

The thresholds are those of infomax on the true density. The criterion is 88 % a row.

Each run needs a new prior, which `power` holds fixed, and its thresholds are just 1 / density.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

import popcode as pc
from popcode.stimulus import density_of

from .._tables import QUICK, show

GAMMA, PEAKED = stats.gamma(3, scale=2), stats.laplace(0, 1)
TWO_MODES = stats.Mixture([stats.Normal(mu=-2, sigma=0.7), stats.Normal(mu=2, sigma=1.2)])
# The true prior; how many samples, stimuli and repeats; the SD of the log thresholds; and the step
# to which the samples are rounded.
DESIGNS = {
    "Gamma, 2,000 samples, 36 thresholds": (GAMMA, 2000, 36, 1, 0.1, 0),
    "The same, with 200 samples": (GAMMA, 200, 36, 1, 0.1, 0),
    "The same, with 2,000 samples rounded to whole numbers": (GAMMA, 2000, 36, 1, 0.1, 1),
    "A cusp, which the estimate smooths; 2,000 samples, 9 × 4": (PEAKED, 2000, 9, 4, 0.1, 0),
    "Two modes, 1,000 samples, 36 precise thresholds": (TWO_MODES, 1000, 36, 1, 0.03, 0),
}


def coverage(design: tuple, n_runs: int, rng: np.random.Generator) -> list[str]:
    truth, n_samples, n_stimuli, repeats, noise, step = design
    quantile = getattr(truth, "ppf", None) or truth.icdf
    s = np.repeat(np.linspace(*quantile(np.array([0.03, 0.97])), n_stimuli), repeats)
    held, widths = [], []
    for _ in range(n_runs):
        samples = quantile(rng.random(n_samples))
        prior = pc.Prior.from_samples(step * np.round(samples / step) if step else samples)
        as_if_known = replace(prior, _table=density_of(prior), _data=None)
        measured = rng.lognormal(0, noise, s.size) / truth.pdf(s)
        inside = prior.pdf(s) > 0
        fits = [
            pc.fit_exponent(p, s[inside], measured[inside], rng=rng) for p in (prior, as_if_known)
        ]
        held.append([fit.interval[0] <= -1 <= fit.interval[1] for fit in fits])
        widths.append([np.ptp(fit.interval) for fit in fits])
    return [
        f"{share:.0%} ({width:.2f})"
        for share, width in zip(np.mean(held, axis=0), np.median(widths, axis=0), strict=True)
    ]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    show(
        ["Design", "Holds the truth (median width)", "If the prior were taken as known"],
        [[name, *coverage(each, 5 if QUICK else 100, rng)] for name, each in DESIGNS.items()],
    )
