"""Which parts of a comparison go into each of its figures."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._base import checks
from ...plot._comparison import draw_comparison
from ...plot._joint import draw_joint_comparison
from ...plot._recording import draw_recording
from ...plot._style import axes_or_new, legend_of, line_styles
from ...plot._trials import draw_profiles
from ...plot._verdict import draw_implied_prior, draw_predictions, legend_below
from ...stimulus import JointPrior, Prior
from ..scoring.trials import MEASURED
from ._files import FIGURE_FORMATS
from .evidence import RECORDING, has_recording

if TYPE_CHECKING:
    from ._comparison import Comparison

_VERDICT_INCHES, _IMPLIED_INCHES = (7.2, 5.2), (7.2, 3.8)


def draw_populations(result: "Comparison", figure: Figure, label: str | None) -> None:
    prior, populations = result.prior, result.populations
    if isinstance(prior, JointPrior):
        draw_joint_comparison(
            figure, prior, populations, result.summary, result.settings["criterion"]
        )
        return
    styles = line_styles(result.summary.index, RECORDING if has_recording(result) else None)
    draw_comparison(
        figure, prior, populations, result.curves, result.thresholds, styles, _label(result, label)
    )


def draw_verdict(
    result: "Comparison", ax: Axes | None, label: str | None, evidence: str | None
) -> Axes:
    if not result.verdicts:
        raise ValueError("There is no verdict to draw; give rescore some measurements first.")
    evidence = checks.choice("evidence", evidence or next(iter(result.verdicts)), result.verdicts)
    assert isinstance(result.prior, Prior)
    ax, table = axes_or_new(ax, _VERDICT_INCHES), result.verdicts[evidence]
    styles, rejected = line_styles(result.summary.index), list(table.index[table["rejected"]])
    if evidence == "trials":
        assert result.trial_profiles is not None
        (_, rows), *_ = result.trial_profiles.groupby("quantity")
        legend_below(ax, *_draw_trials(result, rows, ax, label))
        return ax
    if evidence == RECORDING:
        assert result.recording_profiles is not None
        rows = result.recording_profiles.query("quantity == 'fisher'")
        is_measured = rows["theory"] == RECORDING
        measured, predicted = rows[is_measured], rows[~is_measured]
        draw_recording(
            ax, result.prior, measured, predicted, styles, rejected, _label(result, label)
        )
        return ax
    rejected = [*rejected, *result.settings.get("rejected_references", ())]
    assert result.predictions is not None
    assert result._measured is not None
    draw_predictions(
        ax,
        result.prior,
        result._measured,
        result.predictions,
        styles,
        rejected,
        _label(result, label),
    )
    return ax


def save_figures(result: "Comparison", folder: Path) -> dict[str, bytes]:
    """Write every figure that the comparison has, and return each as PNG."""
    figures = {"comparison": Figure()}
    draw_populations(result, figures["comparison"], None)
    for evidence in result.verdicts:
        name = "verdict" if evidence == "thresholds" else evidence
        figures[name] = Figure(_VERDICT_INCHES, layout="constrained")
        if evidence == "trials":
            _fill_with_trials(result, figures[name])
        else:
            draw_verdict(result, figures[name].subplots(), None, evidence)
    if result.implied_prior is not None:
        figures["implied_prior"] = _implied_prior(result)
    for name, figure in figures.items():
        if layout := figure.get_layout_engine():  # once, where each save would do it again
            layout.execute(figure)
            figure.set_layout_engine(None)
        for form in FIGURE_FORMATS:
            undated = {"CreationDate": None} if form == "pdf" else None
            figure.savefig(folder / f"{name}.{form}", dpi=160, metadata=undated)
    return {name: (folder / f"{name}.png").read_bytes() for name in figures}


def _draw_trials(
    result: "Comparison", rows: pd.DataFrame, ax: Axes, label: str | None
) -> tuple[list[Artist], list[str]]:
    """Draw some rows of one quantity of the trials' profiles, and return the legend's parts."""
    assert isinstance(result.prior, Prior)
    table, measured = result.verdicts["trials"], rows["theory"] == MEASURED
    return draw_profiles(
        axes_or_new(ax),
        result.prior,
        rows[measured],
        rows[~measured],
        line_styles(result.summary.index),
        table.index[table["rejected"]],
        _label(result, label),
    )


def _fill_with_trials(result: "Comparison", figure: Figure) -> None:
    """Give a panel to each quantity of estimates, or to each reference of choices."""
    assert result.trial_profiles is not None
    panels = result.trial_profiles.groupby(["quantity", "reference"], dropna=False)
    n_columns = 1 + (panels.ngroups > 2) + (panels.ngroups > 8)
    n_rows = -(-panels.ngroups // n_columns)
    figure.set_figheight(figure.get_figheight() + n_rows - 1)
    for place, (_, rows) in enumerate(panels, start=1):
        legend = _draw_trials(result, rows, figure.add_subplot(n_rows, n_columns, place), None)
    legend_of(figure, *legend, loc="outside lower center", ncols=3, handlelength=2.6)


def _implied_prior(result: "Comparison") -> Figure:
    assert isinstance(result.prior, Prior)
    assert result.implied_prior is not None
    rejected = result.verdicts["thresholds"]["rejected"]
    only_discrimax = rejected.get("infomax", True) and not rejected.get("discrimax", True)
    objective = "discrimax" if only_discrimax else "infomax"
    figure = Figure(_IMPLIED_INCHES, layout="constrained")
    implied = result.implied_prior[result.implied_prior["objective"] == objective]
    draw_implied_prior(axes_or_new(figure.subplots()), result.prior, implied, _label(result, None))
    return figure


def _label(result: "Comparison", given: str | None) -> str:
    assert isinstance(result.prior, Prior)
    return given or result.prior.label or result.settings.get("stimulus_label", "stimulus")
