"""Find the settings of a theory that best fit measured thresholds."""

import dataclasses
import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning
from ..._base.workers import one_thread
from ...evidence.thresholds import ThresholdsLike, as_thresholds
from ...measures import jnd
from ...population import Population
from ...stimulus import Prior, PriorLike, as_prior
from ...theories import Theory
from ._engines import Cluster
from ._grid import Settings, grid_points
from ._sweep import sweep

# Measured thresholds x against predicted ones y, with a row of y for each point of the grid.
_LOSSES = {
    "absolute": lambda x, y: np.mean(np.abs(x - y), axis=-1),
    "squared": lambda x, y: np.mean((x - y) ** 2, axis=-1),
    "relative": lambda x, y: np.mean(np.abs(x - y) / x, axis=-1),
    "log": lambda x, y: np.var(np.log(x / y), axis=-1),
}
_TIE = 1e-9


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` found.

    Attributes
    ----------
    loss : str
        The loss that chose the next five attributes.
    settings : dict
        The best values of the swept settings.
    theory, population
        The theory with those settings, and its fit with the seed of least loss.
    predicted : ndarray
        That population's threshold at each measured stimulus, before any scaling.
    scale : float
        The factor that takes ``predicted`` to the measurements: fitted by the log loss, else 1.
    best : pandas.DataFrame
        By loss: the best settings, the loss's ``value`` there, and ``at_edge``, which says whether
        a setting is at an end of its range, so that a wider grid might do better.
    surface : pandas.DataFrame
        A row per setting and seed: the four losses as ``absolute_loss`` and so on, ``log_scale``
        (the log loss's factor), ``n_missing`` (measurements with no predicted threshold),
        ``warnings`` and ``error``.
    """

    loss: str
    settings: dict[str, Any]
    theory: Theory
    population: Population
    predicted: Array
    scale: float
    best: pd.DataFrame
    surface: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Calibration over {len(self.surface):,} points>\n{self.best.to_string()}"


def calibrate(
    theory: Theory,
    prior: PriorLike,
    thresholds: ThresholdsLike,
    settings: Settings,
    seeds: int | Iterable[int] = 1,
    *,
    loss: str = "log",
    criterion: float = 0.76,
    method: str = "theory",
    out: str | os.PathLike | None = None,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
    progress: bool = True,
) -> Calibration:
    """Search a grid of settings for those whose thresholds are nearest to measured ones.

    A setting that predicts no threshold at some measured stimulus has an infinite loss, and one
    whose fit fails has NaN; neither can win. Over several seeds, the mean loss decides.

    Parameters
    ----------
    thresholds : (s, measured)
        Stimuli, which may repeat, and the threshold measured at each, in stimulus units.
    loss : {"log", "absolute", "squared", "relative"}
        For measured x and predicted y, the last three are the means of |x − y|, (x − y)² and
        |x − y|/x (Aridor, Grechi & Woodford 2020, footnote 7). ``"log"`` is the mean of
        log²(x/ky) at the best factor k, so it judges the shape of the curve alone.
    criterion, method
        As in `jnd`. Aridor et al. use a criterion of 0.71.
    theory, settings, seeds, out, workers, cluster, progress
        As in `sweep`.

    Examples
    --------
    >>> import popcode as pc
    >>> prior, s = pc.priors.acoustic(), [250, 1000, 4000]
    >>> measured = 3 * pc.jnd(pc.DensityGain(30, 10, "discrimax").fit(prior), s, method="theory")
    >>> grid = {"objective": ["infomax", "discrimax"]}
    >>> result = pc.calibrate(pc.DensityGain(30, 10), prior, (s, measured), grid, workers=1)
    >>> result.settings, round(result.scale, 6)
    ({'objective': 'discrimax'}, 3.0)
    """
    checks.choice("loss", loss, _LOSSES)
    checks.choice("method", method, ["ideal", "fisher", "decoder", "theory"])
    prior = as_prior(prior)
    s, measured = _measurements(thresholds, prior)
    stimuli, places = np.unique(s, return_inverse=True)
    if loss == "log" and stimuli.size < 2:
        raise ValueError("The log loss is 0 at a single stimulus; give more, or another loss.")
    points = grid_points(theory, prior, settings, seeds)
    names = [name for name in points[0].coordinates if name not in ("prior", "seed")]
    if not names:
        raise ValueError(f"settings={settings!r} leaves nothing to choose; give {{name: values}}.")
    n_seeds = len(seeds := list(dict.fromkeys(point.seed for point in points)))

    predictor = _Predictor(stimuli, checks.criterion(criterion), method)
    engine: dict[str, Any] = {"workers": workers, "cluster": cluster, "progress": progress}
    table = sweep(theory, prior, settings, seeds, measures=predictor, out=out, **engine)
    predicted = table.reindex(columns=predictor.columns).to_numpy(float)[:, places]
    scores = _scores(measured, predicted, failed=(table["error"] != "").to_numpy())
    surface = pd.concat([table[[*names, "seed"]], scores, table[["warnings", "error"]]], axis=1)

    # The table lists the seeds of each setting together.
    losses = {name: scores[f"{name}_loss"].to_numpy().reshape(-1, n_seeds) for name in _LOSSES}
    means = {name: values.mean(axis=1) for name, values in losses.items()}
    _require_a_candidate(means[loss], surface, s, predicted)
    grid = [{name: point.coordinates[name] for name in names} for point in points[::n_seeds]]
    chosen = int(np.nanargmin(means[loss]))
    _warn_of_ties(means[loss], grid, chosen, loss)

    row = chosen * n_seeds + int(np.argmin(losses[loss][chosen]))
    winner = points[row]
    with one_thread(), warnings.catch_warnings(action="ignore"):  # the sweep has reported them
        population = winner.theory.fit(prior, winner.seed, progress=progress)
    return Calibration(
        loss=loss,
        settings=grid[chosen],
        theory=winner.theory,
        population=population,
        predicted=predicted[row],
        scale=float(scores["log_scale"][row]) if loss == "log" else 1.0,
        best=_best_by_loss(means, grid),
        surface=surface,
    )


@dataclasses.dataclass(frozen=True)
class _Predictor:
    """The sweep's measure. Losses are left out of it, so that stored points serve any of them."""

    stimuli: Array
    criterion: float
    method: str

    @property
    def columns(self) -> list[str]:
        return [f"threshold {i}" for i in range(self.stimuli.size)]

    def __call__(self, pop: Population, rng: np.random.Generator) -> dict[str, float]:
        thresholds = jnd(pop, self.stimuli, self.criterion, self.method, rng, progress=False)
        return dict(zip(self.columns, thresholds, strict=True))


def _measurements(thresholds: ThresholdsLike, prior: Prior) -> tuple[Array, Array]:
    s, measured, _ = as_thresholds(thresholds, prior)
    if not prior.period:
        low, high = prior.support
        cause = f"is outside the prior's support [{low:g}, {high:g}]"
        checks.refuse_where((s < low) | (s > high), "s", s, cause, "check its units or remove it")
    return s, measured


def _scores(measured: Array, predicted: Array, failed: np.ndarray) -> pd.DataFrame:
    exists = np.isfinite(predicted) & (predicted > 0)
    complete, usable = exists.all(axis=1), np.where(exists, predicted, measured)
    scores = {
        f"{name}_loss": np.where(complete, formula(measured, usable), np.inf)
        for name, formula in _LOSSES.items()
    }
    scores["log_scale"] = np.where(complete, np.exp(np.log(measured / usable).mean(axis=1)), np.nan)
    scores["n_missing"] = (~exists).sum(axis=1)
    table = pd.DataFrame(scores)
    return table.mask(np.broadcast_to(failed[:, None], table.shape))


def _require_a_candidate(means: Array, surface: pd.DataFrame, s: Array, predicted: Array) -> None:
    if np.isfinite(means).any():
        return
    if not np.isinf(means).any():
        errors = surface["error"][surface["error"] != ""]
        raise ValueError(f"Every setting failed, the first with {errors.iloc[0]}")
    nearest = predicted[surface["n_missing"].where(surface["n_missing"] > 0).idxmin()]
    lacking = np.unique(s[~(np.isfinite(nearest) & (nearest > 0))])
    raise ValueError(
        f"No setting has a threshold at every stimulus: the nearest lacks {lacking.size}, from "
        f"s={lacking[0]:g}; widen the grid, lower the criterion or leave those stimuli out."
    )


def _warn_of_ties(means: Array, grid: list[dict[str, object]], chosen: int, loss: str) -> None:
    # The log loss has no units, and differences of rounding alone should not rank exact fits.
    ties = np.isclose(means, means[chosen], rtol=_TIE, atol=_TIE**2 if loss == "log" else 0)
    rivals = [grid[i] for i in np.flatnonzero(ties)]
    if free := [
        name for name, best in grid[chosen].items() if any(r[name] != best for r in rivals)
    ]:
        warnings.warn(
            f"{len(rivals)} settings tie under the {loss} loss, so it does not determine "
            f"{' or '.join(free)}; hold that fixed, or use another loss.",
            ConvergenceWarning,
            stacklevel=3,
        )


def _best_by_loss(means: dict[str, Array], grid: list[dict[str, object]]) -> pd.DataFrame:
    ranges = pd.DataFrame(grid).select_dtypes("number")
    ranges = ranges.loc[:, ranges.nunique() > 1]
    at_edge = ((ranges == ranges.min()) | (ranges == ranges.max())).any(axis=1)
    rows = {}
    for name, values in means.items():
        least = int(np.nanargmin(values))
        rows[name] = grid[least] | {"value": values[least], "at_edge": bool(at_edge[least])}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("loss")
