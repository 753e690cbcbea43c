"""What the options of every kind of evidence have in common."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from .._options import flag

if TYPE_CHECKING:
    from .._inputs import Inputs

OR_MANY = " A folder or a quoted pattern reads several files."


class EvidenceOptions(ABC):
    """A dataclass whose fields are options of ``popcode compare``."""

    kind: ClassVar[str]
    heading: ClassVar[str]  # in the help; any further lines are examples
    roles: ClassVar[tuple[str, ...]]  # the options that name its files

    @abstractmethod
    def read(self, inputs: "Inputs") -> dict[str, object]:
        """Return its arguments for `compare`, or none if it was given no file."""

    def unwritten(self) -> set[str]:
        """Name the files of its kind that these options will not lead to."""
        return set()

    def priors(self) -> list[str]:
        """Return any further priors that it names, which may be files."""
        return []

    def files(self) -> dict[str, Path | None]:
        return {role: getattr(self, role) for role in self.roles}

    def has(self, role: str, *dependents: str) -> bool:
        """Say whether a file was given. Without it, refuse the options that depend on it."""
        if getattr(self, role) is not None:
            return True
        for key in dependents:
            if (value := getattr(self, key)) is not None and value is not False:
                raise ValueError(f"{flag(key)} needs a file; give --{role} too.")
        return False
