"""One population's rows in the tables of a comparison."""

from functools import partial

import numpy as np
import pandas as pd

from ... import measures
from ..._base.types import Array
from ...behaviour import Observer
from ...evidence.thresholds import thresholds_at
from ...population import Gaussian, Population
from ...population.internal import has_bands, has_peak, progress_wanted
from ...recordings import FULL_COVERAGE, Recording, is_well_recorded

SUMMARY_COLUMNS = (
    "n_neurons",
    "setting",
    "information_nats",
    "information_stderr",
    "mse",
    "mse_stderr",
    "mean_spikes",
    "density_exponent",
    "width_exponent",
    "jnd_exponent",
    "note",
)
OBSERVER_NOISE = 0.05  # as a share of the coded range

_TRIALS = 20_000
_COSTLY_NEURONS = 500  # more than this, all firing on every trial, get fewer trials if that will do
_FEWEST_PEAKS = 4  # for three gaps between them
_FIRST_INFORMATION_TRIALS = 1000
_FIRST_ERROR_TRIALS = 4000  # as rare trials can hold much of the error
_ENOUGH_NATS = 0.01  # as a standard error of the information
_ENOUGH_SHARE = 0.03  # as one of the squared error


def where_known(pop: Population, s: Array, notes: list[str]) -> Array:
    """Drop the stimuli at which a recording's curves would show its coverage, not its code."""
    known = s[is_well_recorded(pop, s)]
    if known.size == 0:
        notes.append(f"It has no curves, as {FULL_COVERAGE:.0%} of its neurons share no stimulus.")
    elif known.size < s.size:
        notes.append(
            f"Its curves and scores cover {known[0]:.3g} to {known[-1]:.3g}, where at least "
            f"{FULL_COVERAGE:.0%} of the neurons were recorded."
        )
    return known


def curve_rows(pop: Population, s: Array, criterion: float, seed: int) -> pd.DataFrame:
    columns = {
        "stimulus": s,
        "prior_density": pop.prior.pdf(s),
        "mean_spikes": pop.tuning(s).sum(axis=1) if _has_spikes(pop) else np.nan,
        "fisher_information": measures.fisher_information(
            pop, s, rng=seed, progress=progress_wanted()
        ),
    }
    return pd.DataFrame(columns | thresholds_at(pop, s, criterion, seed))


def bias_columns(pop: Population, s: Array, notes: list[str]) -> dict[str, Array]:
    """Return the bias and SD of an observer who reads this code and reports the posterior mean."""
    columns = {"bias": np.full(s.size, np.nan), "sd": np.full(s.size, np.nan)}
    if not isinstance(pop, Recording):  # which knows too little of the code beyond its stimuli
        try:
            observer, possible = Observer(pop.prior, pop, OBSERVER_NOISE), pop.prior.pdf(s) > 0
            columns["bias"][possible] = observer.bias(s[possible])
            columns["sd"][possible] = observer.sd(s[possible])
        except ValueError as reason:
            notes.append(f"No bias was predicted: {reason}")
    return columns


def neuron_rows(pop: Population) -> pd.DataFrame:
    names = getattr(pop, "labels", None) or range(pop.n_neurons)
    shapes = {"preferred": pop.preferred, "width": pop.widths, "gain": pop.gains}
    return pd.DataFrame({"neuron": list(names), **shapes})


def overall_measures(pop: Population, seed: int, notes: list[str]) -> dict[str, float]:
    """Return the measures that any stimulus has, and note those that cannot be had."""
    information = _information(pop, seed)
    try:
        error = _error(pop, seed)
    except ValueError as reason:
        error = measures.Estimate(np.nan, np.nan)
        notes.append(str(reason))
    spikes = measures.mean_spikes(pop, progress=progress_wanted()) if _has_spikes(pop) else np.nan
    return {
        "n_neurons": pop.n_neurons,
        "information_nats": information.value,
        "information_stderr": information.stderr,
        "mse": error.value,
        "mse_stderr": error.stderr,
        "mean_spikes": spikes,
    }


def _has_spikes(pop: Population) -> bool:
    return not isinstance(pop.response, Gaussian)


def _information(pop: Population, seed: int) -> measures.Estimate:
    measure = partial(measures.mutual_information, pop, seed + 1, progress=progress_wanted())
    if not _trials_are_costly(pop):
        return measure(n_trials=_TRIALS)
    found = measure(n_trials=(n := _FIRST_INFORMATION_TRIALS), stderr=_ENOUGH_NATS)
    if not found.stderr:  # an exact sum
        return found
    # Stimuli as rare as 1 in n may not have been drawn, and noticing one is worth ln n nats.
    return measures.Estimate(found.value, max(found.stderr, float(np.log(n) / n)))


def _error(pop: Population, seed: int) -> measures.Estimate:
    measure = partial(measures.mse, pop, rng=seed + 1, progress=progress_wanted())
    if not _trials_are_costly(pop):
        return measure(n_trials=_TRIALS)
    first = measure(n_trials=_FIRST_ERROR_TRIALS)
    if first.stderr <= (wanted := _ENOUGH_SHARE * first.value):
        return first
    needed = 1.2 * _FIRST_ERROR_TRIALS * (first.stderr / wanted) ** 2
    return measure(n_trials=int(min(needed, _TRIALS)))


def _trials_are_costly(pop: Population) -> bool:
    return pop.n_neurons > _COSTLY_NEURONS and not has_bands(pop)


def exponents(pop: Population, curves: pd.DataFrame, notes: list[str]) -> dict[str, float]:
    interior = curves[pd.Series(pop.prior.cdf(curves["stimulus"])).between(*measures.INTERIOR)]
    laws = {
        "density": measures.density_law(pop),
        "width": measures.width_law(pop),
        "jnd": measures.threshold_law(pop.prior, *interior[["stimulus", "jnd"]].to_numpy().T),
    }
    missing = [name for name, law in laws.items() if np.isnan(law.exponent)]
    if (n_peaks := has_peak(pop).sum()) < min(_FEWEST_PEAKS, pop.n_neurons):
        if of_peaks := [name for name in missing if name != "jnd"]:
            notes.append(
                f"No exponent for {', '.join(of_peaks)}: {n_peaks} of its neurons show a peak."
            )
        missing = [name for name in missing if name not in of_peaks]
    if missing:
        varies = "varies per unit of log s" if pop.prior.scale == "log" else "varies"
        notes.append(
            f"No exponent for {', '.join(missing)}: it takes 3 points at which the prior {varies}."
        )
    return {f"{name}_exponent": law.exponent for name, law in laws.items()}
