"""Check measurements, and have each kind weigh them against the fits of a comparison."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar, cast

import pandas as pd

from ..._base.origins import Origin, origin_of
from ..._base.warnings import noting
from ...evidence import (
    AS_GIVEN,
    CAVEATS,
    DOUBTS,
    KINDS,
    VERDICT,
    Contenders,
    Family,
    Findings,
    Kind,
    listed,
)
from ...population import Population
from ...stimulus import JointPrior, Prior
from ..sweep import Engine
from . import _joint, _tables
from ._entries import Entry
from ._evaluate import evaluate, evaluate_all
from ._families import fit_families
from ._members import closed_form
from ._other_priors import across_priors
from ._results import Results

ResultsT = TypeVar("ResultsT", bound=Results)

FINGERPRINT = "fingerprint"  # of all that decided the fits, by which a later run may reuse them
_OF_FILES = ("inputs", "cautions", FINGERPRINT)  # the settings that go with one run's files
_OWN_SUMMARY = "_summary"  # as it was before measurements added rows, columns and notes
_NO_MEASUREMENTS = (
    "No measurements were given, so these are predictions only: nothing here says which theory is "
    "right."
)


class Evidence(NamedTuple):
    data: dict[Kind, object]
    remarks: list[str]  # the warnings of checking them
    origin: Origin
    on_other_priors: Mapping[str, "Evidence"] = {}


def checked_evidence(
    prior: Prior | JointPrior,
    labels: list[str],
    given: Mapping[str, object],
    other_priors: Mapping[str, Prior | JointPrior] = {},
) -> Evidence:
    """Check the measurements, by the names of their arguments, before any theory is fitted."""
    checked, others = _checked_on(prior, labels, given), {}
    for label, other in other_priors.items():
        try:
            with noting([]):  # they are among its findings, and most were given for the first
                others[label] = _checked_on(other, labels, given)
        except ValueError as error:
            raise ValueError(f"On the prior {label}: {error}") from None
    return checked._replace(on_other_priors=others)


def _checked_on(
    prior: Prior | JointPrior, labels: list[str], given: Mapping[str, object]
) -> Evidence:
    checked = Evidence({}, [], origin_of(*given.values()))
    for kind in KINDS:
        if given.get(kind.argument) is None:
            continue
        if isinstance(prior, JointPrior) and not kind.is_joint:
            raise ValueError(
                "Measurements are scored along one dimension, and this prior has "
                f"{prior.n_dimensions}; give ellipses, or one of its marginals or conditionals."
            )
        with noting(checked.remarks, repeat=kind.repeats_warnings):
            checked.data[kind] = kind.check(given[kind.argument], cast(Prior, prior))
        if isinstance(checked.data[kind], Population) and kind.name in labels:
            raise ValueError(
                f"The label {kind.name!r} is taken by {kind.argument}; choose another."
            )
    return checked


def without_evidence(result: ResultsT) -> ResultsT:
    """Return the fits of a comparison, less the rows and columns that its measurements added."""
    columns = _joint.COLUMNS if isinstance(result.prior, JointPrior) else _tables.SUMMARY_COLUMNS
    gone = result._recorded
    summary = result.summary.loc[result.summary.index != gone, list(columns)]
    return replace(
        result,
        populations={name: pop for name, pop in result.populations.items() if name != gone},
        summary=result._tables.get(_OWN_SUMMARY, summary),  # which earlier formats lack
        curves=result.curves[result.curves["theory"] != gone],
        neurons=result.neurons[result.neurons["theory"] != gone],
        settings={key: value for key, value in result.settings.items() if key not in _OF_FILES},
    )


def weigh(fits: ResultsT, evidence: Evidence, engine: Engine) -> ResultsT:
    """Return a comparison that has no measurements, with these scored and worded."""
    result = _weigh_on_one_prior(fits, evidence, engine)
    if not (fits._others and evidence.data):
        return result
    others = {
        label: _weigh_on_one_prior(each, evidence.on_other_priors[label], engine)
        for label, each in fits._others.items()
    }
    found = across_priors(result, others)
    return _worded(result, found.topics | result._topics, result._tables | found.tables)


def _weigh_on_one_prior(fits: ResultsT, evidence: Evidence, engine: Engine) -> ResultsT:
    neurons = {kind.name: x for kind, x in evidence.data.items() if isinstance(x, Population)}
    result = replace(fits, settings=fits.settings | {"has_recording": bool(neurons)})
    readings, doubts = evidence.origin
    if readings:
        result.settings.update(inputs=[*readings, *doubts], cautions=[*doubts])
    for label, pop in neurons.items():
        result = _showing(result, label, pop)

    found, everything = {}, Findings()
    for kind, data in evidence.data.items():
        found[kind.name] = own = kind.weigh(data, _contenders(result, engine))
        result = result if own.summary is None else replace(result, summary=own.summary)
        everything.topics |= own.topics
        everything.tables |= own.tables
        if own.verdict is not None:
            _say_how_judged(everything, fits, list(own.verdict.index), own.families)
        elif not own.on(VERDICT):
            everything.add(VERDICT, f"No theory could be judged by the {kind.name}; see the notes.")
        _say_what_failed(everything, fits)
    everything.add(DOUBTS, *evidence.remarks)
    if isinstance(fits.prior, Prior) and not evidence.data:
        everything.add(CAVEATS, _NO_MEASUREMENTS)
    if isinstance(fits.prior, JointPrior) and fits.settings.get("mean_spikes") is not None:
        ran = fits.summary.loc[list(fits.populations)]
        everything.add(CAVEATS, *_joint.joint_findings(ran, fits.prior))

    everything.tables[_OWN_SUMMARY] = fits.summary
    result = replace(
        result,
        summary=result.summary[[*result.summary.columns.drop("note"), "note"]],  # as it is long
        verdicts={name: each.verdict for name, each in found.items() if each.verdict is not None},
        noise_ceilings={name: x.ceiling for name, x in found.items() if x.ceiling is not None},
    )
    return _worded(result, everything.topics, everything.tables)


def _worded(result: ResultsT, topics: dict[str, str], tables: dict[str, pd.DataFrame]) -> ResultsT:
    places = {VERDICT: -2, DOUBTS: -1, CAVEATS: 1}
    findings = tuple(sorted(topics, key=lambda sentence: places.get(topics[sentence], 0)))
    return replace(result, findings=findings, _topics=topics, _tables=tables)


def _showing(result: ResultsT, label: str, pop: Population) -> ResultsT:
    """Add measured neurons to the populations on display."""
    criterion, seed = result.settings["criterion"], result.settings["seed"]
    measure = partial(evaluate, cast(Prior, result.prior), None, criterion, seed)
    added = evaluate_all({label: Entry(lambda: pop)}, measure, progress=False)
    return replace(
        result,
        populations=result.populations | added.populations,
        summary=pd.concat([result.summary, added.summary]),
        curves=pd.concat([result.curves, added.curves], ignore_index=True),
        neurons=pd.concat([result.neurons, added.neurons], ignore_index=True),
    )


def _contenders(result: Results, engine: Engine) -> Contenders:
    prior, theories = cast(Prior, result.prior), result._theories
    criterion, seed = result.settings["criterion"], result.settings["seed"]
    # Earlier releases list no families for a joint prior, but only named codes shared spikes.
    named = result.populations if result.settings.get("mean_spikes") else ()
    examples = [*theories, *result.settings.get("families", named)]
    exact = {label: closed_form(each) for label, each in theories.items()}

    def fitted(to: Prior) -> dict[str, Family]:
        known = {name: each for name, each in theories.items() if each is not None}
        keys, where = {name: name for name in theories}, ""
        if to is not prior:  # but a block's, whose fits are kept under longer names
            block = next(label for label, each in result._blocks if each is to)
            where = f"{result.settings['prior_by']}={block}"
            keys = {name: f"{name}, {where}" for name in known if exact[name] is None}
        if new := {n: known[n] for n in keys if n in known and keys[n] not in result._family_notes}:
            families, notes = fit_families(new, to, criterion, seed, engine)
            result._families.update({keys[name]: each for name, each in families.items()})
            for name, texts in notes.items():
                result._family_notes[keys[name]] = [
                    f"With {where}, {x}" if where else x for x in texts
                ]
        return {
            name: result._families[key] for name, key in keys.items() if key in result._families
        }

    return Contenders(
        prior,
        criterion,
        seed,
        engine.pool,
        result.populations,
        result.summary,
        result.curves,
        as_given=[name for name in result.populations if name not in (*examples, result._recorded)],
        closed_forms=exact,
        follow_the_prior=[
            name for name, x in theories.items() if isinstance(x, str) or exact[name]
        ],
        fit_families=fitted,
    )


def _say_how_judged(found: Findings, fits: Results, judged: list[str], made: list[str]) -> None:
    """Say what stood for each theory."""
    alone = [name for name, each in fits._families.items() if each.settings == {AS_GIVEN}]
    families = [name for name in judged if name in made or name in fits._theories.keys() - alone]
    if families:
        found.add(
            CAVEATS,
            f"The verdict judges {listed(families)} over a family of settings, and not by the "
            "populations shown.",
        )
    if given := [name for name in judged if name not in families]:
        found.add(
            CAVEATS,
            f"The verdict judges {listed(given)} as given. Other settings of the same theory might "
            "fit better.",
        )
    if unjudged := [name for name in fits.summary.index if name not in judged]:
        found.add(VERDICT, f"The verdict leaves out {listed(unjudged)}, which could not be judged.")


def _say_what_failed(found: Findings, fits: Results) -> None:
    found.add(CAVEATS, *(note for notes in fits._family_notes.values() for note in notes))
    if lost := [n for n, x in fits._theories.items() if x is None and n not in fits._family_notes]:
        found.add(
            CAVEATS, f"Saved files hold no code, so to judge {listed(lost)}, call compare again."
        )
