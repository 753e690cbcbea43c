"""The verdict of `compare`, given to one experiment after another."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..._base.types import Seed
from ..._base.warnings import ConvergenceWarning, DataWarning, full_text
from ...evidence import KINDS, Contenders
from ...stimulus import Prior, PriorLike, as_prior
from ..compare import Comparison
from ..compare._bare import bare_results, contenders_of, troubles
from ..compare._entries import Theories
from ..compare._given import measurements
from ..compare._members import FamilyLike
from ..compare._request import whole_seed
from ..sweep import Engine
from ._truths import true_codes
from .experiments import CRITERION, Truth

_KINDS = {kind.argument: kind for kind in KINDS}


class Verdict(NamedTuple):
    rejected: list[str]
    refusal: str = ""  # why the data gave no verdict


@dataclass(frozen=True)
class Referee:
    """Theories whose families are fitted once, and then judged by any number of experiments."""

    contenders: Contenders
    judged: dict[str, Truth]  # what stands for each theory that can be judged
    declared: Mapping[str, FamilyLike | None]  # None for code that a saved file could not hold
    engine: Engine
    seed: int  # of the experiments
    observer: Mapping[str, object] | None = None

    @classmethod
    def of(
        cls,
        prior: PriorLike | Comparison,
        theories: Theories,
        engine: Engine,
        needs_fits: bool = False,
        rng: Seed = 0,
        observer: Mapping[str, object] | None = None,
    ) -> "Referee":
        seed = whole_seed(rng)
        if not isinstance(prior, Comparison):
            result = bare_results(as_prior(prior), theories, CRITERION, seed)
        elif theories is None:
            result = prior
        else:
            raise ValueError("A comparison brings its own theories; leave theories out.")
        contenders = contenders_of(result, engine)
        given = {name: contenders.populations[name] for name in contenders.as_given}
        families = (
            contenders.fit_families(contenders.prior) if needs_fits else contenders.families()
        )
        judged: dict[str, Truth] = contenders.in_order({**families, **given})
        notes = troubles(result, judged)
        if not judged:
            raise ValueError(f"No theory can be judged. {' '.join(notes)}")
        for note in notes:
            warnings.warn(note, ConvergenceWarning, stacklevel=4)
        return cls(contenders, judged, result._theories, engine, seed, observer)

    @property
    def prior(self) -> Prior:
        return self.contenders.prior

    def judge(self, argument: str, like: object) -> Callable[[object], Verdict]:
        """Return the verdict on one argument of `compare`, for data with the stimuli of ``like``.

        It can be sent to a worker. If ``like`` itself is refused, that is raised here.
        """
        check = partial(checked, argument, self.prior, self.observer)
        return partial(_verdict, check, _KINDS[argument].rule(check(like), self.contenders))

    def truths(self, labels: Sequence[str], n_codes: int) -> dict[str, Truth]:
        """Return the codes that subjects might have, if each of these theories were true."""
        families = {}
        for label in labels:
            if (family := self.declared.get(label)) is not None:
                families[label] = family
            elif label in self.declared:
                raise ValueError(
                    f"Saved files hold no code, so to simulate {label}, compare again."
                )
        codes = true_codes(families, self.prior, n_codes, self.seed, self.engine)
        return {label: codes.get(label, self.judged[label]) for label in labels}

    def rejections(self, verdicts: Sequence[Verdict]) -> pd.DataFrame:
        """Return whether each verdict rejects each theory."""
        rows = [[name in each.rejected for name in self.judged] for each in verdicts]
        return pd.DataFrame(rows, columns=list(self.judged))


@contextmanager
def unheard() -> Iterator[None]:
    """Silence the doubts about simulated data, which some of so many runs raise by chance."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        yield


def checked(
    argument: str, prior: Prior, observer: Mapping[str, object] | None, data: object
) -> object:
    """Check data as `compare` checks this argument."""
    given = {"trials": None} | {argument: data}
    with unheard():
        wrapped = measurements(observer=observer, prior_by=None, blocks=(), **given)
        return _KINDS[argument].check(wrapped[argument], prior)


def _verdict(
    check: Callable[[object], object], rule: Callable[[object], list[str]], data: object
) -> Verdict:
    try:
        return Verdict(rule(check(data)))
    except ValueError as reason:
        return Verdict([], full_text(reason))
