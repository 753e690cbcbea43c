"""The posterior over the stimulus, and expectations under it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import chunks
from .._base.digits import within_bounds
from .._base.labels import by_row, by_stimulus
from .._base.types import Array
from ..population import Population
from ..population.internal import (
    nodes_between,
    prior_nodes,
    reports_progress,
    require_one_dimension,
    resolving_grid,
    response_rows,
    stimulus_rows,
)
from ..stimulus import (
    AnyPriorLike,
    Distribution,
    JointPrior,
    Prior,
    as_prior,
    same_period,
    same_stimuli,
)
from ._integrate import posterior_sums, refuse_impossible

_HOLE = 1.9  # a gap this many times the one beside it has lost a point


def posterior(
    pop: Population, r: ArrayLike, s: ArrayLike, *, weights: ArrayLike | None = None
) -> Array:
    """Return the probability of each stimulus of a grid, given each response.

    Parameters
    ----------
    r
        Responses, with neurons along the last axis.
    s
        The grid.
    weights
        The prior weight of each grid point. By default a point stands for the cell around it:
        its weight is the prior's density times the local spacing, so an uneven grid does not bend
        the result. Points of a k-D grid are taken to be evenly spaced.

    Returns
    -------
    ndarray
        Shape ``(n_responses, n_stimuli)``. Rows sum to 1.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(12, total_rate=50).fit(pc.priors.exponential())
    >>> pc.posterior(pop, pop.sample([20], rng=0), [10, 20, 30]).round(3)
    array([[0., 1., 0.]])
    """
    (responses, _), (grid, _) = response_rows(pop, r), stimulus_rows(pop, s)
    checks.array_size("The posterior", len(responses), len(grid))
    with np.errstate(divide="ignore"):
        log_weights = np.log(_grid_weights(pop, grid, by_stimulus("weights", weights, s)))
    likelihood = pop.response.likelihood(pop.curves, grid)
    result = np.empty((len(responses), len(grid)))
    for rows in chunks(len(responses), len(grid) + pop.n_neurons, numbers=2**16):
        log_joint = likelihood(responses[rows])
        log_joint += log_weights
        normalise(log_joint, rows.start, out=result[rows])
    return result


def normalise(log_joint: Array, first_row: int, out: Array | None = None) -> Array:
    """Turn rows of log weights into probabilities, overwriting them."""
    peak = log_joint.max(axis=1)
    refuse_impossible(peak, first_row)
    log_joint -= peak[:, None]
    np.exp(log_joint, out=log_joint)
    return np.multiply(log_joint, 1 / log_joint.sum(axis=1, keepdims=True), out=out)


def _grid_weights(pop: Population, grid: Array, weights: ArrayLike | None) -> Array:
    if weights is not None:
        weights = checks.finite_array("weights", weights).ravel()
        checks.refuse_where(weights < 0, "weights", weights, "is negative", "give 0 or more")
        if weights.size != len(grid):
            raise ValueError(
                f"{weights.size} weights do not match {len(grid)} stimuli; give one each."
            )
    else:
        weights = pop.prior.pdf(grid)
        if grid.ndim == 1:
            weights = weights * _cell_widths(same_stimuli(grid, pop.axis), pop.prior.period)
        elif isinstance(pop.prior, JointPrior) and pop.prior.axis.circles:
            weights = weights / _repeats(grid, pop.prior)
    if not weights.any():
        raise ValueError(
            "No stimulus of the grid s has any prior weight; move it into the support."
        )
    return weights


def _repeats(grid: Array, prior: JointPrior) -> np.ndarray:
    """Return how often a grid holds each of its points, as it may at both ends of a turn."""
    named = [same_stimuli(s, axis) for s, axis in zip(grid.T, prior.axis.axes, strict=True)]
    _, which, repeats = np.unique(named, axis=1, return_inverse=True, return_counts=True)
    return repeats[which.ravel()]


def _cell_widths(grid: Array, period: float | None) -> Array:
    """Return the length that each point stands for. It does not reach into a hole in the grid."""
    distinct, which, repeats = np.unique(grid, return_inverse=True, return_counts=True)
    if distinct.size == 1:
        return np.ones(grid.size)
    gaps = np.diff(distinct)
    seam = [distinct[0] + period - distinct[-1]] * 2 if period else gaps[[0, -1]]
    below, above = np.append(seam[0], gaps), np.append(gaps, seam[1])
    near, far = np.minimum(below, above), np.maximum(below, above)
    return (np.where(far > _HOLE * near, near, (near + far) / 2) / repeats)[which]


@reports_progress
def posterior_expectation(
    pop: Population, r: ArrayLike, f: Callable[[Array], ArrayLike], *, progress: bool = True
) -> Array:
    """Return E[f(s) | r] for each response.

    ``f`` takes an array of stimuli and returns a number or an array for each. It is sampled about
    four times per posterior SD, so a step in ``f`` is placed only that well: `classify` is exact
    for boundaries.
    """
    responses, shape = response_rows(pop, r)
    values = values_at(f, prior_nodes(pop).points)
    sums = posterior_sums(pop, responses, values.reshape(len(values), -1))
    return sums.expectations.reshape(shape + values.shape[1:])[()]


def values_at(f: Callable[[Array], ArrayLike], points: Array) -> Array:
    values = checks.finite_array("f(s)", f(points.copy()))
    if values.shape[:1] != (len(points),):
        raise ValueError(
            f"f returned shape {values.shape} for {len(points)} stimuli; return one row for each."
        )
    return values


@reports_progress
def classify(
    pop: Population,
    r: ArrayLike,
    classes: Sequence[AnyPriorLike] | None = None,
    *,
    frequencies: ArrayLike | None = None,
    boundaries: ArrayLike | None = None,
    progress: bool = True,
) -> Array:
    """Return the probability of each class of stimuli, shape ``r.shape[:-1] + (n_classes,)``.

    Parameters
    ----------
    classes
        The distribution of the stimulus in each class. They share out each stimulus by Bayes'
        rule, and P(class | r) = E[P(class | s) | r] under the population's own prior.
    frequencies
        How often each of those classes occurs. The default is equally often.
    boundaries
        Instead of ``classes``: ascending stimuli that cut the axis into intervals; a circle is
        also cut at its origin.
    """
    if (classes is None) == (boundaries is None):
        raise ValueError("Give either classes (distributions) or boundaries (stimuli), not both.")
    responses, shape = response_rows(pop, r)
    if classes is not None:
        nodes, membership = prior_nodes(pop), _membership(pop, classes, frequencies)
    else:
        require_one_dimension(pop, "Classifying by boundaries")
        cuts = np.atleast_1d(pop.axis.check(boundaries, "boundaries"))  # type: ignore[arg-type]
        if cuts.ndim > 1 or (np.diff(cuts) <= 0).any():
            raise ValueError(f"boundaries={cuts} do not ascend; give a sorted list of stimuli.")
        if pop.prior.period:
            low, high = pop.prior.support
            cuts = within_bounds(np.append(cuts, [low, high]), low, high)[:-2]
            outside, cause = (cuts < low) | (cuts > high), f"is outside {low:g} to {high:g}"
            remedy = "give it within that turn, and add the first and last classes"
            checks.refuse_where(outside, "boundaries", cuts, cause, remedy)
        nodes = nodes_between(pop.prior, np.union1d(resolving_grid(pop).edges, cuts))
        membership = np.eye(cuts.size + 1)[np.searchsorted(cuts, nodes.points)]
    sums = posterior_sums(pop, responses, membership, nodes=nodes)
    return sums.expectations.reshape(*shape, membership.shape[1])


def _membership(
    pop: Population, classes: Sequence[AnyPriorLike], frequencies: ArrayLike | None
) -> Array:
    points, weights = prior_nodes(pop)
    shares = np.ones(len(classes))
    if frequencies is not None:
        ordered = by_row("frequencies", frequencies, "classes", classes)
        shares = checks.finite_array("frequencies", ordered)
    if len(classes) < 2 or shares.shape != (len(classes),) or (shares <= 0).any():
        raise ValueError("Give two or more classes, and one positive frequency for each.")
    joint = np.column_stack([_on_axis_of(pop, each).pdf(points) for each in classes]) * shares
    total = joint.sum(axis=1, keepdims=True)
    if (unclaimed := weights[total[:, 0] == 0].sum()) > 1e-9:
        raise ValueError(
            f"{unclaimed:.2g} of the population's prior belongs to no class; "
            "give classes that cover its support."
        )
    return np.divide(joint, total, np.tile(shares / shares.sum(), (len(joint), 1)), where=total > 0)


def _on_axis_of(pop: Population, distribution: AnyPriorLike) -> Prior | JointPrior:
    """Return a class as a prior, wrapped if the population's stimulus is circular."""
    if isinstance(pop.prior, JointPrior):
        return _on_axes_of(pop.prior, distribution)
    period = pop.prior.period
    if period and not isinstance(distribution, Prior):
        if isinstance(distribution, Distribution):
            return Prior.from_scipy(distribution, period=period)
        return Prior.from_samples(distribution, period=period)  # type: ignore[arg-type]
    return _with_period(as_prior(distribution), period)


def _on_axes_of(joint: JointPrior, distribution: AnyPriorLike) -> Prior | JointPrior:
    if joint.axis.circles and np.ndim(distribution) == 2:  # type: ignore[arg-type]
        return JointPrior.from_samples(distribution, period=joint.period)  # type: ignore[arg-type]
    return _with_period(as_prior(distribution, joint=True), joint.period)


def _with_period(prior: Prior, period: float | tuple[float | None, ...] | None) -> Prior:
    its, wanted = np.ravel(np.array(prior.period)), np.ravel(np.array(period))
    if not all(same_period(a or 0, b or 0) for a, b in zip(its, wanted, strict=False)):
        raise ValueError(
            f"The class {prior.name} has period={prior.period}; give it period={period}."
        )
    return prior
