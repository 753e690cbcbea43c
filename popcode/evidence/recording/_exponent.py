"""`fit_exponent` for neurons, whether a model's or recorded."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ...population import Population
from ...population.internal import fisher_by_neuron, require_one_dimension, stimulus_rows
from ...recordings import FULL_COVERAGE, Recording
from ...stimulus import Prior
from ..exponent import FEWEST_NEURONS, Exponent, regress_on_prior, with_error_of_prior
from ._cells import Cells, cells_of
from ._fisher import fisher_profile
from ._power import fit_power
from ._profile import FEWEST_CELLS, Profile

_DEFAULT_POINTS = 101


def exponent_of_population(
    pop: Population, prior: Prior, s: ArrayLike | None, confidence: float, rng: Seed
) -> Exponent:
    if isinstance(pop, Recording):
        return _of_recording(pop, prior, s, confidence, rng)
    stimuli, terms = _fisher_by_neuron(pop, prior, s)
    return regress_on_prior(prior, stimuli, terms, "fisher", rng, confidence=confidence)


def _fisher_by_neuron(pop: Population, prior: Prior, s: ArrayLike | None) -> tuple[Array, Array]:
    require_one_dimension(pop, "An exponent")
    if s is None:
        low, high = prior.axis.to_coordinate(np.clip(prior.bulk, *pop.prior.support))
        steps = (np.arange(_DEFAULT_POINTS) + 0.5) / _DEFAULT_POINTS
        s = prior.axis.to_stimulus(low + (high - low) * steps)
    stimuli, _ = stimulus_rows(pop, s)
    if (terms := fisher_by_neuron(pop, stimuli)) is None:
        raise ValueError(
            f"Only independent Poisson or Gaussian neurons can be resampled, not {pop.response}; "
            "give fisher=fisher_information(pop, s)."
        )
    if pop.n_neurons < FEWEST_NEURONS:
        raise ValueError(
            f"{pop.n_neurons} neurons are too few to resample; give at least {FEWEST_NEURONS}, or "
            "give s and fisher=fisher_information(pop, s)."
        )
    return stimuli, terms


def _of_recording(
    pop: Recording, prior: Prior, s: ArrayLike | None, confidence: float, rng: Seed
) -> Exponent:
    if pop.n_neurons < FEWEST_NEURONS:
        raise ValueError(
            f"{pop.n_neurons} neurons are too few to resample; give at least {FEWEST_NEURONS}."
        )
    cells = cells_of(pop, prior) if s is None else _around(pop, prior, pop.axis.check(s).ravel())
    if (n_steps := cells.usable.sum()) < FEWEST_CELLS:
        where = "within s" if s is not None else f"where {FULL_COVERAGE:.0%} were recorded"
        raise ValueError(
            f"The recording has {n_steps} steps between stimuli in the prior, {where}; an exponent "
            f"takes {FEWEST_CELLS}, so give a wider range as s."
        )
    if cells.is_flat and prior.scale != "log":
        raise ValueError(
            f"The prior {prior.name} is flat over these stimuli, so shows no exponent."
        )
    profile = fisher_profile(pop, cells)
    if profile.size < FEWEST_CELLS:
        raise ValueError(
            f"In {n_steps - profile.size} of {n_steps} steps between stimuli the tuning curves are "
            "narrower than the step, which hides their slopes; record at closer stimuli."
        )
    # The profile is per unit of the recording's coordinate, and the law per unit of the prior's.
    per_log, sizes = prior.scale == "log" and not cells.is_flat, np.abs(cells.stimuli)
    logs = -np.log(sizes) if cells.is_flat else cells.log_prior
    units = int(pop.prior.scale == "log") - per_log
    value, low, high, r2 = fit_power(profile, logs, 2 * special.xlogy(units, sizes), confidence)
    for caution in _cautions(pop, profile):
        warnings.warn(caution, DataWarning, stacklevel=4)
    first, last = cells.edges[:-1][profile.kept][0], cells.edges[1:][profile.kept][-1]
    span = pop.prior.support if cells.period else pop.axis.to_stimulus(np.array([first, last]))
    law = Exponent(
        "fisher",
        value,
        (low, high),
        confidence,
        r2,
        resampled="neurons",
        n_points=profile.size,
        span=(float(span[0]), float(span[1])),
        per="log s" if per_log else "s",
        _is_flat_in_log_s=cells.is_flat,
    )
    return with_error_of_prior(law, prior, cells.axis.to_stimulus(cells.middles[profile.kept]), rng)


def _around(pop: Recording, prior: Prior, s: Array) -> Cells:
    """Return the cells within the range of ``s``, or within a wider one if those are too few."""
    cells = cells_of(pop, prior, s)
    if cells.period or cells.usable.sum() >= FEWEST_CELLS:
        return cells
    ends = pop.axis.to_coordinate(np.array([s.min(), s.max()]))
    for margin in np.ptp(ends) * np.geomspace(0.05, 1, 14):
        wider = cells_of(pop, prior, pop.axis.to_stimulus(ends + margin * np.array([-1, 1])))
        if wider.usable.sum() >= FEWEST_CELLS:
            low, high = pop.axis.to_stimulus(wider.edges[[0, -1]])
            warnings.warn(
                f"s spans only {cells.usable.sum()} steps between recorded stimuli, and an "
                f"exponent takes {FEWEST_CELLS}, so it was fitted from {low:.3g} to {high:.3g}.",
                DataWarning,
                stacklevel=5,
            )
            return wider
    return cells


def _cautions(pop: Recording, profile: Profile) -> Iterator[str]:
    cells = profile.cells
    if pop.noise_source is None:
        yield (
            "This recording was saved without its raw rates, so their noise cannot be allowed for, "
            "and the exponent is biased toward 0; make it again with from_table."
        )
    if (least := cells.coverage[cells.usable].min()) < FULL_COVERAGE:
        yield (
            f"Only {least:.0%} of the neurons were recorded at some of these stimuli, and they "
            "stand for the rest there; leave out s to fit where nearly all were."
        )
    if n_coarse := cells.usable.sum() - profile.size:
        yield (
            f"Left out {n_coarse} of {cells.usable.sum()} steps between stimuli, which are wider "
            "than the tuning curves there and so hide their slopes."
        )
