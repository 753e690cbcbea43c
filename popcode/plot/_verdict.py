"""The figures that a verdict on thresholds is read from."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ..stimulus import Prior
from ._population import prior as draw_prior
from ._style import (
    GREY,
    INK,
    THIN,
    LineStyle,
    drawable,
    legend_of,
    log_values,
    plain_log_ticks,
    stimulus_axis,
    verdict_line,
    wants_log_axis,
)

_MARGIN = 0.12  # of the measured range, on each side
_COINCIDING = 0.02  # in log units
_LEGEND_LETTERS = 72  # that fit across the figure


def draw_predictions(
    ax: Axes,
    prior: Prior,
    measured: pd.DataFrame,
    predictions: pd.DataFrame,
    styles: Mapping[str, LineStyle],
    rejected: Collection[str],
    stimulus_label: str,
) -> None:
    """Draw measured thresholds under each theory's prediction and band."""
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
    ax.set_ylabel("threshold, in stimulus units")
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


def draw_implied_prior(ax: Axes, prior: Prior, implied: pd.DataFrame, stimulus_label: str) -> None:
    """Draw the prior that was given, and the one that thresholds imply under one objective."""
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


def around(ax: Axes, prior: Prior, s: pd.Series, label: str) -> None:
    """Show the measured stimuli and a little more, or the whole of a circle."""
    stimulus_axis(ax, prior, label)
    if prior.period:
        return
    is_log = wants_log_axis(prior) and s.min() > 0
    ends = np.log([s.min(), s.max()]) if is_log else np.array([s.min(), s.max()])
    ends = ends + _MARGIN * np.ptp(ends) * np.array([-1, 1])
    ax.set(xscale="log" if is_log else "linear", xlim=np.exp(ends) if is_log else ends)
    if is_log and (span := np.exp(np.ptp(ends))) < 300:
        plain_log_ticks(ax.xaxis, span)


def legend_below(ax: Axes, handles: list, labels: list[str]) -> None:
    legend_of(
        ax,
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.17),
        ncols=_legend_columns(labels),
        handlelength=2.6,
        columnspacing=1.2,
    )


def _legend_columns(labels: list[str]) -> int:
    longest = sorted(map(len, labels), reverse=True)[:3]
    return max(1, int(np.sum(np.cumsum(longest) <= _LEGEND_LETTERS)))
