"""What a comparison says, as text and tables for the terminal, a notebook or the report."""

from functools import partial

import numpy as np
import pandas as pd

from ..._base.wording import rounded
from ...evidence import CAVEATS, DOUBTS, KINDS, VERDICT
from ...report import (
    MISSING,
    Contents,
    Picture,
    Section,
    TextTable,
    formatted,
    plus_or_minus,
    text_table,
)
from . import _other_priors
from ._results import Results

_POPULATIONS_FIGURE = Picture(
    "comparison", "The prior, and each population's tuning curves and what they predict."
)


def contents(result: Results) -> Contents:
    settings, summary = result.settings, result.summary
    sections = _other_priors.sections(result._found())
    tables = [_measures(summary), *_exponents(summary, result.prior.scale == "log")]
    for kind in KINDS:
        sections += kind.sections(result._found(kind.name))
        tables += kind.scores_of_populations(result._found(kind.name))
    noted = summary[summary["note"] != ""].groupby("note", sort=False)
    notes = [f"{', '.join(rows.index)}: {note}" for note, rows in noted]
    sections += [
        Section(
            f"One population of each theory, {_how_matched(result)}",
            _POPULATIONS_FIGURE,
            tables,
            notes=notes,
        ),
        Section("Remarks", None, [], result._found().on(CAVEATS)),
    ]
    versions = ", ".join(f"{name} {number}" for name, number in settings["versions"].items())
    run = {name: str(settings[name]) for name in ("seed", "criterion") if name in settings}
    cautions = settings.get("cautions", [])
    return Contents(
        title=f"Population codes for {result.prior.name}",
        lead=result._found().on(VERDICT),
        sections=[each for each in sections if each.tables or each.paragraphs],
        inputs=[line for line in settings.get("inputs", ()) if line not in cautions],
        doubts=_doubts(cautions, result._found().on(DOUBTS)),
        settings=[
            ("prior", repr(result.prior).strip("<>")),
            *run.items(),
            *settings["theories"].items(),
            ("versions", versions),
        ],
        citations=list(settings["citations"]),
    )


def _doubts(of_files: list[str], of_data: list[str]) -> list[str]:
    """Say each once. A reader may have said it already, after the name of its file."""
    said = " ".join(of_files).casefold()
    return [*of_files, *(doubt for doubt in of_data if doubt.casefold() not in said)]


def _how_matched(result: Results) -> str:
    if (spikes := result.settings.get("mean_spikes")) is not None:
        return f"matched at {spikes:.3g} spikes"
    target = result.settings.get("information_nats")
    return "as configured" if target is None else f"matched at {target:.2f} nats"


def _measures(summary: pd.DataFrame) -> TextTable:
    rmse = np.sqrt(summary["mse"].astype(float))
    rmse_stderr = summary["mse_stderr"] / (2 * rmse)
    columns = {
        "neurons": formatted(summary["n_neurons"], "{:.0f}".format),
        "tuned to": summary["setting"].replace("", MISSING),
        "MI (nats)": formatted(summary["information_nats"], "{:.3f}".format)
        + plus_or_minus(summary["information_stderr"], "{:.3f}".format),
        "RMSE": formatted(rmse, rounded) + plus_or_minus(rmse_stderr, partial(rounded, digits=1)),
        "spikes": formatted(summary["mean_spikes"], rounded),
    }
    caption = (
        "MI is mutual information. RMSE is the error of the posterior mean, in stimulus units. "
        "± is one standard error; values without one are exact sums."
    )
    return text_table("Measures", columns, caption)


def _exponents(summary: pd.DataFrame, is_log: bool) -> list[TextTable]:
    if summary.filter(like="_exponent").isna().all(axis=None):
        return []
    labels = {"density": "density", "width": "width", "jnd": "threshold"}
    columns = {
        label: formatted(summary[f"{name}_exponent"], "{:+z.2f}".format)
        for name, label in labels.items()
    }
    caption = (
        "The density of neurons, their width and the threshold go as these powers of the prior"
    )
    return [
        text_table("Exponents", columns, caption + (", all per unit of log s." if is_log else "."))
    ]
