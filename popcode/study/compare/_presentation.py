"""What a comparison says, as text and tables for the terminal, a notebook or the report."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...report import Contents, Table
from ..scoring import QUANTITIES

if TYPE_CHECKING:
    from ._comparison import Comparison

_MISSING = "–"


def contents(result: "Comparison") -> Contents:
    settings, summary = result.settings, result.summary
    tables = [_measures(summary)]
    if result.scores is not None:
        tables.append(_threshold_scores(result.scores))
    if result.recording_scores is not None:
        tables.append(_recording_scores(result.recording_scores))
    versions = ", ".join(f"{name} {number}" for name, number in settings["versions"].items())
    run = {name: str(settings[name]) for name in ("seed", "criterion") if name in settings}
    return Contents(
        title=f"Population codes for {result.prior.name}",
        subtitle=_subtitle(settings),
        inputs=[repr(result.prior).strip("<>"), *settings.get("inputs", ())],
        tables=tables,
        notes=[f"{name}: {note}" for name, note in summary["note"].items() if note],
        findings=list(result.findings),
        settings=[*run.items(), *settings["theories"].items(), ("versions", versions)],
        citations=list(settings["citations"]),
    )


def _subtitle(settings: dict[str, Any]) -> str:
    if (spikes := settings.get("mean_spikes")) is not None:
        return f"Matched at {spikes:.3g} spikes"
    target = settings.get("information_nats")
    return "As configured" if target is None else f"Matched at {target:.2f} nats"


def _measures(summary: pd.DataFrame) -> Table:
    columns = {
        "neurons": _formatted(summary["n_neurons"], ".0f"),
        "tuned to": summary["setting"].replace("", _MISSING),
        "MI (nats)": _with_error(summary["information_nats"], summary["information_stderr"], ".3f"),
        "MSE": _with_error(summary["mse"], summary["mse_stderr"], ".4g"),
        "spikes": _formatted(summary["mean_spikes"], ".3g"),
    }
    caption = "± is one standard error; values without one are exact sums."
    if "density_exponent" in summary:
        for name, label in (("density", "density"), ("width", "width"), ("jnd", "JND")):
            columns[label] = _formatted(summary[f"{name}_exponent"].round(2) + 0.0, "+.2f")
        caption += " Density, width and JND are exponents: each goes as that power of the prior."
    return _table("Measures", columns, caption)


def _threshold_scores(scores: pd.DataFrame) -> Table:
    columns = {}
    for suffix, rule in (("", "own rule"), ("_ideal", "ideal observer")):
        columns[f"R², {rule}"] = _with_interval(
            *(scores[k + suffix] for k in ("r2", "low", "high"))
        )
        columns[f"points, {rule.split()[0]}"] = _formatted(scores[f"n{suffix}"], ".0f")
    caption = (
        "R² of log thresholds with one free scale factor, and its 95 % interval, over the points "
        "at which the theory has a threshold."
    )
    return _table("Scores against measured thresholds", columns, caption)


def _recording_scores(scores: pd.DataFrame) -> Table:
    columns = {
        f"R², {label}": _with_interval(*(scores[f"{quantity}_{k}"] for k in ("r2", "low", "high")))
        for quantity, label in zip(QUANTITIES, ("density", "width", "Fisher"), strict=True)
    }
    caption = (
        "R² of logarithms over bins of the stimulus, with one free scale factor; 95 % intervals."
    )
    return _table("Scores against the recording", columns, caption)


def _table(title: str, columns: dict[str, pd.Series], caption: str) -> Table:
    frame = pd.DataFrame(columns)
    return Table(title, ["theory", *columns], [[*row] for row in frame.itertuples()], caption)


def _formatted(values: pd.Series, spec: str) -> pd.Series:
    return values.map(lambda value: _MISSING if np.isnan(value) else format(value, spec)).astype(
        object
    )


def _with_error(values: pd.Series, errors: pd.Series, spec: str) -> pd.Series:
    def error_text(error: float) -> str:
        return f" ± {error:{spec if spec.endswith('f') else '.2g'}}" if error > 0 else ""

    return _formatted(values, spec) + errors.map(error_text).astype(object)


def _with_interval(values: pd.Series, low: pd.Series, high: pd.Series) -> pd.Series:
    value, low, high = (_formatted(each.round(2) + 0.0, ".2f") for each in (values, low, high))
    return (value + " [" + low + ", " + high + "]").where(values.notna(), _MISSING)
