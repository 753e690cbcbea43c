"""The ways to give an encoding, each reduced to its precision along the stimulus."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import freeze_arrays
from .._base.types import Array
from ..measures import jnd
from ..population import Population
from ..stimulus import Prior
from ..theories._names import built_in_names, known_names, named_theory
from ..theories._theory import Theory, power_laws
from .model import Scale, coded_range

_PLAIN_CODES = ("uniform", "weber")
_FUNCTION_POINTS, _POPULATION_POINTS = 8192, 1024


@dataclass(frozen=True, eq=False, repr=False)
class Precision:
    """A code's precision, the reciprocal of its threshold but for a factor, at ascending stimuli.

    It is 0 where there is no threshold, and keeps its last value beyond the stimuli.
    """

    stimuli: Array
    values: Array
    name: str

    def __post_init__(self) -> None:
        values = checks.finite_array("precision", self.values)
        checks.refuse_where(values < 0, "precision", values, "is negative", "give 0 or more")
        if not values.any():
            raise ValueError(
                f"The encoding {self.name} has no precision, or no threshold, at any stimulus; "
                "give a code that tells some stimuli apart."
            )
        freeze_arrays(self)

    def __repr__(self) -> str:
        return f"<precision of {self.name}>"


Encoding: TypeAlias = float | str | Precision
EncodingLike: TypeAlias = Encoding | Population | Theory | Callable[[Array], ArrayLike]


def as_encoding(
    encoding: EncodingLike, prior: Prior, further: tuple[str, ...] = (), progress: bool = True
) -> Encoding:
    """Return plain data: an exponent, a name that needs no fit or is ``further``, or a table."""
    if isinstance(encoding, Precision):
        return encoding
    if isinstance(encoding, str):
        if encoding in built_in_names() and exponent_of(encoding) is not None:
            return encoding  # a saved observer comes this way, and looks for no other package
        name = checks.choice("encoding", encoding, [*known_names(), *_PLAIN_CODES, *further])
        if name == "weber" and (prior.period or coded_range(prior)[0] <= 0):
            raise ValueError(
                f"encoding='weber' needs positive stimuli on a line, unlike those of {prior!r}; "
                "give the prior a lower bound above 0, or scale='log'."
            )
        if name in (*_PLAIN_CODES, *further):
            return name
        if laws := power_laws(theory := named_theory(name)):
            return laws.fisher / 2
        return _of_population(theory.fit(prior, progress=progress), prior, name)
    if isinstance(encoding, Population):
        return _of_population(encoding, prior, f"{encoding.n_neurons} neurons")
    if callable(encoding):
        return _of_function(encoding, prior)
    if isinstance(encoding, Theory):
        return _of_population(encoding.fit(prior, progress=progress), prior, repr(encoding))
    return checks.number("encoding", encoding)


def exponent_of(encoding: Encoding) -> float | None:
    """Return γ, if the precision is the prior to that power."""
    if not isinstance(encoding, str):
        return None if isinstance(encoding, Precision) else encoding
    if encoding in built_in_names() and (laws := power_laws(named_theory(encoding))):
        return laws.fisher / 2
    return 0.0 if encoding == "uniform" else None


def log_precision(encoding: Encoding, scale: Scale) -> Array:
    """Return the log precision per unit of the coordinate, in each cell of the scale."""
    if (exponent := exponent_of(encoding)) is not None:
        return exponent * scale.log_density
    axis = scale.prior.axis
    if not isinstance(encoding, Precision):
        s = axis.to_stimulus(scale.centres)
        return -np.log(s * axis.slope(s))  # Weber's law
    values = encoding.values / axis.slope(encoding.stimuli)
    logs = np.log(np.maximum(values / values.max(), 1e-30))
    known = axis.to_coordinate(encoding.stimuli)
    return np.interp(scale.centres, known, logs, period=scale.prior.period)


def _stimuli(prior: Prior, n_points: int) -> Array:
    return np.unique(prior.axis.to_stimulus(Scale.of(prior, n_points).centres))


def tabulated(
    function: Callable[[Array], ArrayLike], prior: Prior, name: str, meaning: str
) -> tuple[Array, Array]:
    """Return stimuli across the coded range, and the value of a user's function at each."""
    s = _stimuli(prior, _FUNCTION_POINTS)
    try:
        given = function(s.copy())
    except (TypeError, ValueError):  # written for one stimulus at a time
        given = [function(each) for each in s]  # type: ignore[assignment]
    values = np.asarray(given, dtype=float)
    if values.shape not in ((), s.shape):
        raise ValueError(
            f"The {name} returned shape {values.shape} for {s.size:,} stimuli; give a function "
            f"that returns {meaning} at each."
        )
    return s, np.full(s.shape, values)


def _of_function(function: Callable[[Array], ArrayLike], prior: Prior) -> Precision:
    s, values = tabulated(function, prior, "encoding", "the precision")
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise ValueError(
            f"The encoding returned {values[bad][0]:g} at s={s[bad][0]:g}; give a function whose "
            "precision is finite, and 0 or more, wherever the prior has mass."
        )
    return Precision(s, values, "a function")


def _of_population(pop: Population, prior: Prior, name: str) -> Precision:
    if not isinstance(pop.prior, Prior) or pop.prior.period != prior.period:
        raise ValueError(
            f"The population codes {pop.prior!r}, which is another kind of stimulus than "
            f"{prior!r}; fit it to a prior on the same axis."
        )
    s = _stimuli(prior, _POPULATION_POINTS)
    coded, thresholds = pop.prior.pdf(s) > 0, np.full(s.size, np.inf)
    has_theory = type(pop).theory_threshold is not Population.theory_threshold
    if coded.any():
        method = "theory" if has_theory else "fisher"
        thresholds[coded] = jnd(pop, s[coded], method=method, progress=False)
    return Precision(s, 1 / thresholds, name)
