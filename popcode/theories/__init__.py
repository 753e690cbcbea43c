"""One package per paper, each imported when first used. None imports another."""

import lazy_loader

from ._theory import Resource, Theory

__all__ = ["Resource", "Theory"]

__getattr__, _, _ = lazy_loader.attach(
    __name__, ["density_gain", "homogeneous", "mixture_vae", "multidimensional", "neural_vae"]
)
