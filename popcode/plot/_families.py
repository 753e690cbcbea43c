"""Plots of the tables that `popcode.sweep` and `popcode.calibrate` return.

Each point is a dot, and a line joins the means over seeds. The line runs along one setting; any
other setting or prior that varies gets a line of its own.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._base import checks
from ..stimulus import PriorLike, as_prior
from ._fonts import find_fonts
from ._style import COLOURS, GREY, INK, axes_or_new, legend_of, log_values, plain

if TYPE_CHECKING:
    from ..study.sweep import Calibration

_EXPONENTS = {"density_exponent": "density", "width_exponent": "width", "jnd_exponent": "threshold"}
_LABELS = {
    "rate": "rate R (nats)",
    "distortion": "distortion D (nats)",
    "information_nats": "information (nats)",
    "mean_width": "mean tuning width",
    "mse": "mean squared error",
}
_DASHES = ("-", "--", ":", "-.")
_MOST_LEGEND_ROWS = 12


def rate_distortion(
    table: pd.DataFrame,
    prior: PriorLike | None = None,
    *,
    along: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw distortion against rate and, given the prior, the bound D + R ≥ H.

    ``along`` is the setting that runs along each line; by default the one with the most values.
    The bound holds for D and R on that prior's density, so a fit to samples of it can lie below.
    """
    family = _Family(table, "rate", ["distortion"], along)
    entropy = None if prior is None else as_prior(prior).entropy()
    ax = family.draw(ax)
    if entropy is not None:
        rates = np.array([0, table["rate"].max()])
        (bound,) = ax.plot(rates, entropy - rates, "--", color=GREY, linewidth=1, zorder=1)
        family.legend["bound D = H − R"] = bound
    return family.finish(ax, _LABELS["distortion"])


def error_against_width(
    table: pd.DataFrame, *, along: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the mean squared error against the mean tuning width, as `rate_distortion` does."""
    family = _Family(table, "mean_width", ["mse"], along)
    ax = family.draw(ax)
    log_values(ax, table["mse"].to_numpy(float))
    return family.finish(ax, _LABELS["mse"])


def exponents_against_rate(
    table: pd.DataFrame, rate: str = "rate", *, along: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the table's exponents against a column: ``"rate"``, or one such as ``"total_rate"``."""
    present = [column for column in _EXPONENTS if column in table]
    family = _Family(table, rate, present or ["width_exponent"], along)
    ax = family.draw(ax)
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    return family.finish(ax, "exponent of the prior")


def loss_surface(
    calibration: "Calibration", loss: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a calibration's loss over the one or two settings that vary, and star its least value.

    ``loss`` is by default the one that was calibrated. Grey cells lack a threshold or failed.
    """
    loss = checks.choice("loss", loss or calibration.loss, calibration.best.index)
    surface, column, best = calibration.surface, f"{loss}_loss", calibration.best.loc[loss]
    names = _varying(surface)
    if len(names) not in (1, 2):
        raise ValueError(f"{len(names)} settings vary; a loss surface is drawn over one or two.")
    if len(names) == 1:
        family = _Family(surface, names[0], [column], None)
        ax = family.draw(ax)
        ax.plot([best[names[0]]], [best["value"]], "*", color=INK, markersize=11)
        return family.finish(ax, f"{loss} loss")

    x, y = names
    cells = surface.groupby([y, x], dropna=False)[column]
    means = cells.agg(lambda seeds: seeds.mean(skipna=False)).unstack()
    values, ax = np.ma.masked_invalid(means.to_numpy(float)), axes_or_new(ax)
    mesh = ax.pcolormesh(
        *(_positions(labels) for labels in (means.columns, means.index)),
        values,
        cmap=colormaps["viridis_r"].with_extremes(bad="0.85"),
        norm=colors.LogNorm() if 0 < 10 * values.min() < values.max() else None,
    )
    row, place = np.unravel_index(values.argmin(), values.shape)
    star = _positions(means.columns)[place], _positions(means.index)[row]
    ax.plot(*star, "*", color=INK, markeredgecolor="white", markersize=13)
    for axis, labels in ((ax.xaxis, means.columns), (ax.yaxis, means.index)):
        if len(labels) <= 8 or not _is_numeric(labels):
            axis.set_ticks(_positions(labels), [plain(_text(label)) for label in labels])
    ax.set(xlabel=plain(x), ylabel=plain(y))
    ax.figure.colorbar(mesh, ax=ax, label=f"{loss} loss")
    find_fonts(ax.figure)
    return ax


class _Family:
    """Columns of a sweep against another, split into lines."""

    def __init__(self, table: pd.DataFrame, x: str, ys: list[str], along: str | None) -> None:
        for column in ("seed", x, *ys):
            if column not in table:
                raise ValueError(
                    f"The table has no column {column!r}; give that of a sweep which measured it."
                )
        varying = _varying(table)
        if along is not None:
            self.along = [checks.choice("setting", along, varying)]
        else:
            self.along = [x] if x in varying else [name for name in varying if name != "prior"][:1]
        self.by = [name for name in varying if name not in self.along]
        self.table, self.x, self.ys = table, x, ys
        self.legend: dict[str, Artist] = {}

    def draw(self, ax: Axes | None) -> Axes:
        ax, several = axes_or_new(ax), len(self.ys) > 1
        for i, (label, rows) in enumerate(self._lines()):
            for j, y in enumerate(self.ys):
                colour = COLOURS[(j if several else i) % len(COLOURS)]
                dash = _DASHES[(i if several else i // len(COLOURS)) % len(_DASHES)]
                ax.plot(rows[self.x], rows[y], ".", color=colour, alpha=0.45, markersize=5)
                (line,) = ax.plot(*self._means(rows, y), dash, color=colour, linewidth=1.4)
                if name := ", ".join(filter(None, [_EXPONENTS.get(y), label])):
                    self.legend[name] = line
        return ax

    def finish(self, ax: Axes, ylabel: str) -> Axes:
        ax.set(xlabel=plain(_LABELS.get(self.x, self.x)), ylabel=ylabel)
        find_fonts(ax.figure)
        if 0 < len(self.legend) <= _MOST_LEGEND_ROWS:
            legend_of(ax, list(self.legend.values()), list(self.legend), fontsize="small")
        drawn = self.table[[self.x, *self.ys]].select_dtypes("number")
        if lacking := int((~np.isfinite(drawn)).any(axis=1).sum()):
            note = f"{lacking:,} of {len(drawn):,} points lack a finite value"
            ax.set_title(note, loc="right", fontsize="small", color=GREY)
        return ax

    def _lines(self) -> Iterator[tuple[str, pd.DataFrame]]:
        if not self.by:
            yield "", self.table
            return
        for values, rows in self.table.groupby(self.by, sort=False, dropna=False):
            pairs = zip(self.by, map(_text, values), strict=True)
            yield ", ".join(v if name == "prior" else f"{name} = {v}" for name, v in pairs), rows

    def _means(self, rows: pd.DataFrame, y: str) -> tuple[ArrayLike, ArrayLike]:
        if not self.along:
            return [rows[self.x].mean()], [rows[y].mean()]
        steps = rows.dropna(subset=[self.x, y]).groupby(self.along[0], dropna=False)
        heights = steps[y].mean()
        return heights.index if self.along == [self.x] else steps[self.x].mean(), heights


def _varying(table: pd.DataFrame) -> list[str]:
    """Name the columns before ``seed`` that vary, from the most values to the fewest."""
    counts = table.loc[:, :"seed"].drop(columns="seed").nunique(dropna=False)
    return list(counts[counts > 1].sort_values(ascending=False, kind="stable").index)


def _is_numeric(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iuf" and not labels.hasnans


def _positions(labels: pd.Index) -> np.ndarray:
    return labels.to_numpy(float) if _is_numeric(labels) else np.arange(len(labels))


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
