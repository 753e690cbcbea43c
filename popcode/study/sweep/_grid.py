"""The points of a sweep: every prior with every setting and seed."""

import dataclasses
import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._base import checks
from ...stimulus import AnyPriorLike, Prior, as_prior
from ...theories import Theory

Priors: TypeAlias = AnyPriorLike | Sequence[AnyPriorLike] | Mapping[Any, AnyPriorLike]
Settings: TypeAlias = Mapping[str, object] | Sequence[Mapping[str, object]] | None

MAX_POINTS = 1_000_000
_OWN_COLUMNS = ("prior", "seed", "warnings", "error", "population")


@dataclasses.dataclass(frozen=True)
class Point:
    """One fit. ``coordinates`` are the first columns of its row, and ``digest`` is the theory's."""

    theory: Theory
    prior: Prior
    seed: int
    coordinates: dict[str, Any] = dataclasses.field(default_factory=dict)
    digest: str = ""

    @property
    def taken_columns(self) -> set[str]:
        return {*self.coordinates, *_OWN_COLUMNS}


def grid_points(
    theory: Theory, priors: Priors, settings: Settings, seeds: int | Iterable[int]
) -> list[Point]:
    """Return the points in the table's order. A setting that the theory refuses raises here."""
    grids, seeds, priors = _grids(theory, settings), _seeds(seeds), labelled_priors(priors)
    size = len(priors) * len(seeds) * sum(math.prod(map(len, grid.values())) for grid in grids)
    if size > MAX_POINTS:
        raise ValueError(
            f"The sweep has {size:,} points, past the limit of {MAX_POINTS:,}; run it in parts."
        )
    names = dict.fromkeys(name for grid in grids for name in grid)
    variants = [each for grid in grids for each in theory._at_each(**grid)]  # noqa: SLF001
    return [
        Point(
            variant,
            prior,
            seed,
            {"prior": label, **{name: getattr(variant, name) for name in names}, "seed": seed},
        )
        for (label, prior), variant, seed in itertools.product(priors.items(), variants, seeds)
    ]


def labelled_priors(priors: Priors) -> dict[Hashable, Prior]:
    """Return prior objects by label, given one prior, a list of them or a dict."""
    if isinstance(priors, Mapping):
        if not priors:
            raise ValueError("priors is empty; give at least one.")
        return {label: as_prior(prior, joint=True) for label, prior in priors.items()}
    is_list = isinstance(priors, list | tuple) and any(hasattr(p, "pdf") for p in priors)
    given: Any = priors if is_list else [priors]
    listed = [as_prior(prior, joint=True) for prior in given]
    labelled: dict[Hashable, Prior] = {}
    for prior in listed:
        if prior.name in labelled:
            raise ValueError(
                f"Two priors are named {prior.name!r}; give them as a dict of labels and priors."
            )
        labelled[prior.name] = prior
    return labelled


def _grids(theory: Theory, settings: Settings) -> list[dict[str, list]]:
    if isinstance(theory, type) or not (
        isinstance(theory, Theory) and dataclasses.is_dataclass(theory)
    ):
        raise ValueError(
            f"theory={theory!r} is not a configured theory; give an instance of a Theory "
            "dataclass, such as popcode.MixtureVAE(n_neurons=10, beta=0.75)."
        )
    grids = [settings or {}] if settings is None or isinstance(settings, Mapping) else settings
    if not (isinstance(grids, Sequence) and grids and all(isinstance(g, Mapping) for g in grids)):
        raise ValueError(
            f"settings={settings!r} is not a grid; give a dict of names and lists of values, "
            "or a list of such dicts."
        )
    fields = [field.name for field in dataclasses.fields(theory) if field.init]
    for name in itertools.chain(*grids):
        checks.choice(f"{type(theory).__name__} setting", name, fields)
        if name in _OWN_COLUMNS:
            raise ValueError(f"The setting {name!r} has the name of a sweep's column; rename it.")
    return [{name: _values(name, values) for name, values in grid.items()} for grid in grids]


def _values(name: str, values: object) -> list:
    given = values if np.iterable(values) and not isinstance(values, str) else [values]
    listed = list(itertools.islice(given, MAX_POINTS + 1))
    if not listed:
        raise ValueError(f"{name} has no values; give at least one.")
    return [value.item() if isinstance(value, np.generic) else value for value in listed]


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        if seeds == 0:
            raise ValueError("seeds=0 asks for no fits; give a count, or a list such as [0].")
        return list(range(checks.count("seeds", seeds, maximum=MAX_POINTS)))
    listed = [checks.count("seed", seed, minimum=0) for seed in _values("seeds", seeds)]
    if len(set(listed)) < len(listed):
        raise ValueError("seeds holds a seed twice, which would count one fit as two; remove it.")
    return listed
