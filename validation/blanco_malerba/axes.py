"""Whether the paper's kind of code also arises on log and circular axes, which it does not try."""

from collections.abc import Sequence

import numpy as np

import popcode as pc
from popcode.theories.neural_vae import NeuralVAEPopulation

from ..claims import Claim, Options, verdict
from .cache import cached
from .fidelity import WEAKEST_CORRELATION
from .fits import MIDDLE, N_FITS, listed

CARDINAL = pc.priors.cardinal()
PRIORS = {
    "the log-normal on a log axis": pc.priors.lognormal(scale="log"),
    "a von Mises of concentration 2": pc.Prior.from_function(
        lambda s: np.exp(2 * np.cos(s)), (-np.pi, np.pi), period=2 * np.pi, name="von Mises"
    ),
    "the cardinal prior": CARDINAL,
}


def other_axes(options: Options) -> list[Claim]:
    claims = []
    for name, prior in PRIORS.items():
        fits = _fits(prior, "fast", options)
        ours = _summary(fits)
        if prior is CARDINAL and not options.quick:
            ours += f". Authors' recipe: {_summary(_fits(prior, 'authors', options))}"
        claim = (
            f"On {name}, curves are narrow where the prior is high (R̄ = {MIDDLE}; judged as a "
            f"median correlation of {listed([WEAKEST_CORRELATION], 'g')} or below)"
        )
        holds = _correlation(fits) <= WEAKEST_CORRELATION
        claims.append(Claim("Trainer", claim, "–", ours, verdict(holds)))
    return claims


def _fits(prior: pc.Prior, method: str, options: Options) -> list[NeuralVAEPopulation]:
    count = 1 if options.quick else N_FITS[method][0]
    return cached(
        pc.NeuralVAE(target_rate=MIDDLE, method=method),
        f"{prior.name} on its own axis",
        lambda theory: theory.fit_ensemble(prior, count, rng=1).populations,
    )


def _correlation(fits: Sequence[NeuralVAEPopulation]) -> float:
    """Correlate width with the prior's density, both along the axis, within each fit."""
    prior = fits[0].prior
    densities = [prior.pdf(fit.preferred) / prior.axis.slope(fit.preferred) for fit in fits]
    each = [np.corrcoef(f.curves.sds, p)[0, 1] for f, p in zip(fits, densities, strict=True)]
    return float(np.median(each))


def _summary(fits: Sequence[NeuralVAEPopulation]) -> str:
    text = f"{listed([_correlation(fits)])} in {len(fits)} fits"
    if fits[0].prior.name == CARDINAL.name:
        s = np.arange(0, 90, 5.0)  # the prior repeats every 90°
        logs = np.log([pc.jnd(fit, [s, s + 90], method="theory") for fit in fits])
        ratio = np.exp(np.median(np.ptp(logs, axis=1).max(axis=1)))
        text += f"; within a fit, thresholds 90° apart differ by up to {ratio:.1f} times (median)"
    return text
