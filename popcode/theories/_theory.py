"""What every theory has in common."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from .._base.types import Seed
from ..population import Population
from ..stimulus import AnyPriorLike, as_prior

PopulationT = TypeVar("PopulationT", bound=Population, covariant=True)


@dataclass(frozen=True)
class Resource:
    """The setting that buys a theory its information, for `popcode.compare` to tune.

    Attributes
    ----------
    name
        The theory's field.
    least, most
        The values that give the least and the most information. Both are positive.
    guess
        A first try at the target that `Theory.resource` was given.
    costly
        Whether a fit takes seconds, so that the first one near enough should be kept.
    """

    name: str
    least: float
    most: float
    guess: float
    costly: bool = False


class PowerLaws(NamedTuple):
    """The powers of the prior that a code of many neurons follows, per unit of the coordinate.

    Its theory's own thresholds go as 1 / √fisher, at every size.
    """

    fisher: float
    density: float
    width: float


class Theory(ABC, Generic[PopulationT]):
    """An immutable set of assumptions about a code. Fitting it to a prior gives a population.

    A theory is a frozen dataclass that implements `solve`.
    """

    citation: ClassVar[str] = ""
    takes_joint_priors: ClassVar[bool] = False

    def fit(self, prior: AnyPriorLike, rng: Seed = 0, *, progress: bool = True) -> PopulationT:
        """Return the population that the theory predicts.

        Parameters
        ----------
        prior
            A `Prior`, a ``scipy.stats`` distribution or an array of samples.
        rng
            Seed or generator, for theories that start from a random guess.
        progress
            Whether a long fit shows a progress bar.
        """
        checked = as_prior(prior, joint=self.takes_joint_priors)
        return self.solve(checked, np.random.default_rng(rng), progress)

    @abstractmethod
    def solve(self, prior: Any, rng: np.random.Generator, progress: bool) -> PopulationT:
        """Do the work of `fit`, given a prior object and a generator.

        ``prior`` is a `Prior`, and may be a `JointPrior` if the theory sets ``takes_joint_priors``.
        Its type is left open here so that each theory can name its own.
        """

    def resource(self, information: float) -> Resource | None:
        """Name the setting to tune toward ``information`` nats, if the theory has one."""
        return None

    def family(self) -> "Sequence[Theory]":
        """Return the theories that stand for this one in a verdict; by default, itself.

        List it at the sizes and resources that a brain might have. One that is listed several
        times is fitted from as many seeds.
        """
        return [self]

    def _at_each(self, **values: Sequence[object]) -> list[Self]:
        """Return copies with every combination of the settings' values."""
        grid = (dict(zip(values, each, strict=True)) for each in product(*values.values()))
        return [dataclasses.replace(self, **settings) for settings in grid]  # type: ignore[type-var]

    def _power_laws(self) -> PowerLaws | None:
        return None

    if not TYPE_CHECKING:  # or a type checker would let any attribute pass

        def __getattr__(self, name: str) -> Any:
            message = f"{type(self).__name__} has no attribute {name!r}"
            if name in dir(Population) or name in Population.__dataclass_fields__:
                message += "; it is a theory, so call its fit(prior) to get a population"
            raise AttributeError(message)


def power_laws(theory: Theory) -> PowerLaws | None:
    """Return a theory's closed forms. A subclass may solve otherwise, so it inherits none."""
    return theory._power_laws() if "_power_laws" in vars(type(theory)) else None  # noqa: SLF001
