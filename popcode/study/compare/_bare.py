"""Theories made ready for a verdict, without the matched populations that a report shows."""

from collections.abc import Collection
from functools import partial

from ...evidence import Contenders
from ...stimulus import Prior
from ..sweep import Engine
from ._entries import Theories, entries, families_of
from ._evaluate import evaluate, evaluate_all
from ._results import Results
from ._weigh import _contenders, without_evidence

_SHOWN_NEURONS = 12  # unused, as no family is shown


def bare_results(prior: Prior, theories: Theories, criterion: float, seed: int) -> Results:
    """Enter the theories as `compare` does, but fit only those that stand for themselves."""
    entered = entries(theories, _SHOWN_NEURONS, joint=False)
    families = families_of(entered)
    given = {label: each for label, each in entered.items() if label not in families}
    fits = evaluate_all(given, partial(evaluate, prior, None, criterion, seed), progress=False)
    fits = fits._replace(summary=fits.summary.reindex(list(entered)))
    settings = {"criterion": criterion, "seed": seed, "has_recording": False}
    return Results(prior, *fits, settings, _theories=families)


def contenders_of(result: Results, engine: Engine) -> Contenders:
    """Return a comparison's theories. Their families are fitted on first use, and kept in it."""
    if not isinstance(result.prior, Prior) or result._blocks:
        raise ValueError(
            "This comparison has a joint prior, or one for each block; give a single prior of one "
            "dimension."
        )
    return _contenders(without_evidence(result), engine)


def troubles(result: Results, judged: Collection[str]) -> list[str]:
    """Say which fits failed or warned, and why any theory cannot be judged."""
    notes = [note for each in result._family_notes.values() for note in each]
    for name, note in result.summary["note"].items():
        if name not in judged and name != result._recorded:
            why = note if name not in result._theories else "Its family could not be fitted."
            notes.append(f"Left out {name}. {why}")
    return notes
