"""The figure of a plan: where its stimuli lie, and what they gain."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...plot._style import (
    GREY,
    INK,
    axes_or_new,
    drawable,
    legend_of,
    line_styles,
    log_values,
    plain,
)
from ...plot._verdict import around
from ._design import stimuli_of
from ._outlook import Outlook, of_wrong_theories
from ._size import ENOUGH

_PLANNED: dict[str, Any] = {"marker": "o", "color": INK, "linestyle": "none", "markersize": 6}
_EVEN = _PLANNED | {"color": GREY, "markerfacecolor": "white"}


def draw(outlook: Outlook, figure: Figure) -> None:
    heights = [3.2, 0.5, 0.3 * len(outlook.power) + 0.3]
    figure.set_size_inches(7.2, sum(heights) + 1.6)
    figure.set_layout_engine("constrained")
    curves, stimuli, power = map(axes_or_new, figure.subplots(3, height_ratios=heights))
    stimuli.sharex(curves)
    _draw_curves(curves, outlook)
    _draw_stimuli(stimuli, outlook)
    _draw_power(power, outlook)


def _draw_curves(ax: Axes, outlook: Outlook) -> None:
    logs = outlook.curves.where(np.isfinite(outlook.curves))
    s = outlook.prior.axis.wrap(logs.index.to_numpy())
    shapes = np.exp(logs - logs.mean()).set_axis(s)
    if (is_seam := np.diff(s) < 0).any():  # an arc that passes the circle's end is drawn in two
        shapes.iloc[is_seam.argmax()] = np.nan
    for planned in outlook.prior.axis.wrap(stimuli_of(outlook.design)):
        ax.axvline(planned, color=GREY, linewidth=0.5, alpha=0.5)
    lines = [
        ax.plot(drawable(shapes[name]), linewidth=2, **style)[0]
        for name, style in line_styles(shapes).items()
    ]
    log_values(ax, shapes.to_numpy().ravel())
    what = "Weber fraction" if outlook.prior.scale == "log" else "threshold"
    ax.set_ylabel(f"{what}, relative to its mean")
    ax.tick_params(labelbottom=False)
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "handlelength": 2.6}
    legend_of(ax, lines, list(shapes), **place)


def _draw_stimuli(ax: Axes, outlook: Outlook) -> None:
    for height, design, style in [(1, outlook.design, _PLANNED), (0, outlook.even, _EVEN)]:
        s = outlook.prior.axis.wrap(stimuli_of(design))
        ax.plot(s, np.full(s.size, height), clip_on=False, **style)
    ax.set_yticks([1, 0], ["planned", "even"])
    ax.set_ylim(-0.7, 1.7)
    prior, shown = outlook.prior, pd.Series(outlook.curves.index)
    around(ax, prior, shown, prior.label or "stimulus")


def _draw_power(ax: Axes, outlook: Outlook) -> None:
    rows, handles = np.arange(len(outlook.power)), list[Line2D]()
    for table, style in [(outlook.power, _PLANNED), (outlook.even_power, _EVEN)]:
        shares = of_wrong_theories(table).groupby(level=0, sort=False).mean()
        handles += ax.plot(100 * shares, rows + 0.24 * len(handles) - 0.12, clip_on=False, **style)
    ax.axvline(100 * ENOUGH, color=GREY, linewidth=0.8, linestyle=":")
    ax.set_yticks(rows, [f"if {plain(name)}" for name in outlook.power.index])
    ax.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5), xlabel="wrong theories rejected, %")
    legend_of(ax, handles, ["planned", "even"], loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
