"""The figures that a verdict on ellipses is read from."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from ..._base.types import Array
from ...plot._joint import across_the_seam, joint_prior
from ...plot._style import GREY, INK, legend_of, log_values, plain, plain_log_ticks, verdict_line
from ...plot._verdict import Look, legend_below
from .._kind import Findings
from ._data import require_plane
from ._geometry import outlines_of, reaches_of, shapes_of
from ._known import density

_TYPICAL_REACH = 0.045  # of an axis, to which the median ellipse is magnified
_PANEL_INCHES = 3.2
_PALE = LinearSegmentedColormap.from_list("pale", ["white", "#b4b4b4"])  # which ink shows on
_GAMMA = 0.4  # of the shading, or a sharp peak would hide the rest of the prior
_MARKERS = "+x_|1234"


def figures(look: Look, found: Findings) -> dict[str, Figure]:
    assert found.verdict is not None
    chart, names = _Chart(look, found), list(found.verdict.index)
    n_rows = len(names) // 2 + 1
    maps, areas = look.figure(_PANEL_INCHES * n_rows + 0.4), look.figure(height=4.2)
    for place, name in enumerate([None, *names], 1):
        ax = look.axes(maps, n_rows, 2, place)
        chart.draw_prior(ax)
        chart.draw_measured(ax, width=1.3 if name is None else 0.6)
        if name is not None:
            chart.draw_code(ax, name)
        title = "measured" if name is None else verdict_line(name, found.rejected)[1]
        ax.set_title(plain(title), loc="left", fontsize="medium", fontweight="bold")
    legend_of(maps, *chart.key(), loc="outside lower center", ncols=2)
    _draw_areas(look.axes(areas), look, found)
    return {"ellipses": maps, "ellipse_areas": areas}


def draw(ax: Axes, look: Look, found: Findings) -> None:
    """Draw the measured ellipses over the prior, with each code's about the same centres."""
    assert found.verdict is not None
    chart, names = _Chart(look, found), found.verdict.index
    chart.draw_prior(ax)
    codes = [chart.draw_code(ax, name) for name in names]
    chart.draw_measured(ax, width=1.3)
    handles, labels = chart.key()
    labels += [verdict_line(name, found.rejected)[1] for name in names]
    legend_below(ax, handles + codes, labels)


class _Chart:
    """Ellipses in the axes' coordinates, where they stay ellipses however far they are enlarged."""

    def __init__(self, look: Look, found: Findings) -> None:
        self.prior, self.styles = require_plane(look.prior), look.styles
        self.table = table = found.tables["ellipses"]
        self.used, points = table["used"].to_numpy(), _points(table)
        self.centres, slopes = self.prior.axis.to_coordinate(points), self.prior.axis.slope(points)
        shapes = shapes_of(*table[["major", "minor", "angle"]].to_numpy().T)
        shapes = shapes * slopes[:, :, None] * slopes[:, None, :]

        bulk = np.transpose([each.bulk for each in self.prior.marginals])
        shown = np.concatenate([self.prior.axis.to_coordinate(bulk), self.centres])
        share = np.median((reaches_of(shapes) / np.ptp(shown, axis=0)).max(axis=1))
        self.magnification = _round_factor(_TYPICAL_REACH / share)
        self.outlines = self.magnification * outlines_of(shapes)
        shown = np.concatenate([shown, *(self.centres[:, None] + self.outlines)])
        self.limits = np.array([shown.min(axis=0), shown.max(axis=0)])

    def draw_prior(self, ax: Axes) -> None:
        joint_prior(self.prior, ax=ax, cmap=_PALE, norm=PowerNorm(_GAMMA, vmin=0), vmin=None)
        ends, periods = self._as_stimuli(self.limits).T, self.prior.period
        for name, axis, (low, high), period in zip(
            ("xlim", "ylim"), (ax.xaxis, ax.yaxis), ends, periods, strict=True
        ):
            if not period and (low > 0 or axis.get_scale() != "log"):
                ax.set(**{name: (low, high)})

    def draw_measured(self, ax: Axes, width: float) -> None:
        self._draw(ax, self.used, 1.0, INK, width)
        self._draw(ax, ~self.used, 1.0, GREY, width, ":")

    def draw_code(self, ax: Axes, name: str) -> Line2D:
        factors = np.sqrt(self.table[f"area_{name}"] / self.table["area"]).to_numpy()
        rows, colour = np.isfinite(factors), self.styles[name]["color"]
        self._draw(ax, rows, factors[rows, None, None], colour, 1.5)
        return Line2D([], [], color=colour)

    def key(self) -> tuple[list[Line2D], list[str]]:
        size = "" if self.magnification == 1 else f", at {self.magnification:g} times their size"
        lines = {f"measured{size}": Line2D([], [], color=INK)}
        if not self.used.all():
            lines["left out"] = Line2D([], [], color=GREY, linestyle=":")
        return list(lines.values()), list(lines)

    def _draw(
        self,
        ax: Axes,
        rows: np.ndarray,
        factors: Array | float,
        colour: ColorType,
        width: float,
        dashes: str = "-",
    ) -> None:
        outlines = self._as_stimuli(self.centres[rows, None] + factors * self.outlines[rows])
        lines = across_the_seam(outlines, self.prior)
        drawn = LineCollection(lines, colors=[colour], linewidths=width, linestyles=dashes)
        ax.add_collection(drawn, autolim=False)

    def _as_stimuli(self, x: Array) -> Array:
        """Unlike the axis's own, this leaves a line that crosses the seam in one piece."""
        return np.exp(x, x.copy(), where=np.equal(self.prior.scale, "log"))


def _points(table: pd.DataFrame) -> Array:
    return table.iloc[:, :2].to_numpy()


def _round_factor(ideal: float) -> float:
    """Return 1 if that will do, and otherwise 1, 2 or 5 times a power of ten."""
    if 0.3 < ideal < 2:
        return 1.0
    decade = 10 ** np.floor(np.log10(ideal))
    return float(decade * max(step for step in (1, 2, 5) if step * decade <= ideal * 1.001))


def _draw_areas(ax: Axes, look: Look, found: Findings) -> None:
    assert found.verdict is not None
    prior = require_plane(look.prior)
    table = found.tables["ellipses"].query("used")
    p, stretch = density(prior, _points(table)), prior.axis.slope(_points(table)).prod(axis=1)
    areas = table["area"].to_numpy() * stretch
    handles, labels = ax.plot(p, areas, "o", color=INK, mfc="white", ms=6), ["measured"]
    for name, marker in zip(found.verdict.index, cycle(_MARKERS), strict=False):
        predicted, colour = table[f"area_{name}"] * stretch, look.styles[name]["color"]
        handles += ax.plot(p, predicted, marker, color=colour, ms=6, mew=1.4)
        labels.append(verdict_line(name, found.rejected)[1])
    log_values(ax, np.concatenate([line.get_ydata() for line in handles]))
    unit = ", with log s for s on a log axis" if "log" in prior.scale else ""
    ax.set(xscale="log", xlabel=f"prior density{unit}", ylabel="area")
    if (span := p.max() / p.min()) < 100 and 1e-3 < np.median(p) < 1e5:
        plain_log_ticks(ax.xaxis, span)
    legend_below(ax, handles, labels)
