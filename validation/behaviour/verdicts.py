"""The default verdict on each experiment, and whether its best fit follows what was measured."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc

from ..claims import Claim, verdict

THEORIES = ["infomax", "discrimax", "homogeneous"]
MEASURED = "the trials"
WITHIN = 0.8  # the share of the measured points whose 95 % intervals the best fit must pass through


class Study(NamedTuple):
    file: str
    source: str
    label: str
    prior: pc.Prior
    reading: dict


STUDIES = [
    Study(
        "orientation_estimates_pascucci2019.csv",
        "Pascucci et al.",
        "Orientation (deg)",
        pc.priors.cardinal(),
        {},
    ),
    Study(
        "direction_estimates_bae2018.csv",
        "Bae & Luck",
        "Direction (deg)",
        pc.priors.cardinal_directions(),
        {"conditions": ["coherence"]},
    ),
    Study(
        "duration_estimates_qu2026.csv",
        "Qu & Shi, experiment 1",
        "Duration (s)",
        pc.Prior.from_scipy(stats.uniform(0.8, 0.8)),
        {"conditions": ["coherence"], "where": {"outlier": 0, "experiment": 1}},
    ),
    Study(
        "numerosity_choices_barretto2023.csv",
        "Barretto-Garcia et al., subjects 1 to 16",
        "dots",
        pc.Prior.from_scipy(stats.lognorm(0.8, scale=14), (2, 120), scale="log"),
        {"where": "subject<=16"},
    ),
]


def claims(folder: Path, figure: Figure) -> list[Claim]:
    found = []
    figure.set_size_inches(11, 9)
    for study, ax in zip(STUDIES, figure.subplots(2, 2).flat, strict=True):
        trials = pc.read_trials(folder / study.file, **study.reading)
        result = pc.compare(study.prior, THEORIES, information=None, trials=trials, progress=False)
        result.plot_verdict(ax=ax, stimulus_label=study.label)
        print(result, flush=True)
        table = result.verdicts["trials"]
        inside = passes_through(result.trial_profiles, best := table["score"].idxmax())
        scores = "; ".join(
            f"{name} {row.score:z.4f}{', rejected' if row.rejected else ''}"
            for name, row in table.iterrows()
        )
        found.append(
            Claim(
                study.source,
                f"The best fit passes through {WITHIN:.0%} of the measured intervals",
                "–",
                f"{best}: {inside.sum()} of {inside.size}. Scores: {scores}; "
                f"ceiling {result.noise_ceilings['trials']:z.4f}".replace("-0", "−0"),
                verdict(inside.mean() >= WITHIN),
            )
        )
    return found


def passes_through(profiles: pd.DataFrame, theory: str) -> pd.Series:
    rows = profiles[profiles["quantity"] != "sd"]
    measured, fitted = (rows[rows["theory"] == n].reset_index() for n in (MEASURED, theory))
    return fitted["value"].between(measured["low"], measured["high"])
