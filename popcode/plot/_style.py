"""The look that all figures share. Nothing here touches matplotlib's global settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._types import Array
from ..stimulus import Prior

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#7F6000")
INK = "#222222"
GREY = "#8a8a8a"

_DECADES_FOR_LOG_AXIS = 2.5


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the axes given, or those of a new pyplot figure, with a light frame."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(4.8, 3.4), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(text: object) -> str:
    """Return a user's label so that matplotlib shows it as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def legend_of(
    target: Axes | Figure, handles: Sequence[Artist], labels: Sequence[object], **options: Any
) -> None:
    """Add a legend to axes or a figure. Unlike matplotlib's own, it keeps labels such as "_a"."""
    legend = target.legend(handles, ["label"] * len(handles), **{"frameon": False} | options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain(label))


def wants_log_axis(prior: Prior) -> bool:
    low, high = prior.bulk
    spans_decades = low > 0 and high / low > 10**_DECADES_FOR_LOG_AXIS
    return prior.scale == "log" or (spans_decades and not prior.period)


def stimulus_axis(ax: Axes, prior: Prior, label: str = "stimulus") -> None:
    """Fit the horizontal axis to the prior: linear, logarithmic, or one turn of a circle."""
    if wants_log_axis(prior):
        ax.set_xscale("log")
    low, high = prior.bulk
    ax.set_xlim(low, high)
    ax.set_xlabel(plain(label))
    if prior.period:
        ticks = np.linspace(low, high, 5)
        quarters = ticks / (np.pi / 4)
        in_radians = np.allclose(quarters, np.round(quarters), rtol=0, atol=1e-6)
        ax.set_xticks(ticks, [_in_pi(t / np.pi) if in_radians else f"{t:g}" for t in ticks])


def _in_pi(multiple: float) -> str:
    return {0.0: "0", 1.0: "π", -1.0: "−π"}.get(
        round(multiple, 2), f"{multiple:.2f}".rstrip("0.") + "π"
    )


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
        steps = ticker.MaxNLocator(4) if high / low < 4 else ticker.LogLocator(subs=(1, 2, 5))
        ax.yaxis.set_major_locator(steps)
        ax.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    else:  # undo what an earlier, narrower line chose
        ax.yaxis.set_major_locator(ticker.LogLocator())
        ax.yaxis.set_major_formatter(ticker.LogFormatterSciNotation())


def drawing_grid(prior: Prior, n_points: int = 600) -> Array:
    """Return stimuli that are close both on the page and in probability."""
    even = (np.geomspace if wants_log_axis(prior) else np.linspace)(*prior.bulk, n_points)
    return np.union1d(even, np.clip(prior.ppf(np.linspace(0.001, 0.999, n_points)), *prior.bulk))
