"""One package per paper, each imported when first used. None imports another."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from ._theory import Resource, Theory

__all__ = ["Resource", "Theory"]

_PAPERS = ["density_gain", "homogeneous", "mixture_vae", "multidimensional", "neural_vae"]
__getattr__, _, _ = lazy_loader.attach(__name__, _PAPERS, {"_theory": __all__})
