"""Orientation statistics measured from images."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._base import checks
from .._base.types import Array
from ..stimulus import Prior
from ._named import ORIENTATION

_LUMA = np.array([0.299, 0.587, 0.114])
_FILTER_REACH = 4.0  # in SDs
_N_BINS = 180
_HISTOGRAM_BLUR = 2.0  # degrees


def image_orientations(images: Iterable[ArrayLike], *, blur: float = 1.5) -> Prior:
    """Measure how often contours take each orientation.

    Each pixel votes for the direction across its luminance gradient, with the gradient's length as
    its weight. Images count equally. The votes go into 1° bins, smoothed with an SD of 2°.

    Parameters
    ----------
    images
        A list of arrays, each (rows, columns) or (rows, columns, 3 or 4), with row 0 at the top.
        One image may be given alone.
    blur
        The SD, in pixels, of the Gaussian derivative filters. Below 1 they favour the pixel grid.

    Returns
    -------
    Prior
        In degrees with period 180: 0 is horizontal, and angles grow anticlockwise.
    """
    blur = checks.positive("blur", blur)
    if isinstance(images, np.ndarray) and (images.ndim == 2 or _is_colour(images)):
        images = [images]
    votes = [_votes(image, f"images[{i}]", blur) for i, image in enumerate(images)]
    if not votes:
        raise ValueError("There are no images; give at least one.")
    density = ndimage.gaussian_filter1d(np.sum(votes, axis=0), _HISTOGRAM_BLUR, mode="wrap")
    prior = Prior.from_density(np.arange(_N_BINS), density, period=180, name="image orientations")
    return replace(prior, label=ORIENTATION)


def photographs() -> Prior:
    """Orientations in the two photographs that ship with scikit-learn; see `image_orientations`."""
    from sklearn.datasets import load_sample_images

    return replace(image_orientations(load_sample_images().images), name="photographs")


def _is_colour(image: np.ndarray) -> bool:
    return image.ndim == 3 and image.shape[2] in (3, 4)


def _votes(image: ArrayLike, name: str, blur: float) -> Array:
    pixels = checks.finite_array(name, image)
    if _is_colour(pixels):
        pixels = pixels[..., :3] @ _LUMA
    margin = int(_FILTER_REACH * blur + 0.5)
    if pixels.ndim != 2 or min(pixels.shape) <= 2 * margin:
        raise ValueError(
            f"{name} has shape {np.shape(image)}; give a grey or RGB image of more than "
            f"{2 * margin} pixels a side."
        )
    # The frame is left out, since padding would add contours along it.
    inner = (slice(margin, -margin or None),) * 2
    down, right = (
        ndimage.gaussian_filter(pixels, blur, order=order, truncate=_FILTER_REACH)[inner].ravel()
        for order in ((1, 0), (0, 1))
    )
    strength = np.hypot(down, right)
    if strength.max() <= 1e-12 * np.abs(pixels).max():
        raise ValueError(f"{name} is blank, so it has no orientations; leave it out.")
    degrees = np.degrees(np.arctan2(-down, right)) + 90
    return np.bincount(np.rint(degrees).astype(int) % _N_BINS, strength, _N_BINS) / strength.sum()
