"""What a sweep records of each population: measures by name, and the user's own."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from ... import measures
from ..._base import checks
from ...population import Population
from ...population.internal import require_one_dimension

MeasureSpec: TypeAlias = str | Callable[..., object] | Mapping[str, Callable[..., object]]
Measures: TypeAlias = MeasureSpec | Iterable[MeasureSpec] | None


@dataclass(frozen=True)
class Measure:
    """A function of a population, which is skipped where ``applies`` says that it has no value."""

    name: str
    function: Callable[..., object]
    applies: Callable[[Population], bool] | None = None

    def columns(self, pop: Population, seed: int) -> dict[str, float]:
        if self.applies is not None and not self.applies(pop):
            return {}
        # A stream apart from the fit's, or stimuli drawn to be held out would be the training set.
        options = {"rng": np.random.default_rng([seed, 1])} if _needs_rng(self.function) else {}
        result = self.function(pop, **options)
        columns: dict[str, float] = {}
        for name, value in result.items() if isinstance(result, Mapping) else [(self.name, result)]:
            if isinstance(value, measures.Estimate):
                columns[f"{name}"] = _number(name, value.value)
                columns[f"{name}_stderr"] = _number(name, value.stderr)
            else:
                columns[f"{name}"] = _number(name, value)
        return columns


def _information(pop: Population, rng: np.random.Generator) -> dict[str, float]:
    estimate = measures.mutual_information(pop, rng, progress=False)
    return {"information_nats": estimate.value, "information_stderr": estimate.stderr}


def _jnd_exponent(pop: Population, rng: np.random.Generator) -> float:
    require_one_dimension(pop, "An exponent")
    low, high = measures.INTERIOR
    s = measures.curve_stimuli(pop.prior)  # the stimuli that `compare` uses
    s = s[(low <= pop.prior.cdf(s)) & (pop.prior.cdf(s) <= high) & (pop.prior.pdf(s) > 0)]
    thresholds = measures.jnd(pop, s, rng=rng, progress=False)
    return measures.threshold_law(pop.prior, s, thresholds).exponent


def _has_one_dimension(pop: Population) -> bool:
    return not pop.axis.event_shape


def _mean_width(pop: Population) -> float:
    require_one_dimension(pop, "The mean width")
    return float(np.mean(pop.widths))


_NAMED = (
    Measure("information", _information),
    Measure("mse", lambda pop, rng: measures.mse(pop, rng=rng, progress=False)),
    Measure("mean_spikes", lambda pop: measures.mean_spikes(pop, progress=False)),
    Measure("mean_width", _mean_width, _has_one_dimension),
    Measure("density_exponent", lambda pop: measures.density_law(pop).exponent, _has_one_dimension),
    Measure("width_exponent", lambda pop: measures.width_law(pop).exponent, _has_one_dimension),
    Measure("jnd_exponent", _jnd_exponent, _has_one_dimension),
    Measure("distortion", lambda pop: pop.distortion, lambda pop: hasattr(pop, "distortion")),
    Measure("rate", lambda pop: pop.rate, lambda pop: hasattr(pop, "rate")),
)


def chosen_measures(specs: Measures, taken_columns: set[str]) -> tuple[Measure, ...]:
    """Return the measures asked for. One asked for by name is never skipped."""
    if specs is None:
        return tuple(measure for measure in _NAMED if measure.name not in taken_columns)
    named = {measure.name: measure.function for measure in _NAMED}
    if isinstance(specs, str | Mapping) or not isinstance(specs, Iterable):
        specs = [specs]
    chosen: list[Measure] = []
    for spec in specs:
        if isinstance(spec, str):
            chosen.append(Measure(spec, named[checks.choice("measure", spec, named)]))
        elif isinstance(spec, Mapping):
            chosen += [Measure(name, function) for name, function in spec.items()]
        else:
            chosen.append(Measure(_name_of(spec), spec))
    for measure in chosen:
        if not callable(measure.function):
            raise ValueError(
                f"{measure.function!r} is not a measure; give a name or a function of a population."
            )
        if measure.name in taken_columns:
            raise ValueError(name_clash(measure.name))
    return tuple(chosen)


def name_clash(name: str) -> str:
    return f"Two columns would be named {name!r}; give the measure as {{new_name: function}}."


def _name_of(function: object) -> str:
    inner = getattr(function, "func", function)  # a functools.partial has no name of its own
    return getattr(inner, "__name__", type(inner).__name__)


def _needs_rng(function: Callable[..., object]) -> bool:
    try:
        parameter = inspect.signature(function).parameters.get("rng")
    except ValueError:  # some built-in callables have no signature
        return False
    return parameter is not None and parameter.default is parameter.empty


def _number(name: str, value: object) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real):
        raise ValueError(
            f"{name} is of type {type(value).__name__}, not a number; return a number, an "
            "Estimate of one, or a dict of these."
        )
    return float(value)
