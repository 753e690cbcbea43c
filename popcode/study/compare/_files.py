"""The files that a comparison is saved as."""

import os
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from ..._base.warnings import DataWarning
from ...evidence import KINDS, Curves, Family
from ...saving import Output, comparison_files, is_storable
from ._members import closed_form
from ._other_priors import TABLE as BY_PRIOR
from ._results import Results

ARCHIVE, REPORT = "comparison.npz", "report.html"
FIGURE_FORMATS = ("png", "pdf")
_TABLES = ("summary", "curves", "neurons")


def file_names(evidence: Collection[str]) -> list[str]:
    """Return the files that a comparison with these kinds of evidence can have."""
    own = [name for kind in KINDS if kind.name in evidence for name in ("verdicts", *kind.tables)]
    return [*(f"{name}.csv" for name in (*_TABLES, *own)), ARCHIVE, REPORT, *figure_files(evidence)]


def figure_files(evidence: Collection[str]) -> list[str]:
    own = [name for kind in KINDS if kind.name in evidence for name in kind.figures]
    return [f"{name}.{form}" for name in ("comparison", *own) for form in FIGURE_FORMATS]


def output(folder: str | os.PathLike[str], inputs: Collection[str | os.PathLike[str]]) -> Output:
    pattern = "|".join(
        map(re.escape, [*file_names([kind.name for kind in KINDS]), f"{BY_PRIOR}.csv"])
    )
    return Output(Path(folder).expanduser(), pattern, comparison_files, inputs)


def tables(result: Results) -> dict[str, pd.DataFrame]:
    """Return the tables to write, by the names of their files."""
    found = {name: getattr(result, name) for name in _TABLES}
    found |= {name: result._tables.get(name) for kind in KINDS for name in kind.tables}
    found[BY_PRIOR] = result._tables.get(BY_PRIOR)
    found["verdicts"] = pd.concat(result.verdicts, names=["evidence"]) if result.verdicts else None
    return {f"{name}.csv": table for name, table in found.items() if table is not None}


def parts(result: Results) -> dict[str, object]:
    """Return what the archive holds. These names are part of the file format."""
    kept = {name: pop for name, pop in result.populations.items() if is_storable(pop)}
    theories = {
        name: each if is_storable(each) else None for name, each in result._theories.items()
    }
    if left_out := [name for name in result.populations if name not in kept]:
        warnings.warn(
            f"The populations {left_out} are made of classes from outside popcode, so "
            f"{ARCHIVE} holds only their rows in the tables; keep the code that fits them.",
            DataWarning,
            stacklevel=3,
        )
    families = {
        label: {
            part: {name: tuple(curves) for name, curves in getattr(family, part).items()}
            for part in ("thresholds", "neurons")
        }
        for label, family in result._families.items()
    }
    stored = {each.name: getattr(result, each.name) for each in fields(result)}
    tables = stored.pop("_tables")
    stored["_others"] = {label: parts(each) for label, each in result._others.items()}
    return stored | tables | {"populations": kept, "_theories": theories, "_families": families}


def from_parts(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of a comparison, given what its archive holds."""
    names, families = {each.name for each in fields(Results)}, {}
    for label, family in stored.get("_families", {}).items():
        thresholds, neurons = (
            {name: Curves(*each) for name, each in family[part].items()}
            for part in ("thresholds", "neurons")
        )
        exact = closed_form(stored["_theories"].get(label))
        families[label] = Family(thresholds, exact.laws if exact else None, neurons)
    tables = {name: x for name, x in stored.items() if name not in names and x is not None}
    own = {name: x for name, x in stored.items() if name in names}
    others = {label: Results(**from_parts(x)) for label, x in stored.get("_others", {}).items()}
    return own | {"_tables": tables, "_families": families, "_others": others}
