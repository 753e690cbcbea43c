"""What a comparison is asked to fit, checked, and its fits before any measurements are weighed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral

import numpy as np

from ..._base import checks
from ..._base.types import Seed
from ..._base.workers import has_crew
from ...behaviour import TrialsLike
from ...stimulus import AnyPriorLike, JointPrior, Prior, PriorLike
from ...theories.multidimensional import Multidimensional
from . import _joint
from ._comparison import Comparison
from ._entries import Entry, Theories, entries, families_of
from ._evaluate import evaluate, evaluate_all
from ._given import Blocks, measurements, prior_and_blocks
from ._other_priors import checked_other_priors
from ._results import provenance
from ._weigh import Evidence, checked_evidence

_AUTO_SHARE = 0.8  # of ln N, the most that a one-spike code can carry
_MOST_SAMPLES_SENT = 100_000  # to a crew, whose populations each come back with a copy


@dataclass(frozen=True)
class Request:
    prior: Prior | JointPrior
    blocks: Blocks
    prior_by: str | None
    other_priors: dict[str, Prior | JointPrior]
    entries: dict[str, Entry]
    n_neurons: int
    target: float | None
    criterion: float
    seed: int

    def evidence(
        self,
        trials: TrialsLike | None = None,
        observer: Mapping[str, object] | None = None,
        **others: object,
    ) -> Evidence:
        """Check measurements, which are named as `compare` names them."""
        given = measurements(trials, observer, self.prior_by, self.blocks, **others)
        if self.other_priors and all(data is None for data in given.values()):
            raise ValueError("Other priors repeat a verdict, so they need measurements; give some.")
        return checked_evidence(self.prior, list(self.entries), given, self.other_priors)

    def fit(self, progress: bool) -> Comparison:
        prior, target, criterion, seed = self.prior, self.target, self.criterion, self.seed
        families = families_of(self.entries)
        settings: dict[str, object] = {
            "information_nats": target,
            "criterion": criterion,
            "seed": seed,
        }
        if isinstance(prior, JointPrior):
            named = all(isinstance(each.family, str) for each in self.entries.values())
            spikes = _joint.MEAN_SPIKES if named and target is None else None
            evaluator = _joint.JointEvaluator(prior, target, criterion, seed, named, spikes)
            fits = evaluate_all(self.entries, evaluator, progress, _joint.COLUMNS)
            settings["families"] = [  # any other theory is judged by the population shown
                name for name, each in families.items() if type(each) in (str, Multidimensional)
            ]
            settings["mean_spikes"], families = evaluator.spikes, {}
        else:
            measure = partial(evaluate, prior, target, criterion, seed)
            is_large = (prior.n_samples or 0) > _MOST_SAMPLES_SENT
            fits = evaluate_all(self.entries, measure, progress, here=is_large or not has_crew())
            settings["families"] = list(families)
        if self.blocks:
            settings["prior_by"] = self.prior_by
        settings |= provenance(fits.populations)
        others = {
            label: replace(self, prior=other, other_priors={}).fit(progress)
            for label, other in self.other_priors.items()
        }
        return Comparison(
            prior, *fits, settings, _theories=families, _blocks=self.blocks, _others=others
        )


def checked_request(
    prior: AnyPriorLike | Mapping[object, PriorLike],
    theories: Theories,
    n_neurons: int,
    information: float | str | None,
    criterion: float,
    rng: Seed,
    prior_by: str | None,
    other_priors: Mapping[str, AnyPriorLike] | None,
) -> Request:
    """Check the arguments of `compare` that decide its fits."""
    prior, blocks = prior_and_blocks(prior, prior_by)
    others = checked_other_priors(other_priors, prior, bool(blocks))
    is_unused = isinstance(theories, Mapping) and str not in map(type, theories.values())
    most = None if is_unused else checks.MAX_COMPARED_NEURONS
    n_neurons = checks.count("n_neurons", n_neurons, maximum=most)
    criterion, seed = checks.criterion(criterion), whole_seed(rng)
    is_joint = isinstance(prior, JointPrior)
    entered = entries(theories, n_neurons, is_joint)
    is_configured = is_joint or any(each.family is None for each in entered.values())
    target = _target(information, n_neurons, is_configured)
    return Request(prior, blocks, prior_by, others, entered, n_neurons, target, criterion, seed)


def whole_seed(rng: Seed) -> int:
    """Return one integer that repeats the run. Every theory starts from it, whatever the others."""
    if isinstance(rng, Integral):
        return checks.count("rng", rng, minimum=0)
    return int(np.random.default_rng(rng).integers(2**32))


def _target(information: float | str | None, n_neurons: int, configured: bool) -> float | None:
    if not isinstance(information, str):
        return None if information is None else checks.positive("information", information)
    checks.choice("information", information, ["auto"])
    if configured:
        return None
    if n_neurons == 1:
        raise ValueError("information='auto' is 0 nats for one neuron; give a number, or None.")
    return float(_AUTO_SHARE * np.log(n_neurons))
