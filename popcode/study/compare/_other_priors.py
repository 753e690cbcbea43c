"""A verdict repeated on other priors, and what holds on all of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from ...evidence import CAVEATS, DOUBTS, KINDS, VERDICT, Findings, listed
from ...evidence.exponent import EXPONENT_TABLES
from ...report import MISSING, Section, TextTable, text_table, with_interval
from ...stimulus import AnyPriorLike, JointPrior, Prior, as_prior
from ._results import Results

TABLE, _EXPONENTS, _TOPIC = "verdicts_by_prior", "_exponents_by_prior", "other priors"
_QUANTITIES = {"threshold": "the thresholds", "fisher": "Fisher information"}
_CAPTION = "On each prior, the theories are set against each other. Brackets hold 95 % intervals."
_EXPONENT_CAPTION = (
    "The power of each prior that fits best, its 95 % interval, and which of infomax and discrimax "
    "that admits. It sets a theory against every power, so it can differ from the verdict."
)


def checked_other_priors(
    given: Mapping[str, AnyPriorLike] | None, prior: Prior | JointPrior, has_blocks: bool
) -> dict[str, Prior | JointPrior]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(label, str) for label in given):
        raise ValueError("other_priors needs a name for each prior; give {'indoor': prior}.")
    if given and has_blocks:
        raise ValueError("Other priors do not go with priors by block; compare each set apart.")
    if prior.name in given:
        raise ValueError(f"{prior.name!r} names the first prior; give the other another name.")
    others: dict[str, Prior | JointPrior] = {}
    for label, each in given.items():
        other = as_prior(each, joint=True)
        if other.axis != prior.axis:
            raise ValueError(
                f"The prior {label} is on {other.axis}, but the first is on {prior.axis}; give "
                "them one scale, period and origin."
            )
        if isinstance(other, Prior) and isinstance(prior, Prior) and prior.label != other.label:
            other = replace(other, label=prior.label or other.label)  # which gives the unit
        others[label] = other
    return others


def across_priors(first: Results, others: Mapping[str, Results]) -> Findings:
    """Say what holds on every prior. The rest of the findings are those on the first."""
    results, found = {first.prior.name: first, **others}, Findings()
    verdicts = {
        (kind, label): result.verdicts[kind]
        for kind in dict.fromkeys(kind for each in results.values() for kind in each.verdicts)
        for label, result in results.items()
        if kind in result.verdicts
    }
    if not verdicts:
        return found
    found.tables[TABLE] = table = pd.concat(verdicts, names=["evidence", "prior"]).reset_index()
    lead = []
    for kind in KINDS:
        if len(rows := table[table["evidence"] == kind.name]):
            lead.append(_on_all(rejected_by_prior(rows, results), kind.plural))
    if exponents := {
        (quantity, label): result._tables[name]
        for quantity, name in EXPONENT_TABLES.items()
        for label, result in results.items()
        if name in result._tables
    }:
        table = pd.concat(exponents, names=["quantity", "prior"]).reset_index(["quantity", "prior"])
        found.tables[_EXPONENTS] = table.reset_index(drop=True)
        lead += _what_exponents_admit(table)
    found.add(VERDICT, " ".join([*lead, f"The rest is about {first.prior.name} alone."]))
    for label, result in others.items():
        own = result._found()
        news = [x for x in own.on(DOUBTS) + own.on(CAVEATS) if x not in first.findings]
        found.add(_TOPIC, " ".join([f"On {label}:", *own.on(VERDICT), *news]))
    return found


def rejected_by_prior(verdicts: pd.DataFrame, priors: Iterable[str]) -> pd.DataFrame:
    """Return whether any evidence rejects each theory, or NA where none could judge it."""
    rejected = verdicts.groupby(["prior", "theory"], sort=False)["rejected"].any()
    table = rejected.unstack().reindex(list(priors), columns=verdicts["theory"].unique())
    return table.astype("boolean" if table.isna().any(axis=None) else bool)


def _on_all(rejected: pd.DataFrame, evidence: str) -> str:
    by_theory = {
        name: {
            "rejected": rejected.index[column.isin([True])],
            "kept": rejected.index[column.isin([False])],
            "not judged": rejected.index[column.isna()],
        }
        for name, column in rejected.items()
    }
    always = {
        outcome: [name for name, own in by_theory.items() if len(own[outcome]) == len(rejected)]
        for outcome in ("rejected", "kept")
    }
    every = "both priors" if len(rejected) == 2 else f"all {len(rejected)} priors"
    holds = [f"reject {listed(always['rejected'])}"] if always["rejected"] else []
    holds += [f"keep {listed(always['kept'])}"] if always["kept"] else []
    sentences = [
        f"On {every}, the {evidence} {', and '.join(holds)}."
        if holds
        else f"Nothing that the {evidence} say holds on {every}."
    ]
    for name, own in by_theory.items():
        if name not in (*always["rejected"], *always["kept"]):
            where = [f"{outcome} on {listed(on)}" for outcome, on in own.items() if len(on)]
            sentences.append(f"The verdict on {name} depends on the prior: {'; '.join(where)}.")
    return " ".join(sentences)


def _what_exponents_admit(exponents: pd.DataFrame) -> list[str]:
    """Say so where that depends on the prior, as it may even if the verdict does not."""
    sentences = []
    for quantity, rows in exponents.groupby("quantity", sort=False):
        by_objective = rows.groupby("admits", sort=False)["prior"]
        if len(where := [f"{admits} on {listed(on)}" for admits, on in by_objective]) > 1:
            sentences.append(f"The exponent of {_QUANTITIES[quantity]} admits {'; '.join(where)}.")
    return sentences


def _exponent_table(quantity: str, rows: pd.DataFrame) -> TextTable:
    cells = with_interval(rows[["exponent", "low", "high"]], "{:z.2f}".format)
    return TextTable(
        f"Exponent of {_QUANTITIES[quantity]}",
        ["prior", "exponent", "admits"],
        [[*row] for row in zip(rows["prior"], cells, rows["admits"], strict=True)],
        _EXPONENT_CAPTION,
    )


def sections(found: Findings) -> list[Section]:
    if TABLE not in found.tables:
        return []
    tables = []
    for kind, rows in found.tables[TABLE].groupby("evidence", sort=False):
        columns = {}
        for label, own in rows.set_index("theory").groupby("prior", sort=False):
            outcome = own["rejected"].map({True: "rejected, ", False: "kept, "})
            cells = outcome + with_interval(own[["score", "low", "high"]])
            columns[label] = cells.reindex(rows["theory"].unique(), fill_value=MISSING)
        tables.append(text_table(f"Verdicts and scores: {kind}", columns, _CAPTION))
    if (exponents := found.tables.get(_EXPONENTS)) is not None:
        tables += [_exponent_table(*each) for each in exponents.groupby("quantity", sort=False)]
    return [Section("On each prior", None, tables, found.on(_TOPIC))]
