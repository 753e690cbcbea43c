"""One population's rows in the tables of a comparison."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ... import measures
from ..._types import Array
from ...population import Population
from ...recordings import Recording
from ..scoring import FULL_COVERAGE


def where_known(pop: Population, s: Array, notes: list[str]) -> Array:
    """Drop the stimuli at which a recording's curves would show its coverage, not its code."""
    if not isinstance(pop, Recording):
        return s
    known = s[pop.coverage(s) >= FULL_COVERAGE]
    if known.size == 0:
        notes.append("Its curves mostly show where neurons were recorded, as few share a range.")
        return s
    if known.size < s.size:
        notes.append(
            f"Its curves and scores cover {known[0]:.3g} to {known[-1]:.3g}, where at least "
            f"{FULL_COVERAGE:.0%} of the neurons were recorded."
        )
    return known


def thresholds_at(pop: Population, s: Array, criterion: float, seed: int) -> dict[str, Array]:
    """Return thresholds by the ideal observer and by the theory's own rule, ``inf`` where none."""
    possible = pop.prior.pdf(s) > 0
    columns = {"jnd": np.full(s.size, np.inf), "jnd_theory": np.full(s.size, np.inf)}
    columns["jnd"][possible] = measures.jnd(pop, s[possible], criterion, rng=seed, progress=False)
    if type(pop).theory_threshold is not Population.theory_threshold:
        columns["jnd_theory"][possible] = measures.jnd(pop, s[possible], criterion, "theory")
    return columns


def curve_rows(pop: Population, s: Array, criterion: float, seed: int) -> pd.DataFrame:
    columns = {
        "stimulus": s,
        "prior_density": pop.prior.pdf(s),
        "mean_spikes": pop.tuning(s).sum(axis=1),
        "fisher_information": measures.fisher_information(pop, s, rng=seed),
    }
    return pd.DataFrame(columns | thresholds_at(pop, s, criterion, seed))


def neuron_rows(pop: Population) -> pd.DataFrame:
    names = getattr(pop, "labels", None) or range(pop.n_neurons)
    shapes = {"preferred": pop.preferred, "width": pop.widths, "gain": pop.gains}
    return pd.DataFrame({"neuron": list(names), **shapes})


def overall_measures(pop: Population, seed: int, notes: list[str]) -> dict[str, Any]:
    """Return the measures that any stimulus has, and note those that cannot be had."""
    information = measures.mutual_information(pop, seed + 1, progress=False)
    try:
        error = measures.mse(pop, rng=seed + 1, progress=False)
    except ValueError as reason:
        error = measures.Estimate(np.nan, np.nan)
        notes.append(str(reason))
    return {
        "n_neurons": pop.n_neurons,
        "information_nats": information.value,
        "information_stderr": information.stderr,
        "mse": error.value,
        "mse_stderr": error.stderr,
        "mean_spikes": measures.mean_spikes(pop),
    }


def exponents(pop: Population, curves: pd.DataFrame, notes: list[str]) -> dict[str, float]:
    interior = curves[pd.Series(pop.prior.cdf(curves["stimulus"])).between(*measures.INTERIOR)]
    laws = {
        "density": measures.density_law(pop),
        "width": measures.width_law(pop),
        "jnd": measures.threshold_law(pop.prior, *interior[["stimulus", "jnd"]].to_numpy().T),
    }
    if missing := [name for name, law in laws.items() if np.isnan(law.exponent)]:
        notes.append(
            f"No exponent for {', '.join(missing)}: it takes 3 points where the prior differs."
        )
    return {f"{name}_exponent": law.exponent for name, law in laws.items()}


def stacked(tables: Mapping[str, pd.DataFrame | None]) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame({"theory": []})
    return pd.concat(tables, names=["theory"]).reset_index(level=0).reset_index(drop=True)
