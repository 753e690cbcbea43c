"""The measurements among the arguments of `compare` and `rescore`, and the priors of blocks."""

from collections.abc import Mapping
from typing import TypeAlias

from ...behaviour import TrialsLike
from ...behaviour._trials import plain_label
from ...evidence.trials import GivenTrials
from ...stimulus import AnyPriorLike, JointPrior, Prior, PriorLike, as_prior

Blocks: TypeAlias = tuple[tuple[object, Prior], ...]


def prior_and_blocks(
    prior: AnyPriorLike | Mapping[object, PriorLike], prior_by: str | None
) -> tuple[Prior | JointPrior, Blocks]:
    """Return the prior for which populations are shown, and that of each block."""
    if isinstance(prior, Mapping) != (prior_by is not None) or (prior_by and not prior):
        raise ValueError(
            "A dict of priors and prior_by go together; give both, as in "
            "{'short': p1, 'long': p2} and prior_by='block', or a single prior."
        )
    if not isinstance(prior, Mapping):
        return as_prior(prior, joint=True), ()
    blocks = tuple((plain_label(label), as_prior(each)) for label, each in prior.items())
    return blocks[0][1], blocks


def measurements(
    trials: TrialsLike | None,
    observer: Mapping[str, object] | None,
    prior_by: str | None,
    blocks: Blocks,
    **others: object,
) -> dict[str, object]:
    """Return each kind's data, by the name of its argument."""
    if blocks and (given := [name for name, data in others.items() if data is not None]):
        raise ValueError(
            f"Priors by block go with trials alone; compare {given[0]} apart, on one prior."
        )
    if trials is None:
        if observer is not None:
            raise ValueError("observer says how trials are fitted; give trials too.")
        return others
    return others | {"trials": GivenTrials(trials, observer, prior_by, dict(blocks))}
