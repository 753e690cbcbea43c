"""Observers fitted to real trials: orientations, directions, durations and numerosities."""

import warnings

from matplotlib.figure import Figure

import popcode as pc

from ..claims import Claim, Options, Verdict
from . import durations, numerosities, orientations, verdicts

TITLE = "Observers fitted to four experiments"


def run(options: Options) -> list[Claim]:
    claims = []
    for study in (orientations, durations, numerosities):
        if options.data is None or not (path := options.data / study.FILE).exists():
            reason = f"needs --data with {study.FILE}"
            claims.append(Claim(study.SOURCE, "An observer's fit", "", reason, Verdict.SKIPPED))
            continue
        figure = Figure(figsize=(9, 3.3), layout="constrained")
        # What these designs leave undecided is discussed on the page.
        with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
            claims += study.claims(path, figure)
        options.save(figure, study.__name__.rpartition(".")[2])
    if options.data and all((options.data / study.file).exists() for study in verdicts.STUDIES):
        with warnings.catch_warnings(action="ignore", category=pc.DataWarning):
            claims += verdicts.claims(options.data, figure := Figure(layout="constrained"))
        options.save(figure, "verdicts")
    return claims
