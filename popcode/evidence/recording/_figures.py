"""The figure that a verdict on recorded neurons is read from."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...plot._style import INK, log_values, verdict_line
from ...plot._verdict import Look, around, legend_below
from .._kind import Findings
from ._report import RECORDING

_UNEVEN = 8  # the widest step over the narrowest, past which a linear axis would crowd the points


def figures(look: Look, found: Findings) -> dict[str, Figure]:
    draw(look.axes(figure := look.figure()), look, found)
    return {"recording": figure}


def draw(ax: Axes, look: Look, found: Findings) -> None:
    """Draw a recording's Fisher information under each theory's prediction."""
    prior, styles, stimulus_label = look
    fisher = found.tables["recording_profiles"].query("quantity == 'fisher'")
    measured, predictions = fisher[own := fisher["theory"] == RECORDING], fisher[~own]
    handles: list[Artist] = []
    labels = []
    for name, rows in predictions.groupby("theory", sort=False):
        width, label = verdict_line(name, found.rejected)
        handles += ax.plot(rows["stimulus"], rows["value"], lw=width, **styles[name])
        labels.append(label)

    s, value, low, high = (measured[key].to_numpy() for key in ("stimulus", "value", "low", "high"))
    seen = np.concatenate([np.abs(high), np.abs(value), low[low > high / 10]])
    log_values(ax, np.array([np.quantile(seen, 0.02) / 2, seen.max() * 1.5]))
    bottom = ax.get_ylim()[0]
    ax.vlines(s, np.maximum(low, bottom), np.maximum(high, bottom), color=INK, lw=1, zorder=3)
    shown = value > bottom
    dots = partial(ax.plot, color=INK, mfc="white", ms=5.5, zorder=4)
    handles += dots(s[shown], value[shown], "o")
    dots(s[~shown], np.full(np.sum(~shown), bottom), "v", clip_on=False)

    unit = "(unit of log s)²" if prior.scale == "log" else "stimulus unit²"
    ax.set_ylabel(f"Fisher information per neuron, 1 / {unit}")
    edges = np.union1d(measured["start"], measured["stop"])
    around(ax, prior, pd.Series(edges), stimulus_label)
    steps = np.diff(edges)
    if ax.get_xscale() == "linear" and not prior.period and steps.max() > _UNEVEN * steps.min():
        ax.set_xscale("asinh", linear_width=steps.min())
        ax.set(xlim=edges[[0, -1]], xticks=edges[:: 1 + edges.size // 12])
        ax.xaxis.set_major_formatter(ticker.FormatStrFormatter("%.3g"))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    legend_below(ax, handles, [*labels, "recorded"])
