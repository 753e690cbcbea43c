"""The figure of a comparison's populations, and those that its kinds of evidence draw."""

import warnings
from collections.abc import Iterable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._base import checks
from ..._base.workers import has_crew, shared_out
from ...evidence import KINDS
from ...plot._comparison import draw_comparison
from ...plot._fonts import MISSING_GLYPH, find_fonts
from ...plot._joint import draw_joint_comparison
from ...plot._style import axes_or_new, line_styles
from ...plot._verdict import INCHES, Look
from ...stimulus import JointPrior, Prior
from ._files import FIGURE_FORMATS
from ._results import Results


def draw_populations(result: Results, figure: Figure, label: str | None) -> None:
    prior, populations = result.prior, result.populations
    if isinstance(prior, JointPrior):
        draw_joint_comparison(
            figure, prior, populations, result.summary, result.settings["criterion"]
        )
        return
    (_, styles, label), thresholds = _look(result, label), result._tables.get("thresholds")
    draw_comparison(figure, prior, populations, result.curves, thresholds, styles, label)


def draw_verdict(result: Results, ax: Axes | None, label: str | None, evidence: str | None) -> Axes:
    if not result.verdicts:
        raise ValueError("There is no verdict to draw; give rescore some measurements first.")
    evidence = checks.choice("evidence", evidence or next(iter(result.verdicts)), result.verdicts)
    (kind,), ax = [each for each in KINDS if each.name == evidence], axes_or_new(ax, INCHES)
    kind.drawing.draw(ax, _look(result, label), result._found(evidence))
    return ax


def save_figures(result: Results, folder: Path) -> dict[str, bytes]:
    """Write every figure that the comparison has, and return each as PNG."""
    figures = {"comparison": Figure()}
    draw_populations(result, figures["comparison"], None)
    for kind in KINDS:
        if kind.name in result.verdicts:
            figures |= kind.drawing.figures(_look(result, None), result._found(kind.name))
    for figure in figures.values():
        find_fonts(figure)
    # A lone figure is the one task, so a crew shares out its formats, at the cost of two layouts.
    is_split = has_crew() and len(figures) == 1
    parts = [(form,) for form in FIGURE_FORMATS] if is_split else [FIGURE_FORMATS]
    tasks = [partial(_rendered, x, name, part) for name, x in figures.items() for part in parts]
    files = {name: content for _, each in shared_out(tasks) for name, content in each.items()}
    for name, content in files.items():  # here, as a worker may outlive an interrupted save
        (folder / name).write_bytes(content)
    return {name: files[f"{name}.png"] for name in figures}


def _rendered(figure: Figure, name: str, formats: Iterable[str]) -> dict[str, bytes]:
    files = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)  # of which `find_fonts` has warned
        if layout := figure.get_layout_engine():  # once, where each save would do it again
            layout.execute(figure)
            figure.set_layout_engine(None)
        for form in formats:
            undated = {"CreationDate": None} if form == "pdf" else None
            figure.savefig(file := BytesIO(), format=form, dpi=160, metadata=undated)
            files[f"{name}.{form}"] = file.getvalue()
    return files


def _look(result: Results, label: str | None) -> Look:
    label = label or getattr(result.prior, "label", None) or result.settings.get("stimulus_label")
    styles = line_styles(result.summary.index, result._recorded)
    return Look(cast(Prior, result.prior), styles, label or "stimulus")
