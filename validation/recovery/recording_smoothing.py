"""What smoothing does to the Fisher information of noisy tuning curves."""

from collections.abc import Iterator

import numpy as np

import popcode as pc

from .._tables import QUICK, show

SMOOTHINGS = (0, 0.05, 0.1, 0.2, "auto")
DESIGNS = [  # baseline and peak in spikes/s, tuning SD, stimuli on ±1.2, seconds at each
    (5, 30, 0.25, 19, np.inf),
    (5, 30, 0.25, 9, 5),
    (5, 30, 0.25, 19, 5),
    (5, 30, 0.25, 19, 1),
    (5, 30, 0.25, 61, 1),
    (0.2, 3, 0.25, 121, 0.5),
    (0, 10, 0.25, 19, 5),
    (0, 10, 0.05, 121, 1),
]


def smoothing_bias(rng: np.random.Generator) -> Iterator[list[object]]:
    centres, inner = np.linspace(-1.2, 1.2, 400), np.linspace(-0.9, 0.9, 361)
    for baseline, peak, sd, n_stimuli, seconds in DESIGNS[: 2 if QUICK else None]:
        s = np.linspace(-1.2, 1.2, n_stimuli)
        rise, inner_rise = (
            peak * np.exp(-((x[:, None] - centres) ** 2) / (2 * sd**2)) for x in (s, inner)
        )
        slopes = inner_rise * (inner[:, None] - centres) / sd**2
        truth = np.sum(slopes**2 / (baseline + inner_rise + 1e-300))
        means = baseline + rise
        observed = means if np.isinf(seconds) else rng.poisson(means * seconds) / seconds
        pops = (pc.Population.from_table(s, observed, smoothing=h) for h in SMOOTHINGS)
        ratios = (f"{pc.fisher_information(pop, inner).sum() / truth:,.2f}" for pop in pops)
        duration = f"{seconds:g}" if np.isfinite(seconds) else "no noise"
        yield [f"{baseline}, {peak}", sd, n_stimuli, duration, *ratios]


if __name__ == "__main__":
    design = ["Baseline, peak (spikes/s)", "Tuning SD", "Stimuli", "Seconds at each"]
    show([*design, *(f"h = {h}" for h in SMOOTHINGS)], smoothing_bias(np.random.default_rng(0)))
