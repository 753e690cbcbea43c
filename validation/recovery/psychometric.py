"""How often the 95 % intervals from choices hold the truth, and how psignifit's answers compare.

The criteria are coverage of at least 88 % a row, and thresholds within 5 % of psignifit's on
average. psignifit is under the GPL, so it is no dependency: install it to get the second table.

The truth is a known psychometric curve, which `simulate` does not give: its choices come from a
code.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import popcode as pc

from .._tables import QUICK, show

CRITERION = 0.76


class Design(NamedTuple):
    n_trials: int  # at each reference
    lapse: float = 0.04
    reach: float = 2.5  # of the test values, in SDs
    n_levels: int | None = 8  # None for a staircase
    sd: float = 1.0
    scale: str = "linear"
    period: float | None = None
    increments: bool = False  # whether a staircase keeps every test above the reference


DESIGNS = {
    "200 trials": Design(200),
    "40 trials": Design(40),
    "5,000 trials": Design(5000),
    "200 trials, no lapses": Design(200, lapse=0.0),
    "200 trials, 20 % lapses": Design(200, lapse=0.2),
    "200 trials, tests within 1 SD": Design(200, reach=1.0),
    "200 trials, tests out to 8 SDs": Design(200, reach=8.0),
    "100 trials of a staircase": Design(100, n_levels=None),
    "200 trials, log scale": Design(200, sd=0.3, scale="log"),
    "200 trials, circle of 180, SD 20": Design(200, reach=4.0, sd=20.0, period=180.0),
    "80 trials of a staircase of increments": Design(80, n_levels=None, increments=True),
}
REFERENCES = (10.0, 40.0, 170.0)


def simulate(design: Design, reference: float, shift: float, rng: np.random.Generator) -> dict:
    """Draw the observer's noise trial by trial, with no use of the fitted formula."""
    n = design.n_trials
    noise = rng.normal(-shift, design.sd, n)
    guesses = np.where(rng.random(n) < design.lapse, rng.integers(2, size=n), -1)

    def choose(x: np.ndarray, trial: int | slice) -> np.ndarray:
        seen = x + noise[trial]
        seen = np.sin(2 * np.pi * seen / design.period) if design.period else seen
        return np.where(guesses[trial] < 0, seen > 0, guesses[trial])

    if design.n_levels:
        x = design.sd * np.resize(np.linspace(-design.reach, design.reach, design.n_levels), n)
    elif design.increments:  # three down, one up
        x, run = np.full(n, design.reach * design.sd), 0
        for i in range(n - 1):
            run = run + 1 if choose(x[i], i) else 0
            x[i + 1] = x[i] * (1.2 if run == 0 else 1 / 1.2 if run % 3 == 0 else 1)
    else:  # two interleaved staircases, which settle at 25 % and 75 %
        x = design.sd * np.resize([-design.reach, design.reach], n)
        for i in range(n - 2):
            x[i + 2] = x[i] - design.sd * (choose(x[i], i) - (0.75 if i % 2 else 0.25))
    test = reference * np.exp(x) if design.scale == "log" else reference + x
    test = test % design.period if design.period else test
    return {"reference": reference, "test": test, "choice": choose(x, slice(None))}


def coverage(design: Design, n_subjects: int, rng: np.random.Generator) -> dict[str, float]:
    """Return the shares of curves that give a threshold, and of their intervals that are right."""
    shifts = rng.normal(0, 0 if design.increments else 0.3 * design.sd, n_subjects)
    trials = pd.concat(
        pd.DataFrame(simulate(design, s, shift, rng) | {"subject": who})
        for who, shift in enumerate(shifts)
        for s in REFERENCES
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.DataWarning)  # the first column counts these
        table = pc.thresholds_from_choices(
            trials, CRITERION, scale=design.scale, period=design.period, progress=False
        )
    fit = table.dropna()
    s, shift, step = fit["stimulus"], shifts[fit["subject"]], design.sd * special.ndtri(CRITERION)
    is_log = design.scale == "log"
    threshold, pse = (s * np.expm1(step), s * np.exp(shift)) if is_log else (step, s + shift)
    lapses_held = (fit["lapse_low"] <= design.lapse) & (design.lapse <= fit["lapse_high"])
    return {
        "determined": len(fit) / len(table),
        "threshold": ((fit["low"] <= threshold) & (threshold <= fit["high"])).mean(),
        "pse": ((fit["pse_low"] <= pse) & (pse <= fit["pse_high"])).mean()
        if not design.increments
        else np.nan,
        "lapse": lapses_held.mean() if design.lapse else np.nan,
        "ratio": (fit["threshold"] / threshold).median(),
    }


def against_psignifit(design: Design, n_curves: int, rng: np.random.Generator) -> list[str]:
    import psignifit

    # psignifit's width runs from 5 % to 95 % of the curve.
    per_width = special.ndtri(CRITERION) / (2 * special.ndtri(0.95))
    ratios, widths, gaps = [], [], []
    for _ in range(n_curves):
        trials = pd.DataFrame(simulate(design, 10.0, rng.normal(0, 0.3), rng))
        ours = pc.thresholds_from_choices(trials, CRITERION, progress=False).iloc[0]
        blocks = trials.groupby("test")["choice"].agg(["sum", "size"]).reset_index().to_numpy()
        theirs = psignifit.psignifit(
            blocks, experiment_type="equal asymptote", fixed_parameters={"eta": 0.0}, verbose=False
        )
        estimate = theirs.parameter_estimate
        ratios.append(ours["threshold"] / (per_width * estimate["width"]))
        their_width = per_width * np.ptp(theirs.confidence_intervals["width"]["0.95"])
        widths.append((ours["high"] - ours["low"]) / their_width)
        gaps.append(abs(ours["pse"] - estimate["threshold"]) / design.sd)
    return [
        f"{np.mean(ratios):.3f} ({np.min(ratios):.2f} to {np.max(ratios):.2f})",
        f"{np.mean(widths):.2f}",
        f"{np.max(gaps):.3f}",
    ]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    rates = {name: coverage(each, 5 if QUICK else 150, rng) for name, each in DESIGNS.items()}
    show(
        ["Design", "Determined", "Threshold", "PSE", "Lapse rate", "Threshold ÷ truth"],
        [
            [name, *("–" if np.isnan(x) else f"{x:.0%}" for x in shares), f"{ratio:.2f}"]
            for name, (*shares, ratio) in ((name, row.values()) for name, row in rates.items())
        ],
    )
    try:
        rows = [
            [f"{n:,}", *against_psignifit(Design(n), 2 if QUICK else 12, rng)] for n in (200, 2000)
        ]
    except ModuleNotFoundError:
        print("The comparison with psignifit was skipped, as it is not installed.")
    else:
        header = ["Ratio of thresholds", "Ratio of interval widths", "Largest gap in PSE, in SDs"]
        show(["Trials", *header], rows)
