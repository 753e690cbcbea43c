"""Type aliases shared by every floor."""

from collections.abc import Hashable, Mapping
from typing import Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


class DataArray(Protocol):
    """What popcode uses of xarray's, which it never imports."""

    dims: tuple[Hashable, ...]
    coords: Mapping[Hashable, ArrayLike]
    attrs: Mapping[str, ArrayLike]
    values: np.ndarray

    def __array__(self) -> np.ndarray: ...
    def isel(self, indexers: Mapping[Hashable, ArrayLike]) -> Self: ...
    def transpose(self, *dims: Hashable) -> Self: ...
