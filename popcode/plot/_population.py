"""Plots of one prior or one population. Each takes ``ax=``, returns it, and never calls show."""

from typing import Any

import numpy as np
from matplotlib import cbook, colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .. import measures
from .._base.types import Array
from ..population import Gaussian, Population
from ..population.internal import has_peak, require_one_dimension
from ..recordings import Recording, is_well_recorded
from ..stimulus import PriorLike, as_prior
from ._style import axes_or_new, drawing_grid, log_values, stimulus_axis

_MOST_CURVES = 40


def prior(prior: PriorLike, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw a prior's density, as the theories see it: per unit of log s on a log scale.

    Other keywords go to ``Axes.plot``, here and in the other plots.
    """
    prior, ax = as_prior(prior, joint=True), axes_or_new(ax)
    if prior.axis.event_shape:
        raise ValueError("This prior has several dimensions; draw it with plot.joint_prior.")
    s = drawing_grid(prior)
    density = prior.pdf(s) / prior.axis.slope(s)
    (curve,) = ax.plot(s, density, **line)
    ax.fill_between(s, density, color=curve.get_color(), alpha=0.12, linewidth=0)
    stimulus_axis(ax, prior)
    ax.set_ylabel("density per unit of log s" if prior.scale == "log" else "probability density")
    ax.set_ylim(0, max(ax.dataLim.y1 * 1.05, np.finfo(float).tiny))
    return ax


def tuning(pop: Population, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw tuning curves, in order of preference: all of them, or 40 evenly chosen."""
    require_one_dimension(pop, "This plot")
    ax, s = axes_or_new(ax), drawing_grid(pop.prior)
    ranks = np.linspace(0, pop.n_neurons - 1, min(pop.n_neurons, _MOST_CURVES)).round().astype(int)
    shown = np.argsort(pop.preferred)[ranks]
    s = np.union1d(s, np.clip(pop.preferred[shown], s[0], s[-1]))
    rates = np.where(pop.prior.pdf(s)[:, None] > 0, pop.tuning(s)[:, shown], np.nan)
    if isinstance(pop, Recording):  # beyond its own stimuli, a neuron's curve is only a placeholder
        x, (low, high) = pop.axis.to_coordinate(s)[:, None], pop.curves.spans[:, shown]
        rates[(x < low) | (x > high)] = np.nan
    colours = colormaps["viridis"](np.linspace(0, 0.9, shown.size))
    for curve, colour in zip(rates.T, colours, strict=True):
        ax.plot(s, curve, **_styled(line, linewidth=1, color=colour))
    stimulus_axis(ax, pop.prior)
    if isinstance(pop.response, Gaussian):
        ax.set_ylabel("mean response")
    else:
        ax.set_ylabel("mean spike count")
        ax.set_ylim(0, ax.dataLim.y1 * 1.05)
    return ax


def density(pop: Population, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw the density of preferred stimuli, read from the gaps between neighbours."""
    require_one_dimension(pop, "This plot")
    s, values = measures.neuron_density(pop)
    return _draw(pop, s, values, "neurons per stimulus unit", ax, _styled(line, marker="."))


def widths(pop: Population, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw each neuron's full width at half maximum against its preferred stimulus."""
    require_one_dimension(pop, "This plot")
    style = _styled(line, marker=".", linestyle="none")
    return _draw(
        pop, pop.preferred, np.where(has_peak(pop), pop.widths, np.nan), "tuning width", ax, style
    )


def fisher_information(pop: Population, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw the Fisher information."""
    require_one_dimension(pop, "This plot")
    s = drawing_grid(pop.prior, 200)
    return _draw(pop, s, measures.fisher_information(pop, s), "Fisher information", ax, line)


def jnd(
    pop: Population,
    *,
    criterion: float = 0.76,
    method: str = "ideal",
    progress: bool = True,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """Draw the just noticeable difference. The line breaks where there is none."""
    require_one_dimension(pop, "This plot")
    s = drawing_grid(pop.prior, 80)
    return _draw(
        pop, s, measures.jnd(pop, s, criterion, method, progress=progress), "JND", ax, line
    )


def _styled(line: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """Lay the user's keywords, short forms such as ``lw`` too, over ours."""
    return defaults | cbook.normalize_kwargs(line, Line2D)


def _draw(
    pop: Population, s: Array, values: Array, label: str, ax: Axes | None, line: dict[str, Any]
) -> Axes:
    ax, order = axes_or_new(ax), np.argsort(s)
    shown = np.isfinite(values) & (values > 0) & is_well_recorded(pop, s)
    ax.plot(s[order], np.where(shown, values, np.nan)[order], **line)
    stimulus_axis(ax, pop.prior)
    ax.set_ylabel(label)
    log_values(ax, np.concatenate([np.asarray(each.get_ydata(), float) for each in ax.lines]))
    return ax
