"""The comparison for a joint prior: three codes, at equal neurons and equal spikes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import measures
from ..._base.progress import progress_bar
from ..._base.warnings import noting
from ...population import Population
from ...population.internal import progress_wanted
from ...stimulus import JointPrior, mesh_points
from ...theories import Theory
from ...theories.multidimensional import Multidimensional
from . import _tables
from ._comparison import Comparison, provenance
from ._entries import Theories, entries
from ._evaluate import FAILURES, not_run
from ._matching import (
    Fit,
    fit_as_configured,
    fit_as_given,
    fit_to_information,
    missed_target,
)

MEAN_SPIKES = 10.0  # unless a target of information sets them
CODES = {
    code: partial(Multidimensional, total_rate=MEAN_SPIKES, code=code)
    for code in ("joint", "separable", "uniform")
}

_CURVE_POINTS = 625


def compare_joint(
    prior: JointPrior,
    theories: Theories,
    n_neurons: int,
    information: float | None,
    criterion: float,
    seed: int,
    progress: bool,
) -> Comparison:
    """Do the work of `compare`, whose arguments these are once checked.

    Named codes all spend the spikes of the first. Configured ones are left as they are, or each
    tuned to the ``information``.
    """
    configured = isinstance(theories, Mapping)
    makers = entries(theories, n_neurons, CODES)
    spikes = None if configured or information is not None else MEAN_SPIKES
    populations, curves = {}, {}
    rows: dict[str, dict[str, Any]] = {}
    with progress_bar(len(makers), "Comparing", progress, unit="code", delay=0) as bar:
        for name, make in makers.items():
            bar.set_postfix_str(name)
            try:
                pop, notes, setting = _fit(make(), prior, information, spikes, seed)
                with noting(notes):
                    measured = _tables.overall_measures(pop, seed, notes)
                    curves[name] = _curve_rows(pop, prior, criterion)
            except FAILURES as reason:
                rows[name] = not_run(reason)
            else:
                if information is not None and spikes is None and setting:
                    notes[:0] = missed_target(measured["information_nats"], information, setting)
                populations[name] = pop
                rows[name] = measured | {"setting": setting, "note": " ".join(notes)}
                rows[name]["residual"] = getattr(pop, "residual", np.nan)
                if not configured and spikes is None:
                    spikes = measured["mean_spikes"]
            bar.update()

    columns = [name for name in _tables.SUMMARY_COLUMNS[:-1] if not name.endswith("_exponent")]
    summary = pd.DataFrame.from_dict(rows, orient="index").reindex(
        columns=[*columns, "residual", "note"]
    )
    settings = {
        "information_nats": information,
        "mean_spikes": spikes,
        "criterion": criterion,
        "seed": seed,
    }
    return Comparison(
        prior=prior,
        populations=populations,
        summary=summary.rename_axis("theory"),
        curves=_tables.stacked(curves),
        neurons=_tables.stacked(
            {name: _neuron_rows(pop, prior) for name, pop in populations.items()}
        ),
        findings=() if configured else _findings(summary.loc[list(populations)], prior),
        settings=settings | provenance(populations),
    )


def _fit(
    entry: Theory | Population,
    prior: JointPrior,
    information: float | None,
    spikes: float | None,
    seed: int,
) -> Fit:
    if isinstance(entry, Population):
        return fit_as_given(entry, prior)
    if spikes is None:
        if information is None:
            return fit_as_configured(entry, prior, seed)
        return fit_to_information(entry, prior, information, seed)
    # Each code loses its own share of total_rate over the lattice's edge.
    assert isinstance(entry, Multidimensional)  # only the named codes share a count of spikes
    pop: Any
    pop, notes, _ = fit_as_configured(entry, prior, seed)
    rate = entry.total_rate * spikes / measures.mean_spikes(pop, progress=progress_wanted())
    return Fit(pop.with_total_rate(rate), notes, f"total_rate={rate:.4g}")


def _curve_rows(pop: Population, prior: JointPrior, criterion: float) -> pd.DataFrame:
    k = prior.n_dimensions
    n = max(round(_CURVE_POINTS ** (1 / k)), 2)
    low, high = prior.axis.to_coordinate(np.transpose([m.bulk for m in prior.marginals]))
    steps = mesh_points([(np.arange(n) + 0.5) / n] * k).reshape(-1, k)
    s = prior.axis.to_stimulus(low + steps * (high - low))
    radii = measures.discrimination_ellipses(pop, s, criterion).radii
    columns = {
        "prior_density": prior.pdf(s),
        "mean_spikes": pop.tuning(s).sum(axis=1),
        "fisher_determinant": (measures.d_prime(criterion) / radii).prod(axis=1) ** 2,
        "longest_jnd": radii[:, 0],
        "shortest_jnd": radii[:, -1],
    }
    return pd.DataFrame(_by_label("stimulus", s, prior) | columns)


def _neuron_rows(pop: Population, prior: JointPrior) -> pd.DataFrame:
    shapes = _by_label("preferred", pop.preferred, prior) | _by_label("width", pop.widths, prior)
    return pd.DataFrame({"neuron": range(pop.n_neurons), **shapes, "gain": pop.gains})


def _by_label(quantity: str, values: np.ndarray, prior: JointPrior) -> dict[str, np.ndarray]:
    return {f"{quantity}_{label}": values[:, i] for i, label in enumerate(prior.labels)}


def _findings(summary: pd.DataFrame, prior: JointPrior) -> tuple[str, ...]:
    findings = []
    information, stderr = summary["information_nats"], summary["information_stderr"]
    if "joint" in summary.index:
        for name in summary.index.drop("joint"):
            loss, error = (
                information["joint"] - information[name],
                np.hypot(*stderr[["joint", name]]),
            )
            findings.append(
                f"The {name} code carries {abs(loss):.3f} ± {error:.3f} nats "
                f"{'less' if loss >= 0 else 'more'} than the joint one."
            )
    return (
        *findings,
        f"The dimensions share {prior.total_correlation():.3f} nats, which is what the separable "
        "code loses when neurons and spikes are many.",
        "The joint code is built for information, not for squared error. The MSE adds the "
        "dimensions' errors, each in its own units.",
    )
