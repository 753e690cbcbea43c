"""What a code that tiles the stimulus achieves. The package's docstring lists the symbols."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...._base import checks
from ...._base.labels import Held, broadcastable, by_name, by_row, dimensions_of, neurons_last
from ...._base.types import Array
from ....measures import d_prime
from ....stimulus import PriorLike, as_prior
from . import _gaussian
from ._any_prior import AnyPrior
from ._arguments import checked, require_one_prior


class GaussianPosterior(NamedTuple):
    mean: Array
    variance: Array


def expected_count(*, amplitude: ArrayLike, width: ArrayLike, spacing: ArrayLike = 1.0) -> Array:
    """Return the population's mean spike count, λ = √(2π) A σt/Δ (Eq. 4).

    Examples
    --------
    >>> print(f"{expected_count(amplitude=2, width=1.5):.4f}")
    7.5199
    """
    amplitude, width, spacing = checked(amplitude=amplitude, width=width, spacing=spacing)
    return np.sqrt(2 * np.pi) * amplitude * width / spacing


def mse(
    *,
    prior_sd: ArrayLike | None = None,
    width: ArrayLike,
    total_count: ArrayLike,
    input_noise: ArrayLike = 0.0,
    prior: PriorLike | None = None,
) -> Array:
    """Return the mean squared error of the posterior mean (Eqs 11 and 21).

    MSE = E σs²(σt² + Rσn²) / (σt² + R(σn² + σs²)).

    Give ``prior`` in place of ``prior_sd`` for a prior of any shape. The width and the noise are
    then in its axis's coordinate, and the error is in stimulus units.

    Examples
    --------
    >>> print(f"{mse(prior_sd=4, width=1.5, total_count=7.52, input_noise=1):.4f}")
    1.2561
    >>> import scipy.stats
    >>> uniform = scipy.stats.uniform(0, 14)
    >>> print(f"{mse(prior=uniform, width=1.5, total_count=7.52, input_noise=1):.2f}")
    1.16
    """
    return _evaluate(_gaussian.mse, AnyPrior.mse, prior_sd, prior, width, total_count, input_noise)


def mutual_information(
    *,
    prior_sd: ArrayLike | None = None,
    width: ArrayLike,
    total_count: ArrayLike,
    input_noise: ArrayLike = 0.0,
    prior: PriorLike | None = None,
) -> Array:
    """Return the information that the spikes carry about the stimulus, in nats (Eqs 13 and 22).

    MI = ½ E log(1 + Rσs²/(σt² + Rσn²)). It takes ``prior`` in place of ``prior_sd`` as `mse` does.

    Examples
    --------
    >>> print(f"{mutual_information(prior_sd=4, width=1.5, total_count=7.52, input_noise=1):.4f}")
    1.2783
    """
    return _evaluate(
        _gaussian.information,
        AnyPrior.information,
        prior_sd,
        prior,
        width,
        total_count,
        input_noise,
    )


def fisher_information(
    *, width: ArrayLike, total_count: ArrayLike, input_noise: ArrayLike = 0.0
) -> Array:
    """Return the Fisher information, I = E R/(σt² + Rσn²) (Eqs 8 and 20).

    It is λ/σt² without input noise, and never passes 1/σn² with it.

    Examples
    --------
    >>> fisher_information(width=1.5, total_count=[7.52, 1e6], input_noise=1).round(4)
    array([0.7486, 1.    ])
    """
    return _gaussian.fisher(*checked(width=width, total_count=total_count, input_noise=input_noise))


def posterior(
    r: ArrayLike,
    preferred: ArrayLike,
    *,
    prior_sd: ArrayLike,
    width: ArrayLike,
    input_noise: ArrayLike = 0.0,
    prior_mean: ArrayLike = 0.0,
) -> GaussianPosterior:
    """Return the ``mean`` and ``variance`` of the posterior under a Gaussian prior (Eqs 7 and 19).

    For a prior of mean 0 they are Σ rᵢcᵢ / (σt²/σs² + R(σn²/σs² + 1)) and
    σs²(σt² + Rσn²) / (σt² + R(σn² + σs²)).

    Parameters
    ----------
    r
        Spike counts, with the neurons on the last axis.
    preferred
        The neurons' preferred stimuli cᵢ.

    Examples
    --------
    >>> mean, variance = posterior([0, 1, 2], [-1, 0, 1], prior_sd=1, width=1)
    >>> float(mean), float(variance)
    (0.5, 0.25)
    """
    r, neurons = neurons_last(r), dimensions_of(preferred)
    if neurons and neurons[0].labels is not None:
        held: Held = "numbers" if neurons[0].is_numbered else "names"
        r = by_name("r", r, neurons[0].labels, "neurons", held)
    settings = broadcastable(
        prior_sd=prior_sd, width=width, input_noise=input_noise, prior_mean=prior_mean
    )
    if len(dimensions_of(r)) == 2:  # a setting may have one value for each trial
        settings = {name: by_row(name, value, "r", r) for name, value in settings.items()}
    prior_sd, width, input_noise, prior_mean = settings.values()
    r, preferred = checks.finite_array("r", r), checks.finite_array("preferred", preferred)
    checks.refuse_where((r < 0) | (r % 1 != 0), "r", r, "is not a count", "give whole numbers")
    if preferred.ndim != 1 or r.shape[-1:] != preferred.shape:
        raise ValueError(
            f"r has shape {r.shape} and preferred {preferred.shape}; give one preferred stimulus "
            "for each count along the last axis of r."
        )
    prior_sd, width, input_noise = checked(prior_sd=prior_sd, width=width, input_noise=input_noise)
    prior_mean = checks.finite_array("prior_mean", prior_mean)
    spikes = r.sum(axis=-1)
    pull = r @ preferred - spikes * prior_mean
    return GaussianPosterior(
        prior_mean + pull * prior_sd**2 / (width**2 + spikes * (input_noise**2 + prior_sd**2)),
        _gaussian.posterior_variance(spikes, prior_sd, width, input_noise),
    )


def neurons_needed(
    *,
    threshold: ArrayLike,
    extent: ArrayLike,
    width: ArrayLike,
    amplitude: ArrayLike,
    input_noise: ArrayLike = 0.0,
    criterion: float = 0.76,
) -> Array:
    """Return the fewest neurons, spread over ``extent``, for which d′/√I is at most ``threshold``.

    Here d′ = √2 Φ⁻¹(criterion). The answer is ``inf`` where d′σn ≥ threshold, as no number of
    neurons averages out shared noise. It is never fewer than it takes to tile the extent.

    Examples
    --------
    Orientation to within 1°, from curves 60° wide at half height that peak at 10 spikes:

    >>> neurons_needed(threshold=1, extent=180, width=25.48, amplitude=10, input_noise=[0, 0.9, 2])
    array([183., 952.,  inf])
    """
    threshold, extent, width, amplitude, input_noise = np.broadcast_arrays(
        *checked(
            threshold=threshold,
            extent=extent,
            width=width,
            amplitude=amplitude,
            input_noise=input_noise,
        )
    )
    wanted = (d_prime(checks.criterion(criterion)) / threshold) ** 2
    headroom = 1 - wanted * input_noise**2
    count_each = expected_count(amplitude=amplitude, width=width, spacing=extent)
    # By Jensen's inequality λ/(σt² + (λ + 1)σn²) ≤ I ≤ λ/(σt² + λσn²). Bisect between the two.
    per_variance = wanted / (np.where(headroom > 0, headroom, 1) * count_each)
    too_few = np.ceil(per_variance * width**2) - 1
    enough = np.ceil(per_variance * (width**2 + input_noise**2))
    for _ in range(int(np.log2(np.max(enough - too_few, initial=1))) + 1):
        middle = np.ceil((too_few + enough) / 2)
        reached = _gaussian.fisher(width, middle * count_each, input_noise) >= wanted
        too_few, enough = np.where(reached, too_few, middle), np.where(reached, middle, enough)
    to_tile = np.ceil(_gaussian.TILING_LIMIT * extent / width)
    return np.where(headroom > 0, np.maximum(enough, to_tile), np.inf)[()]


def _evaluate(
    closed_form: Callable[..., Array],
    general: Callable[..., Array],
    prior_sd: ArrayLike | None,
    prior: PriorLike | None,
    *settings: ArrayLike,
) -> Array:
    require_one_prior(prior_sd, prior)
    code = dict(zip(("width", "total_count", "input_noise"), settings, strict=True))
    if prior is not None:
        return general(AnyPrior(as_prior(prior)), *checked(**code))
    assert prior_sd is not None
    return closed_form(*checked(prior_sd=prior_sd, **code))
