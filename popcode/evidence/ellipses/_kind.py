"""Discrimination ellipses as a kind of evidence."""

import numpy as np
import pandas as pd

from ...stimulus import JointPrior
from .._kind import CAVEATS, Contenders, Findings, Kind
from .._report import SHAPE_ONLY
from . import _report
from ._codes import Code, family_of
from ._data import EllipsesLike, MeasuredEllipses, checked_ellipses, require_plane
from ._geometry import areas_of, axes_of, mean_shape
from ._known import levels_of
from ._verdict import EllipseVerdict, judge_ellipses


class EllipseEvidence(Kind[EllipsesLike, MeasuredEllipses]):
    name = plural = argument = "ellipses"
    tables = ("ellipses", "area_exponent")
    figures = ("ellipses", "ellipse_areas")
    is_joint = True
    check = staticmethod(checked_ellipses)
    sections = staticmethod(_report.sections)

    def weigh(self, data: MeasuredEllipses, theories: Contenders) -> Findings:
        found, prior = Findings(), require_plane(theories.prior)
        codes = {
            name: pop if name in theories.as_given else family_of(pop)
            for name, pop in theories.populations.items()
        }
        if not codes:
            return found
        verdict = judge_ellipses(data, prior, codes, levels_of(prior).common_stimuli, theories.seed)
        _report.of_ellipses(found, verdict, prior)
        found.add(CAVEATS, SHAPE_ONLY)
        found.verdict = verdict.sizes.table
        found.families = [name for name, code in codes.items() if isinstance(code, Code)]
        found.ceiling = verdict.sizes.ceiling if verdict.design.noise_freedom else None
        found.tables["ellipses"] = _by_point(data, verdict, prior)
        if verdict.exponent is not None:
            found.tables["area_exponent"] = pd.DataFrame([verdict.exponent])
        return found


def _by_point(data: MeasuredEllipses, verdict: EllipseVerdict, prior: JointPrior) -> pd.DataFrame:
    """Tabulate the mean ellipse at each point, and each code's area at its best scale."""
    k, sizes = data.n_used, verdict.design.means
    own = [data.shapes[data.point == i] for i in range(len(data.points))]
    to_stimulus_units = 1 / prior.axis.slope(data.points[:k]).prod(axis=1)
    areas = np.exp([np.log(areas_of(shapes)).mean() for shapes in own])
    areas[:k] = np.exp(2 * sizes) * to_stimulus_units  # without the observers' own levels
    major, minor, angle = axes_of(np.array([*map(mean_shape, own)]) * areas[:, None, None])

    stimuli = zip(prior.labels, data.points.T, strict=True)
    table = pd.DataFrame({f"stimulus_{label}": s for label, s in stimuli}).assign(
        major=major,
        minor=minor,
        angle=angle,
        n=np.bincount(data.point),
        prior_density=prior.pdf(data.points),
        used=np.arange(len(own)) < k,
        area=areas,
    )
    for name, prediction in verdict.predictions.items():
        logs = prediction.log_sizes[:k]
        exists = np.isfinite(logs)
        scale = (sizes - logs)[exists].mean() if exists.any() else 0.0
        table[f"area_{name}"] = pd.Series(np.exp(2 * (logs + scale)) * to_stimulus_units)
    return table
