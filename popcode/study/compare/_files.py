"""The files that a comparison is saved as."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ...saving import Output, comparison_files

ARCHIVE, REPORT = "comparison.npz", "report.html"
# Each is saved under its name, if the comparison has one of the kinds of evidence beside it.
TABLES = {
    "summary": (),
    "curves": (),
    "neurons": (),
    "verdicts": ("thresholds", "recording", "trials"),
    "thresholds": ("thresholds",),
    "scores": ("thresholds",),
    "predictions": ("thresholds",),
    "implied_prior": ("thresholds",),
    "recording_scores": ("recording",),
    "recording_profiles": ("recording",),
    "decoding": ("counts",),
    "trial_profiles": ("trials",),
}
FIGURES = {
    "comparison": (),
    "verdict": ("thresholds",),
    "implied_prior": ("thresholds",),
    "recording": ("recording",),
    "trials": ("trials",),
}
FIGURE_FORMATS = ("png", "pdf")
_EVIDENCE = ("thresholds", "recording", "counts", "trials")


def file_names(evidence: Collection[str]) -> list[str]:
    """Return the files of a comparison that was given these kinds of evidence."""
    tables = [f"{name}.csv" for name in _needed(TABLES, evidence)]
    return [*tables, ARCHIVE, REPORT, *figure_files(evidence)]


def figure_files(evidence: Collection[str]) -> list[str]:
    return [f"{name}.{form}" for name in _needed(FIGURES, evidence) for form in FIGURE_FORMATS]


def _needed(files: Mapping[str, tuple[str, ...]], evidence: Collection[str]) -> list[str]:
    return [name for name, kinds in files.items() if not kinds or set(kinds) & set(evidence)]


def output(folder: str | os.PathLike[str], inputs: Collection[str | os.PathLike[str]]) -> Output:
    pattern = "|".join(map(re.escape, file_names(_EVIDENCE)))
    return Output(Path(folder).expanduser(), pattern, comparison_files, inputs)
