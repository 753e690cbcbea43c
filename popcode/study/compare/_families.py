"""The settings over which each named theory is judged, and fitting them."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ... import measures
from ..._base.types import Array
from ...population import Population
from ...stimulus import Prior
from ..scoring import (
    IDEAL_OBSERVER,
    OWN_RULE,
    QUANTITIES,
    Curves,
    Family,
    neuron_curves,
    predictable_range,
)
from ..sweep import Engine, Job, Measure, Outcome, Point
from ._entries import NAMED
from ._tables import thresholds_by

AS_GIVEN = "as given"

_POINTS = {OWN_RULE: 800, IDEAL_OBSERVER: 120}  # the ideal observer costs far more
_TAIL_POINTS = 12
_NEURON_POINTS = 400


class _Range(NamedTuple):
    sizes: tuple[int, ...]
    resource: str
    values: tuple[float, ...]
    seeds: int = 1
    power: float | None = None  # see `Family`


RANGES = {
    "infomax": _Range((8, 16, 32, 64), "total_rate", (20, 200), power=-1.0),
    "discrimax": _Range((8, 16, 32, 64), "total_rate", (20, 200), power=-0.25),
    "homogeneous": _Range((8, 16, 32, 64), "amplitude", (2, 20), power=0.0),
    "mixture-vae": _Range((8, 12, 18, 27, 40, 60), "beta", (0.5, 0.75, 0.95)),
    "neural-vae": _Range((8, 12), "target_rate", (0.5, 1.32, 2.0), seeds=4),
}


def fit_families(
    names: Sequence[str], prior: Prior, criterion: float, seed: int, engine: Engine
) -> tuple[dict[str, Family], dict[str, list[str]]]:
    """Fit every member of each theory's family, and tabulate what it predicts.

    The notes, by theory, are on fits that failed or warned.
    """
    stimuli = {rule: tabulated_stimuli(prior, n) for rule, n in _POINTS.items()}
    neuron_stimuli = tabulated_stimuli(prior, _NEURON_POINTS)
    points = [point for name in names for point in _points(name, prior, seed)]
    points.sort(key=lambda point: -RANGES[point.coordinates["theory"]].seeds)  # slowest first
    job = Job(
        (Measure("curves", _Tabulator(stimuli, neuron_stimuli, criterion)),), keep_population=False
    )
    if all(RANGES[name].power is not None for name in names):
        engine = engine.for_light_work()  # these take less time than starting a worker
    finished = dict(engine.run(job, dict(enumerate(points)), "Fitting families"))

    families, notes = {}, {}
    for name in names:
        fits = [
            (point.coordinates["setting"], finished[index])
            for index, point in enumerate(points)
            if point.coordinates["theory"] == name
        ]
        notes[name] = _notes(name, fits)
        if usable := [(setting, fit.values) for setting, fit in fits if not fit.error]:
            families[name] = _family(usable, stimuli, neuron_stimuli, RANGES[name].power)
    return families, notes


def closed_forms(names: Sequence[str]) -> dict[str, Family]:
    """Return those families that need no fit to be judged against a recording."""
    return {n: Family({}, RANGES[n].power) for n in names if RANGES[n].power is not None}


def neurons_as_given(pop: Population, prior: Prior) -> Family:
    """Return the family, against a recording, of a population that stands for itself."""
    s = tabulated_stimuli(prior, _NEURON_POINTS)
    curves = neuron_curves(pop, s)
    return Family(
        {}, None, {name: Curves.of((AS_GIVEN,), s, x[None]) for name, x in curves.items()}
    )


def tabulated_stimuli(prior: Prior, n_points: int) -> Array:
    bulk = measures.curve_stimuli(prior, n_points)
    if prior.period:
        return bulk
    (low, high), axis = predictable_range(prior), prior.axis
    tails = [
        axis.to_stimulus(np.linspace(first, last, _TAIL_POINTS))
        for first, last in axis.to_coordinate(np.reshape([low, *prior.bulk, high], (2, 2)))
    ]
    return np.unique(np.clip(np.concatenate([bulk, *tails]), low, high))


def _points(name: str, prior: Prior, seed: int) -> list[Point]:
    sizes, resource, values, n_seeds, _ = RANGES[name]
    grid = itertools.product(sizes, values, range(n_seeds))
    seeds = np.random.default_rng([seed, 2]).integers(
        2**32, size=len(sizes) * len(values) * n_seeds
    )
    return [
        Point(
            NAMED[name](n_neurons=size, **{resource: value}),
            prior,
            int(own_seed),
            {"theory": name, "setting": f"n_neurons={size}, {resource}={value:g}"},
        )
        for (size, value, _), own_seed in zip(grid, seeds, strict=True)
    ]


@dataclasses.dataclass(frozen=True)
class _Tabulator:
    stimuli: dict[str, Array]
    neuron_stimuli: Array
    criterion: float

    def __call__(self, pop: Population, rng: np.random.Generator) -> dict[str, float]:
        curves = {
            rule: thresholds_by(rule, pop, s, self.criterion, rng)
            for rule, s in self.stimuli.items()
        } | neuron_curves(pop, self.neuron_stimuli)
        return {f"{name} {i}": x for name, curve in curves.items() for i, x in enumerate(curve)}


def _family(
    fits: list[tuple[str, dict[str, float]]],
    stimuli: Mapping[str, Array],
    neuron_stimuli: Array,
    power: float | None,
) -> Family:
    def curves(name: str, s: Array) -> Curves:
        rows = [[values[f"{name} {i}"] for i in range(s.size)] for _, values in fits]
        return Curves.of(tuple(setting for setting, _ in fits), s, np.array(rows))

    rules = [rule for rule in stimuli if rule != OWN_RULE or power is None]
    return Family(
        {rule: curves(rule, stimuli[rule]) for rule in rules},
        power,
        {quantity: curves(quantity, neuron_stimuli) for quantity in QUANTITIES if power is None},
    )


def _notes(name: str, fits: list[tuple[str, Outcome]]) -> list[str]:
    notes = []
    for verb, texts in (
        ("failed and were left out", [(setting, fit.error) for setting, fit in fits if fit.error]),
        ("warned", [(setting, fit.warnings) for setting, fit in fits if fit.warnings]),
    ):
        if texts:
            setting, text = texts[0]
            notes.append(
                f"{len(texts)} of the {len(fits)} fits of {name} {verb}. "
                f"At {setting}: {text.partition(': ')[2] or text}"
            )
    return notes
