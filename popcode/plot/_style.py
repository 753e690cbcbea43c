"""The look that all figures share. Nothing here touches matplotlib's global settings."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import chain, cycle
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from .._base.types import Array
from .._base.wording import unit_of
from ..stimulus import Prior, wants_log_axis
from ._fonts import find_fonts

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#7F6000")
INK = "#222222"
GREY = "#8a8a8a"
THIN = 1.3  # the width of a line that is not in the running

# Where curves coincide, each shows through the gaps of those drawn after it.
_DASHES: tuple[LineStyleType, ...] = (
    (0, (6, 2)),
    (0, (3, 3)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (2, 1.2)),
)


class LineStyle(TypedDict):
    color: str
    linestyle: LineStyleType


def line_styles(names: Iterable[str], measured: str | None = None) -> dict[str, LineStyle]:
    """Give each name a colour and dashes of its own, and the measured one solid ink."""
    solid: list[LineStyleType] = ["solid"]  # the first alone, as it hides what lies under it
    each = zip(names, cycle(COLOURS), chain(solid, cycle(_DASHES)), strict=False)
    styles = {name: LineStyle(color=colour, linestyle=dashes) for name, colour, dashes in each}
    return styles | ({measured: LineStyle(color=INK, linestyle="solid")} if measured else {})


def verdict_line(name: object, rejected: Collection[str]) -> tuple[float, str]:
    """Return the width and the label of a theory's line, which both say if it was rejected."""
    return (THIN, f"{name} (rejected)") if name in rejected else (2.2, str(name))


def drawable(values: pd.Series) -> pd.Series:
    """Return the values with a gap wherever a log axis cannot show them."""
    return values.where(np.isfinite(values) & (values > 0))


def axes_or_new(ax: Axes | None, inches: tuple[float, float] = (4.8, 3.4)) -> Axes:
    """Return the axes given, or those of a new pyplot figure, with a light frame."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=inches, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(text: object) -> str:
    """Return a user's label so that matplotlib shows it as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def in_stimulus_units(quantity: str, stimulus_label: str | None) -> str:
    return f"{quantity}, {unit_of(stimulus_label) or 'in stimulus units'}"


def legend_of(
    target: Axes | Figure, handles: Sequence[Artist], labels: Sequence[object], **options: Any
) -> None:
    """Add a legend to axes or a figure. Unlike matplotlib's own, it keeps labels such as "_a"."""
    legend = target.legend(handles, ["label"] * len(handles), **{"frameon": False} | options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain(label))
    find_fonts(legend.figure)


def stimulus_axis(ax: Axes, prior: Prior, label: str | None = None) -> None:
    """Fit the horizontal axis to the prior: linear, logarithmic, or one turn of a circle."""
    if wants_log_axis(prior):
        ax.set_xscale("log")
    low, high = prior.bulk
    if low <= 0 and ax.get_xscale() == "log":  # as a population for another prior left it
        ax.set_xscale("linear")
    ax.set_xlim(low, high)
    if wants_log_axis(prior) and high / low < 30:
        plain_log_ticks(ax.xaxis, high / low)
    ax.set_xlabel(plain(label or prior.label or "stimulus"))
    if prior.period:
        turn_ticks(ax.xaxis, low, high)
    if not ax.get_xlabel().isascii():
        find_fonts(ax.figure)


def turn_ticks(axis: Axis, low: float, high: float) -> None:
    """Mark the quarters of one turn."""
    ticks = np.linspace(low, high, 5)
    axis.set_ticks(ticks, _turn_labels(ticks))


def _turn_labels(ticks: Array) -> list[str]:
    """Return short labels: fractions of π if the ticks are those, or else a few digits."""
    eighths = ticks / (np.pi / 8)
    if not np.allclose(eighths, np.round(eighths), rtol=0, atol=1e-3) or np.ptp(eighths) < 1:
        decimals = 2 - int(np.floor(np.log10(ticks[1] - ticks[0])))
        return [f"{round(tick, decimals):zg}".replace("-", "−") for tick in ticks]
    labels = []
    for multiple in (Fraction(round(n), 8) for n in eighths):
        top = {0: "0", 1: "π", -1: "-π"}.get(multiple.numerator, f"{multiple.numerator}π")
        bottom = f"/{multiple.denominator}" if multiple.denominator > 1 else ""
        labels.append((top + bottom).replace("-", "−"))
    return labels


def log_values(ax: Axes, values: Array, decades: float = 6) -> None:
    """Make the vertical axis logarithmic, without letting a vanishing tail squash the rest."""
    usable = values[np.isfinite(values) & (values > 0)]
    if usable.size == 0:
        ax.text(0.5, 0.5, "none", ha="center", color=GREY, transform=ax.transAxes)
        return
    ax.set_yscale("log")
    middle = np.median(usable)
    low = max(usable.min(), middle / 10**decades)
    high = min(usable.max(), middle * 10**decades)
    margin = max((high / low) ** 0.05, 1.1)
    ax.set_ylim(low / margin, high * margin)
    if high / low < 100 and 1e-3 < middle < 1e5:  # powers of ten would label little or nothing
        plain_log_ticks(ax.yaxis, high / low)
    else:  # undo what an earlier, narrower line chose
        ax.yaxis.set_major_locator(ticker.LogLocator())
        ax.yaxis.set_major_formatter(ticker.LogFormatterSciNotation())


def plain_log_ticks(axis: Axis, span: float) -> None:
    """Mark a short log axis with ordinary numbers. ``span`` is the ratio of its ends."""
    axis.set_major_locator(ticker.MaxNLocator(4) if span < 4 else ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


def drawing_grid(prior: Prior, n_points: int = 600) -> Array:
    """Return stimuli that are close both on the page and in probability."""
    even = (np.geomspace if wants_log_axis(prior) else np.linspace)(*prior.bulk, n_points)
    return np.union1d(even, np.clip(prior.ppf(np.linspace(0.001, 0.999, n_points)), *prior.bulk))
