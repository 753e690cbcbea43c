"""The figures that a verdict on thresholds is read from."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...plot._population import prior as draw_prior
from ...plot._style import GREY, INK, THIN, LineStyle, drawable, log_values, verdict_line
from ...plot._verdict import Look, around, legend_below
from .._kind import Findings

_COINCIDING = 0.02  # in log units


def figures(look: Look, found: Findings) -> dict[str, Figure]:
    verdict, prior, implied = look.figure(), look.figure(height=3.8), found.tables["implied_prior"]
    draw(look.axes(verdict), look, found)
    kept = {*look.styles} - {*found.rejected}
    objective = "discrimax" if "discrimax" in kept and "infomax" not in kept else "infomax"
    _draw_implied_prior(look.axes(prior), look, implied[implied["objective"] == objective])
    return {"verdict": verdict, "implied_prior": prior}


def draw(ax: Axes, look: Look, found: Findings) -> None:
    """Draw measured thresholds under each theory's prediction and band."""
    prior, styles, stimulus_label = look
    measured, predictions = found.tables["_measured"], found.tables["predictions"]
    rejected = [*found.rejected, *found.tables["_rejected_references"]["theory"]]
    if (outside := prior.pdf(measured["stimulus"].to_numpy()) == 0).any():
        note = f"not shown: {outside.sum():,} measured outside the prior"
        ax.set_title(note, loc="right", fontsize="small", color=GREY)
        measured = measured[~outside]
    covered = _times_covered(predictions, measured["stimulus"])
    handles: list[Artist] = []
    labels = []
    for name, rows in predictions.groupby("theory", sort=False):
        style = styles.get(name, LineStyle(color=INK, linestyle=(0, (1, 1.5))))
        (width, label), alpha = verdict_line(name, rejected), 0.07 if name in rejected else 0.16
        s, predicted, low, high = (rows[key] for key in ("stimulus", "predicted", "low", "high"))
        ax.fill_between(s, low, high, color=style["color"], alpha=alpha, lw=0)
        width = (width if name in styles else THIN) + 1.6 * min(covered[name], 4)
        handles += ax.plot(s, drawable(predicted), lw=width, **style)
        labels.append(label)
    handles += ax.plot(
        measured["stimulus"], measured["measured"], "o", color=INK, mfc="white", ms=5.5, zorder=3
    )
    low, high = measured["measured"].min(), measured["measured"].max()
    margin = max((high / low) ** 0.2, 1.3)
    log_values(ax, np.array([low / margin, high * margin]))
    ax.set_ylabel(look.in_units("threshold"))
    around(ax, prior, measured["stimulus"], stimulus_label)
    legend_below(ax, handles, [*labels, "measured"])


def _times_covered(predictions: pd.DataFrame, s: pd.Series) -> dict[object, int]:
    """Count the later curves that run along each, which must be wider to show behind them."""
    if predictions.empty:
        return {}
    shown = predictions[predictions["stimulus"].between(s.min(), s.max())]
    curves = {
        name: np.log(rows.to_numpy())
        for name, rows in shown.groupby("theory", sort=False)["predicted"]
    }
    logs = np.array([*curves.values()])
    along = np.mean(np.abs(logs[:, None] - logs) < _COINCIDING, axis=2) > 0.5
    return dict(zip(curves, np.triu(along, 1).sum(axis=1), strict=True))


def _draw_implied_prior(ax: Axes, look: Look, implied: pd.DataFrame) -> None:
    """Draw the prior that was given, and the one that thresholds imply under one objective."""
    prior, _, stimulus_label = look
    draw_prior(prior, ax=ax, color=GREY, linewidth=1.5)
    s = implied["stimulus"].to_numpy()
    density, low, high = (
        implied[key].to_numpy() / prior.axis.slope(s) for key in ("density", "low", "high")
    )
    (given,) = ax.lines
    dots = ax.errorbar(s, density, [density - low, high - density], fmt="o", color=INK, ms=4, lw=1)
    shown = np.append(density, implied["given"] / prior.axis.slope(s))
    log_values(ax, np.array([shown.min() / 2, shown.max() * 2]))
    around(ax, prior, implied["stimulus"], stimulus_label)
    objective = implied["objective"].iloc[0]
    legend_below(ax, [given, dots], ["prior given", f"implied by the thresholds under {objective}"])
