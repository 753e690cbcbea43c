"""The figure that sets theories side by side."""

from collections.abc import Mapping
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from .._base.wording import unit_of
from ..measures import neuron_density
from ..population import Population
from ..recordings import is_well_recorded
from ..stimulus import Prior
from . import _population as single
from ._style import (
    INK,
    LineStyle,
    axes_or_new,
    drawable,
    legend_of,
    log_values,
    plain,
    stimulus_axis,
)

_UPPER_INCHES, _LOWER_INCHES = 1.65, 2.25
_WIDTH_INCHES = 9.0
_MANY_NEURONS = 40
_CROWDED_SPAN = 100  # which holds two labelled powers of ten


def draw_comparison(
    figure: Figure,
    prior: Prior,
    populations: Mapping[str, Population],
    curves: pd.DataFrame,
    thresholds: pd.DataFrame | None,
    styles: Mapping[str, LineStyle],
    stimulus_label: str,
) -> None:
    """Fill an empty figure."""
    n_upper = 1 + len(populations)
    columns = 4 if n_upper > 6 else 3
    upper_rows = -(-n_upper // columns)
    heights = [_UPPER_INCHES * upper_rows, 2 * _LOWER_INCHES][: 2 if populations else 1]
    figure.set_size_inches(_WIDTH_INCHES, sum(heights) + 0.5)
    figure.set_layout_engine("constrained")
    halves = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    upper = halves[0].subgridspec(upper_rows, columns)

    def panel(cell: SubplotSpec, title: str) -> Axes:
        ax = axes_or_new(figure.add_subplot(cell))
        letter = ascii_lowercase[(len(figure.axes) - 1) % 26]
        ax.set_title(f"{letter}   {plain(title)}", loc="left", fontsize=9.5, fontweight="bold")
        return ax

    single.prior(prior, ax=panel(upper[0], "Prior"), color=INK, linewidth=1.2)
    for index, (name, pop) in enumerate(populations.items(), start=1):
        faint = 0.5 if pop.n_neurons > _MANY_NEURONS else 1
        single.tuning(pop, ax=panel(upper[index], name), color=styles[name]["color"], alpha=faint)

    handles = [Line2D([], [], linewidth=1.6, **styles[name]) for name in populations]
    labels = list(populations)
    if populations:
        titles = [
            "Density of neurons",
            "Width at half maximum",
            "Fisher information",
            "Ideal observer's JND",
        ]
        if thresholds is not None:
            titles += ["Own rule, scaled to data", "Ideal, scaled to data"]
        elif "bias" in curves:  # which a comparison saved in format 1 lacks
            titles += ["Bias, at equal noise", "SD, at equal noise"]
        lower = halves[1].subgridspec(2, len(titles) // 2)
        axes = [panel(lower[i], title) for i, title in enumerate(titles)]
        unit = unit_of(stimulus_label) or "stimulus unit"
        _overlay_neurons(axes[0], axes[1], populations, styles, unit)
        _overlay_curves(
            axes[2],
            curves,
            "fisher_information",
            styles,
            f"1 / ({unit})²" if "/" in unit else f"1 / {unit}²",
        )
        _overlay_curves(axes[3], curves, "jnd", styles, f"threshold, {unit}")
        if thresholds is not None:
            for ax, column in zip(axes[4:], ("jnd_theory", "jnd"), strict=True):
                dots = _overlay_thresholds(ax, curves, thresholds, column, styles)
                ax.set_ylabel(f"threshold, {unit}")
            handles, labels = [*handles, dots], [*labels, "measured thresholds"]
        elif "bias" in curves:
            _overlay_bias(axes[4], prior, curves, styles)
            _overlay_curves(axes[5], curves, "sd", styles, f"SD, {unit}")
        legend_of(
            figure,
            handles,
            labels,
            loc="outside lower center",
            ncols=min(len(labels), 6),
            fontsize=9,
            handlelength=2.8,
        )

    for ax in figure.axes:
        stimulus_axis(ax, prior, stimulus_label)
        for axis in (ax.xaxis, ax.yaxis):
            _drop_crowded_ticks(axis)
        ax.tick_params(which="both", labelsize=8)
        for label in (ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            label.set_fontsize(8.5)


def _drop_crowded_ticks(axis: Axis) -> None:
    """Over several decades of a small panel, minor ticks blur, and are slow to draw."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high / low > _CROWDED_SPAN:
        axis.set_minor_locator(NullLocator())


def _overlay_neurons(
    density: Axes,
    widths: Axes,
    populations: Mapping[str, Population],
    styles: Mapping[str, LineStyle],
    unit: str,
) -> None:
    shares = []
    for place, (name, pop) in enumerate(populations.items(), start=1):
        size = 4.5 + 1.5 * min(len(populations) - place, 4)  # so that coinciding dots all show
        many = pop.n_neurons > _MANY_NEURONS
        s, values = neuron_density(pop)
        shares.append(np.where(is_well_recorded(pop, s), values / pop.n_neurons, np.nan))
        order, marker = np.argsort(s), "" if many else "."
        density.plot(s[order], shares[-1][order], marker=marker, ms=size, lw=1, **styles[name])
        dots = {"markersize": 2, "alpha": 0.4, "zorder": 1} if many else {"markersize": size}
        single.widths(pop, ax=widths, color=styles[name]["color"], **dots)
    log_values(density, np.concatenate(shares))
    density.set_ylabel(f"share per {unit}")
    widths.set_ylabel(f"full width, {unit}")


def _overlay_bias(
    ax: Axes, prior: Prior, curves: pd.DataFrame, styles: Mapping[str, LineStyle]
) -> None:
    """Draw bias in units of the SD, or a long tail's bias would dwarf the rest."""
    ratios = curves["bias"] / curves["sd"]
    for name, rows in curves.groupby("theory", sort=False):
        ax.plot(rows["stimulus"], ratios[rows.index], linewidth=1.2, **styles[name])
    ax.axhline(0, color=INK, linewidth=0.4)
    central = ratios[np.abs(prior.cdf(curves["stimulus"].to_numpy()) - 0.5) < 0.45].abs()
    if (reach := central.max()) > 0:
        ax.set_ylim(-1.3 * reach, 1.3 * reach)
    ax.set_ylabel("bias / SD")


def _overlay_curves(
    ax: Axes, curves: pd.DataFrame, column: str, styles: Mapping[str, LineStyle], unit: str
) -> None:
    for name, rows in curves.groupby("theory", sort=False):
        whole = rows.set_index("stimulus").reindex(np.unique(curves["stimulus"]))  # gaps stay gaps
        ax.plot(whole.index, drawable(whole[column]), linewidth=1.2, **styles[name])
    log_values(ax, curves[column].to_numpy(), decades=3.5)
    ax.set_ylabel(unit)


def _overlay_thresholds(
    ax: Axes,
    curves: pd.DataFrame,
    thresholds: pd.DataFrame,
    column: str,
    styles: Mapping[str, LineStyle],
) -> Line2D:
    """Draw each theory's curve at the scale that fits the measured thresholds best."""
    for name, rows in curves.groupby("theory", sort=False):
        points = thresholds[thresholds["theory"] == name]
        log_ratios = np.log(points["measured"] / drawable(points[column])).dropna()
        if len(log_ratios):
            scaled = drawable(rows[column]) * np.exp(log_ratios.mean())
            ax.plot(rows["stimulus"], scaled, linewidth=1.2, **styles[name])
    measured = thresholds[thresholds["theory"] == thresholds["theory"].iloc[0]]
    (dots,) = ax.plot(
        measured["stimulus"], measured["measured"], "o", color=INK, markersize=3.5, mfc="white"
    )
    low, high = measured["measured"].min(), measured["measured"].max()
    margin = max((high / low) ** 0.25, 1.3)
    log_values(ax, np.array([low / margin, high * margin]))
    return dots
