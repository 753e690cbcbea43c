"""The files that a comparison is saved as."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from ...saving import Output, comparison_files

ARCHIVE, REPORT, PNG, PDF = "comparison.npz", "report.html", "comparison.png", "comparison.pdf"
# Each table, which is saved as NAME.csv, and the argument of `compare` that it needs, if any.
TABLES = {
    "summary": None,
    "curves": None,
    "neurons": None,
    "thresholds": "thresholds",
    "scores": "thresholds",
    "recording_scores": "tuning",
}


def file_names(evidence: Collection[str | None]) -> list[str]:
    """Return the files of a comparison that was given these kinds of evidence."""
    tables = [f"{name}.csv" for name, needs in TABLES.items() if needs in (None, *evidence)]
    return [*tables, ARCHIVE, REPORT, PNG, PDF]


def output(folder: str | os.PathLike[str], inputs: Collection[str | os.PathLike[str]]) -> Output:
    pattern = "|".join(map(re.escape, file_names(TABLES.values())))
    return Output(Path(folder).expanduser(), pattern, comparison_files, inputs)
