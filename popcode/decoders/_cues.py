"""Cue combination by adding spikes (Ma et al. 2006; Ganguli & Simoncelli 2014, §3.1)."""

import numpy as np

from ..population import Poisson, Population
from ..population.internal import amplified, prior_nodes


def combine_cues(first: Population, *others: Population) -> Population:
    """Return the population whose response is the sum of these populations' responses.

    Decoding ``r1 + r2`` with it gives exactly the posterior given both cues, with the first
    population's prior counted once. That needs Poisson populations whose curves differ only in
    gain, as infomax populations of one size for one prior do.

    Examples
    --------
    >>> import popcode as pc
    >>> seen, heard = (pc.DensityGain(12, rate).fit(pc.priors.exponential()) for rate in (30, 10))
    >>> both = pc.combine_cues(seen, heard)
    >>> float((both.tuning(20).sum() / heard.tuning(20).sum()).round(6))
    4.0
    """
    for pop in (first, *others):
        if not isinstance(pop.response, Poisson) or pop.n_neurons != first.n_neurons:
            raise ValueError(
                f"Spikes cannot be added from {pop!r}; give Poisson populations of one size."
            )
    points = prior_nodes(first).points
    probes = np.concatenate([points[:: max(1, len(points) // 500)], first.preferred])
    reference = first.tuning(probes)
    totals = reference.sum(axis=0)
    factors = np.ones(first.n_neurons)
    for pop in others:
        rates = pop.tuning(probes)
        ratios = np.divide(rates.sum(axis=0), totals, np.zeros_like(totals), where=totals > 0)
        if not np.allclose(rates, ratios * reference, rtol=1e-6, atol=1e-9 * rates.max()):
            raise ValueError(
                f"The curves of {pop!r} differ from the first population's in more than gain, so "
                "adding spikes would lose information; add their log-likelihoods instead."
            )
        factors += ratios
    return amplified(first, np.log(factors))
