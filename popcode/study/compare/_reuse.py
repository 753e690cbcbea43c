"""A comparison that takes its fits from the folder of an earlier run, if they are the same."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...population.internal import reports_progress
from ...stimulus import JointPrior, Prior
from ..sweep import Engine
from ..sweep._fingerprint import fingerprint, software
from ._comparison import Comparison
from ._families import FAILED
from ._request import Request
from ._results import Results, provenance
from ._weigh import FINGERPRINT, ResultsT, weigh, without_evidence


@reports_progress
def compare_reusing(
    folder: Path | None,
    request: Request,
    measured: Mapping[str, Any],
    engine: Engine,
    *,
    progress: bool,
) -> tuple[Comparison, bool]:
    """Return the comparison, and whether its fits came from the folder."""
    evidence = request.evidence(**measured)
    key = None if folder is None else _fingerprint(request)
    earlier = _earlier_fits(folder, request, key) if folder and key else None
    result = weigh(earlier or request.fit(progress), evidence, engine)
    marked = {FINGERPRINT: key} if key else {}
    return replace(result, settings=result.settings | marked), earlier is not None


def _fingerprint(request: Request) -> str | None:
    """Return a digest of all that decides the fits, popcode's own source included."""
    families = {label: entry.family for label, entry in request.entries.items()}
    others = {label: _unlabelled(each) for label, each in request.other_priors.items()}
    request = replace(request, prior=_unlabelled(request.prior), other_priors=others, entries={})
    try:
        return fingerprint((request, families, software()))
    except ValueError:  # a package's theory whose code cannot be read
        return None


def _unlabelled(prior: Prior | JointPrior) -> Prior | JointPrior:
    """The label may come from a column of the measurements, and changes no fit."""
    return replace(prior, label=None) if isinstance(prior, Prior) else prior


def _earlier_fits(folder: Path, request: Request, key: str) -> Comparison | None:
    try:
        earlier = Comparison.load(folder)
    except (OSError, ValueError):  # there is none, or it is damaged or from a later release
        return None
    everything = [earlier, *earlier._others.values()]
    if earlier.settings.get(FINGERPRINT) != key or not all(
        _is_whole(x, request) for x in everything
    ):
        return None
    others = {
        label: _as_fresh(each, prior=request.other_priors[label])
        for label, each in earlier._others.items()
    }
    return _as_fresh(earlier, prior=request.prior, _blocks=request.blocks, _others=others)


def _is_whole(earlier: Results, request: Request) -> bool:
    """Tell whether every theory is stored, but for those that refuse their settings."""
    for label in request.entries.keys() - earlier.populations.keys():
        try:
            request.entries[label].make()
        except ValueError:
            continue
        return False  # it was another package's, or failed in a way that may not recur
    return None not in earlier._theories.values()


def _as_fresh(earlier: ResultsT, **fields: Any) -> ResultsT:
    """Forget the measurements, and any family that lost a fit, as to a lack of memory."""
    notes = {
        name: own
        for name, own in earlier._family_notes.items()
        if not any(FAILED in note for note in own)
    }
    families = {name: each for name, each in earlier._families.items() if name in notes}
    fits = without_evidence(earlier)
    settings = fits.settings | provenance(fits.populations)  # a library that plots may be newer
    return replace(fits, settings=settings, _families=families, _family_notes=notes, **fields)
