"""The figure that a verdict on trials is read from."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...plot._style import GREY, INK, LineStyle, legend_of, verdict_line
from ...plot._verdict import INCHES, Look, around, legend_below
from .._kind import Findings
from ._profiles import MEASURED

_LABELS = {
    "bias": "bias",
    "sd": "SD of the estimates",
    "choice": "share choosing the test",
}


def draw(ax: Axes, look: Look, found: Findings) -> None:
    (_, rows), *_ = found.tables["trial_profiles"].groupby("quantity")
    legend_below(ax, *draw_profiles(ax, look, rows, found.rejected))


def figures(look: Look, found: Findings) -> dict[str, Figure]:
    """Give a panel to each quantity of estimates, or to each reference of choices."""
    panels = found.tables["trial_profiles"].groupby(["quantity", "reference"], dropna=False)
    n_columns = 1 + (panels.ngroups > 2) + (panels.ngroups > 8)
    n_rows = -(-panels.ngroups // n_columns)
    figure = look.figure(INCHES[1] + n_rows - 1)
    for place, (_, rows) in enumerate(panels, start=1):
        ax = look.axes(figure, n_rows, n_columns, place)
        legend = draw_profiles(ax, look, rows, found.rejected)
    legend_of(figure, *legend, loc="outside lower center", ncols=3, handlelength=2.6)
    return {"trials": figure}


def draw_profiles(
    ax: Axes, look: Look, profiles: pd.DataFrame, rejected: Collection[str]
) -> tuple[list[Artist], list[str]]:
    """Draw one quantity under each fit's prediction, and return what a legend needs."""
    (prior, styles, stimulus_label), is_measured = look, profiles["theory"] == MEASURED
    measured, predicted = profiles[is_measured], profiles[~is_measured]
    quantity, legend = measured["quantity"].iloc[0], dict[str, Artist]()
    for order, (name, rows) in enumerate(predicted.groupby("theory", sort=False)):
        style = styles.get(name, LineStyle(color=GREY, linestyle="solid"))
        # Each is thinner than the one before, so that curves which coincide all show.
        width = max(3.2 - 0.5 * order, 1.0) if name in styles else 1.0
        for _, curve in rows.groupby("reference", dropna=False):
            (line,) = ax.plot(curve["stimulus"], curve["value"], lw=width, **style)
            if len(curve) == 1:  # which no line would show
                line.set(marker="_", markersize=16, markeredgewidth=width)
            legend[verdict_line(name, rejected)[1]] = line
    s, value, low, high = (measured[key] for key in ("stimulus", "value", "low", "high"))
    ax.vlines(s, low, high, color=INK, lw=0.8, zorder=3)
    (legend["measured"],) = ax.plot(s, value, "o", color=INK, mfc="white", ms=4, zorder=4)
    if quantity != "sd":
        ax.axhline(0.5 if quantity == "choice" else 0, color=GREY, lw=0.5, zorder=0)
    ax.set_ylabel(_LABELS[quantity] if quantity == "choice" else look.in_units(_LABELS[quantity]))
    around(ax, prior, s, f"test: {stimulus_label}" if quantity == "choice" else stimulus_label)
    if quantity == "choice":
        ax.set_title(_title(measured), loc="left", fontsize="medium")
        ax.set_ylim(-0.05, 1.05)
    if prior.period and quantity == "choice":  # a test near the seam is drawn beside its reference
        ax.xaxis.set_major_locator(ticker.MaxNLocator(5))
        ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
        ax.autoscale(axis="x")
    return list(legend.values()), list(legend)


def _title(measured: pd.DataFrame) -> str:
    """Name the reference of a single curve, and never let a pooled one pass for a reference."""
    at = measured["reference"]
    lows, highs = measured.get("reference_low", at), measured.get("reference_high", at)
    is_pooled = (lows != highs).any()
    if at.nunique() > 1:
        return "references are pooled, and each test is moved with its own" if is_pooled else ""
    if not is_pooled:
        return f"reference {at.iloc[0]:,g}"
    values = np.array([lows.iloc[0], highs.iloc[0], at.iloc[0]])
    decimals = 2 - int(np.floor(np.log10(np.abs(values[:2] - values[2]).min() or np.ptp(values))))
    return "references {:z,.10g} to {:z,.10g},\nmoved to {:z,.10g}".format(*values.round(decimals))
