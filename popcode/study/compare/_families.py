"""Fit every member of a family, and tabulate what it predicts."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from ..._base.types import Array
from ...evidence import IDEAL_OBSERVER, OWN_RULE, Curves, Family, tabulated_stimuli
from ...evidence.recording import NEURON_POINTS, QUANTITIES, neuron_curves
from ...evidence.thresholds import has_own_rule, thresholds_by
from ...population import Population
from ...stimulus import Prior
from ..sweep import Engine, Job, Measure, Outcome, Point
from ._members import FamilyLike, closed_form, distinguishing_settings, members_of

FAILED = "failed and were left out"
_POINTS = {OWN_RULE: 800, IDEAL_OBSERVER: 120}  # the ideal observer costs far more


def fit_families(
    theories: Mapping[str, FamilyLike], prior: Prior, criterion: float, seed: int, engine: Engine
) -> tuple[dict[str, Family], dict[str, list[str]]]:
    """Return the families by label, and notes on their fits that failed or warned."""
    sizes = _POINTS | dict.fromkeys(QUANTITIES, NEURON_POINTS)
    stimuli = {name: tabulated_stimuli(prior, n) for name, n in sizes.items()}
    each = [_points(label, family, prior, seed) for label, family in theories.items()]
    points = [point for own in sorted(each, key=len, reverse=True) for point in own]
    job = Job((Measure("curves", _Tabulator(stimuli, criterion)),), keep_population=False)
    exact = {label: closed_form(family) for label, family in theories.items()}
    if all(exact.values()):
        engine = engine.for_light_work()  # these take less time than starting a worker
    finished = dict(engine.run(job, dict(enumerate(points)), "Fitting families"))

    families, notes = {}, {}
    for label in theories:
        fits = [
            (point.coordinates["setting"], finished[index])
            for index, point in enumerate(points)
            if point.coordinates["theory"] == label
        ]
        notes[label] = _notes(label, fits)
        if usable := [(setting, fit.values) for setting, fit in fits if not fit.error]:
            families[label] = _family(usable, stimuli, exact[label])
    return families, notes


def _points(label: str, family: FamilyLike, prior: Prior, seed: int) -> list[Point]:
    members = members_of(family)
    seeds = np.random.default_rng([seed, 2]).integers(2**32, size=len(members)).tolist()
    return [
        Point(member, prior, own, {"theory": label, "setting": setting})
        for member, own, setting in zip(
            members, seeds, distinguishing_settings(members), strict=True
        )
    ]


@dataclasses.dataclass(frozen=True)
class _Tabulator:
    stimuli: dict[str, Array]
    criterion: float

    def __call__(self, pop: Population, rng: np.random.Generator) -> dict[str, float]:
        methods = {OWN_RULE: "theory" if has_own_rule(pop) else "fisher", IDEAL_OBSERVER: "ideal"}
        curves = {
            rule: thresholds_by(method, pop, self.stimuli[rule], self.criterion, rng)
            for rule, method in methods.items()
        } | neuron_curves(pop, self.stimuli["fisher"])
        return {f"{name} {i}": x for name, curve in curves.items() for i, x in enumerate(curve)}


def _family(
    fits: list[tuple[str, dict[str, float]]], stimuli: Mapping[str, Array], exact: Family | None
) -> Family:
    def curves(name: str) -> Curves:
        rows = [[values[f"{name} {i}"] for i in range(stimuli[name].size)] for _, values in fits]
        return Curves.of(tuple(setting for setting, _ in fits), stimuli[name], np.array(rows))

    if exact is not None:
        return Family({IDEAL_OBSERVER: curves(IDEAL_OBSERVER)}, exact.laws)
    return Family(
        {rule: curves(rule) for rule in _POINTS}, None, {q: curves(q) for q in QUANTITIES}
    )


def _notes(name: str, fits: list[tuple[str, Outcome]]) -> list[str]:
    notes = []
    for verb, texts in (
        (FAILED, [(setting, fit.error) for setting, fit in fits if fit.error]),
        ("warned", [(setting, fit.warnings) for setting, fit in fits if fit.warnings]),
    ):
        if texts:
            setting, text = texts[0]
            notes.append(
                f"{len(texts)} of the {len(fits)} fits of {name} {verb}. "
                f"At {setting}: {text.partition(': ')[2] or text}"
            )
    return notes
