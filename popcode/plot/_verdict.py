"""What the figures of all verdicts share. Each kind of evidence draws its own."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..stimulus import Prior
from ._style import (
    LineStyle,
    axes_or_new,
    in_stimulus_units,
    legend_of,
    plain_log_ticks,
    stimulus_axis,
    wants_log_axis,
)

INCHES = (7.2, 5.2)
_MARGIN = 0.12  # of the measured range, on each side
_LEGEND_LETTERS = 72  # that fit across the figure


class Look(NamedTuple):
    """What all the figures of one comparison share."""

    prior: Prior
    styles: Mapping[str, LineStyle]  # by theory
    stimulus_label: str

    def in_units(self, quantity: str) -> str:
        return in_stimulus_units(quantity, self.stimulus_label)

    def figure(self, height: float = INCHES[1]) -> Figure:
        return Figure((INCHES[0], height), layout="constrained")

    def axes(self, figure: Figure, *place: int) -> Axes:
        return axes_or_new(figure.add_subplot(*place))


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
    longest = sorted(map(len, labels), reverse=True)[:3]
    legend_of(
        ax,
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.17),
        ncols=max(1, int(np.sum(np.cumsum(longest) <= _LEGEND_LETTERS))),
        handlelength=2.6,
        columnspacing=1.2,
    )
