"""The comparison for a joint prior: three codes, at equal neurons and equal spikes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import measures
from ..._base.warnings import noting
from ...population import Population
from ...population.internal import progress_wanted
from ...stimulus import JointPrior, mesh_points
from ...theories import Theory
from ...theories.multidimensional import MultidimensionalPopulation
from . import _tables
from ._evaluate import Rows
from ._matching import fit_entry, missed_target

MEAN_SPIKES = 10.0  # unless a target of information sets them
COLUMNS = [name for name in _tables.SUMMARY_COLUMNS[:-1] if not name.endswith("_exponent")]
COLUMNS += ["residual", "note"]

_CURVE_POINTS = 625


@dataclass
class JointEvaluator:
    """Named codes all spend the spikes of the first. Others are each tuned to any target."""

    prior: JointPrior
    target: float | None
    criterion: float
    seed: int
    shares_spikes: bool
    spikes: float | None

    def __call__(self, entry: Theory | Population) -> Rows:
        target = self.target if self.spikes is None else None
        pop, notes, setting = fit_entry(entry, self.prior, target, self.seed)
        if self.spikes is not None:  # each code loses its own share over the lattice's edge
            assert isinstance(pop, MultidimensionalPopulation)
            spent = measures.mean_spikes(pop, progress=progress_wanted())
            rate = pop.theory.total_rate * self.spikes / spent
            pop, setting = pop.with_total_rate(rate), f"total_rate={rate:.4g}"
        with noting(notes):
            measured = _tables.overall_measures(pop, self.seed, notes)
            curves = _curve_rows(pop, self.prior, self.criterion)
        if target is not None and setting:
            notes[:0] = missed_target(measured["information_nats"], target, setting)
        if self.shares_spikes and self.spikes is None:
            self.spikes = measured["mean_spikes"]
        measured["residual"] = getattr(pop, "residual", np.nan)
        row = {**measured, "setting": setting, "note": " ".join(notes)}
        return Rows(pop, row, curves, _neuron_rows(pop, self.prior))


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


def joint_findings(summary: pd.DataFrame, prior: JointPrior) -> tuple[str, ...]:
    findings = []
    information, stderr = summary["information_nats"], summary["information_stderr"]
    if "joint" in summary.index:
        for name in summary.index.drop("joint"):
            loss = information["joint"] - information[name]
            error = np.hypot(*stderr[["joint", name]])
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
