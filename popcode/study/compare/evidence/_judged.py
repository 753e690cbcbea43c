"""What every kind of evidence needs of a comparison: its settings, and the theories to judge."""

from typing import TYPE_CHECKING, Any, TypeAlias

from ...._base.warnings import noting
from ....stimulus import Prior
from ... import scoring
from ...scoring import Exponent, Family
from ...sweep import Engine
from .. import findings
from .._families import fit_families

if TYPE_CHECKING:
    from .._comparison import Comparison

Parts: TypeAlias = dict[str, Any]  # fields of a `Comparison`

RECORDING = "recording"


def has_recording(result: "Comparison") -> bool:
    """Tell ``tuning=`` from a theory of that label. Format 1 did not say, so its label decides."""
    return bool(result.settings.get("has_recording", RECORDING in result.summary.index))


def context(result: "Comparison") -> tuple[Prior, float, int]:
    assert isinstance(result.prior, Prior)
    return result.prior, result.settings["criterion"], result.settings["seed"]


def named_families(result: "Comparison", engine: Engine) -> dict[str, Family]:
    """Return the named theories' families. They are fitted once, when data first need them."""
    prior, criterion, seed = context(result)
    if names := [n for n in result.settings.get("families", ()) if n not in result._family_notes]:
        families, notes = fit_families(names, prior, criterion, seed, engine)
        result._families.update(families)
        result._family_notes.update(notes)
    return result._families


def judged_as_given(result: "Comparison") -> list[str]:
    """Return the populations that stand for themselves, and not for a family."""
    others = [*result.settings.get("families", ()), *[RECORDING] * has_recording(result)]
    return [name for name in result.populations if name not in others]


def exponent(said: findings.Findings, *arguments: Any, **keywords: Any) -> Exponent | str:
    """Return the fitted exponent, or why there is none."""
    remarks: list[str] = []
    try:
        with noting(remarks):
            return scoring.fit_exponent(*arguments, **keywords)
    except ValueError as reason:
        return str(reason)
    finally:
        said.add(findings.CAVEATS, *remarks)
