"""Plots for a stimulus with two dimensions. Each takes ``ax=``, returns it and never calls show."""

from collections.abc import Mapping
from itertools import cycle
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from .. import measures
from .._base import checks
from .._base.types import Array
from ..population import Population
from ..population.internal import stimulus_rows
from ..stimulus import AnyPriorLike, JointPrior, Prior, as_prior, mesh_points
from ._fonts import find_fonts
from ._style import COLOURS, GREY, INK, axes_or_new, drawing_grid, plain, turn_ticks, wants_log_axis

_MOST_CONTOURS = 1000
_ELLIPSES_A_SIDE = 7
_RARE = 0.02  # of the highest density among the ellipses' places
_PANEL_INCHES = 2.5


def joint_prior(prior: AnyPriorLike, *, ax: Axes | None = None, **mesh: Any) -> Axes:
    """Shade a prior's density, per unit area of the page. Other keywords go to ``pcolormesh``."""
    plane = _planar(as_prior(prior, joint=True))
    ax, (x, y) = _plane(ax, plane), _grid(plane)
    style: dict[str, Any] = {"cmap": "Greys", "shading": "gouraud", "vmin": 0, "rasterized": True}
    ax.pcolormesh(x, y, _page_density(plane, mesh_points([x, y])).T, **style | mesh)
    return ax


def displacement(pop: Population, *, ax: Axes | None = None, color: ColorType = COLOURS[0]) -> Axes:
    """Join each neuron's place on the even lattice to its preferred stimulus, marked by a dot.

    This is the inverse of the displacement field, as in Yerxa et al. (2020, Fig. 3B).
    """
    prior = _planar(pop.prior)
    if not hasattr(pop, "warp"):
        raise ValueError(f"{pop!r} is not a warped lattice; give a Multidimensional population.")
    support = np.transpose(prior.support)
    bulk = np.transpose([marginal.bulk for marginal in prior.marginals])
    limits = np.where(np.isfinite(prior.axis.to_coordinate(support)), support, bulk)
    low, high = prior.axis.to_coordinate(limits)
    starts = prior.axis.to_stimulus(low + pop.warp(pop.preferred) * (high - low))
    ax = _plane(ax, prior, limits.T)
    starts = pop.preferred + prior.axis.difference(starts, pop.preferred)
    paths = np.stack([starts, pop.preferred], axis=1)
    ax.add_collection(LineCollection(across_the_seam(paths, prior), colors=GREY, linewidths=0.5))
    ax.plot(*pop.preferred.T, ".", color=color, markersize=3)
    return ax


def tuning_contours(
    pop: Population, *, level: float = 0.75, ax: Axes | None = None, color: ColorType = COLOURS[0]
) -> Axes:
    """Outline where each neuron fires at ``level`` times its peak."""
    prior = _planar(pop.prior)
    if not 0 < checks.number("level", level) < 1:
        raise ValueError(f"level={level} is not a fraction of the peak; give one between 0 and 1.")
    if pop.n_neurons > _MOST_CONTOURS:
        raise ValueError(
            f"{pop.n_neurons:,} contours is past the limit of {_MOST_CONTOURS:,}; "
            "plot pop.preferred as dots."
        )
    ax, (x, y) = _plane(ax, prior), _grid(prior)
    for curve, gain in zip(pop.tuning(mesh_points([x, y])).T, pop.gains, strict=True):
        if curve.min() < level * gain < curve.max():
            ax.contour(x, y, curve, [level * gain], colors=[color], linewidths=0.7)
    return ax


def ellipses(
    pop: Population,
    s: ArrayLike | None = None,
    *,
    criterion: float = 0.76,
    magnify: float = 1.0,
    ax: Axes | None = None,
    color: ColorType = COLOURS[0],
) -> Axes:
    """Draw discrimination ellipses: by default on a grid, where the prior is not rare.

    A cross marks a stimulus whose ellipse is endless.
    """
    prior, magnify = _planar(pop.prior), checks.positive("magnify", magnify)
    centres, _ = stimulus_rows(pop, _likely_places(prior) if s is None else s)
    radii, directions = measures.discrimination_ellipses(pop, centres, criterion)
    finite = np.isfinite(radii).all(axis=1)
    angles = np.linspace(0, 2 * np.pi, 65)
    circle = magnify * np.column_stack([np.cos(angles), np.sin(angles)])
    centres = prior.axis.wrap(centres)
    outlines = centres[finite, None] + (circle * radii[finite, None]) @ directions[finite]
    ax = _plane(ax, prior)
    ax.add_collection(
        LineCollection(across_the_seam(outlines, prior), colors=[color], linewidths=0.9)
    )
    ax.plot(*centres[~finite].T, "x", color=color, markersize=4)
    return ax


def draw_joint_comparison(
    figure: Figure,
    prior: JointPrior,
    populations: Mapping[str, Population],
    summary: pd.DataFrame,
    criterion: float,
) -> None:
    """Fill an empty figure: each code's information and, in two dimensions, its maps."""
    colours = dict(zip(populations, cycle(COLOURS), strict=False))
    rows, columns = (2, 1 + len(populations)) if prior.n_dimensions == 2 else (1, 1)
    figure.set_size_inches(_PANEL_INCHES * max(columns, 1.5), _PANEL_INCHES * rows)
    figure.set_layout_engine("constrained")
    axes = figure.subplots(rows, columns, squeeze=False)

    bars, measured = axes_or_new(axes[-1, 0]), summary.loc[list(populations)]
    bars.bar(
        range(len(measured)),
        measured["information_nats"],
        yerr=measured["information_stderr"],
        color=list(colours.values()),
        ecolor=INK,
    )
    bars.set_xticks(range(len(measured)), [plain(name) for name in populations])
    bars.set_ylabel("nats")
    titles = ["Mutual information"]
    if prior.n_dimensions == 2:
        joint_prior(prior, ax=axes[0, 0])
        for (name, pop), above, below in zip(populations.items(), *axes[:, 1:], strict=True):
            if pop.n_neurons <= _MOST_CONTOURS:
                tuning_contours(pop, ax=above, color=colours[name])
            else:
                _plane(above, prior).plot(*pop.preferred.T, ".", color=colours[name], markersize=1)
            ellipses(pop, criterion=criterion, ax=below, color=colours[name])
        tunings, thresholds = (
            [f"{name}: {what}" for name in populations] for what in ("tuning", "JND")
        )
        titles = ["Prior", *tunings, *titles, *thresholds]
    for ax, letter, title in zip(axes.flat, cycle(ascii_lowercase), titles, strict=False):
        ax.set_title(f"{letter}   {plain(title)}", loc="left", fontsize=9.5, fontweight="bold")
        ax.tick_params(which="both", labelsize=8)
        for label in (ax.xaxis.label, ax.yaxis.label):
            label.set_fontsize(8.5)
    find_fonts(figure)


def _planar(prior: Prior | JointPrior) -> JointPrior:
    if not isinstance(prior, JointPrior) or prior.n_dimensions != 2:
        (k,) = prior.axis.event_shape or (1,)
        raise ValueError(
            f"This plot needs a stimulus with 2 dimensions, and this one has {k}; "
            "draw a slice or a marginal with plot.tuning or plot.prior."
        )
    return prior


def _plane(ax: Axes | None, prior: JointPrior, limits: Array | None = None) -> Axes:
    """Fit both axes to the prior, and fix their limits."""
    ax = axes_or_new(ax)
    x, y = ("log" if wants_log_axis(marginal) else "linear" for marginal in prior.marginals)
    across, up = [marginal.bulk for marginal in prior.marginals] if limits is None else limits
    ax.set(xscale=x, yscale=y, xlabel=plain(prior.labels[0]), ylabel=plain(prior.labels[1]))
    ax.set(xlim=across, ylim=up)
    find_fonts(ax.figure)
    for axis, scale, (low, high) in ((ax.xaxis, x, across), (ax.yaxis, y, up)):
        if scale == "log" and 5 < high / low < 100:  # matplotlib's own labels would collide
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
            axis.set_minor_formatter(ticker.NullFormatter())
    for i in prior.axis.circles:
        turn_ticks((ax.xaxis, ax.yaxis)[i], *prior.support[i])
    return ax


def across_the_seam(lines: Array, prior: JointPrior) -> list[Array]:
    """Repeat each line that leaves one end of a turn, so that it comes in at the other."""
    repeated = list(lines)
    for i, circle in prior.axis.circles.items():
        (low, high), turn = prior.support[i], circle.period * np.eye(2)[i]
        repeated += list(lines[(lines[..., i] < low).any(axis=1)] + turn)
        repeated += list(lines[(lines[..., i] > high).any(axis=1)] - turn)
    return repeated


def _grid(prior: JointPrior) -> list[Array]:
    return [drawing_grid(marginal, 90) for marginal in prior.marginals]


def _page_density(prior: JointPrior, s: Array) -> Array:
    on_log_axis = [wants_log_axis(marginal) for marginal in prior.marginals]
    return prior.pdf(s) * np.where(on_log_axis, s, 1.0).prod(axis=-1)


def _likely_places(prior: JointPrior) -> Array:
    lines = []
    for marginal in prior.marginals:
        spaced = np.geomspace if wants_log_axis(marginal) else np.linspace
        low, high = marginal.support if marginal.period else marginal.ppf([0.005, 0.995])
        lines.append(spaced(low, high, 2 * _ELLIPSES_A_SIDE + 1)[1::2])
    places = mesh_points(lines).reshape(-1, 2)
    density = _page_density(prior, places)
    return places[density > _RARE * density.max()]
