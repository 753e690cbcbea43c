"""Fig. 9: codes for the frequencies of natural sounds, against Moore's (1973) thresholds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import popcode as pc
from popcode.theories.neural_vae import Ensemble, NeuralVAEPopulation

from ..claims import Claim, Options, Verdict, verdict
from .fits import ACOUSTIC, THREE_RATES, Fits, listed, medians, populations
from .solutions import draw_neurons, draw_plane

Limens = tuple[np.ndarray, np.ndarray]

LIMENS = "frequency_dlf_moore1973.csv"
# The source, and the published divergence, R² and scale factors.
DECODERS = {
    "normal": ("Fig. 9C", 0.1, (0.42, 0.41, 0.66), (281, 142, 107)),
    "lognormal": ("Fig. 9F", 0.04, (0.92, 0.81, 0.96), (187, 104, 72)),
}


def acoustic(fits: Fits, options: Options) -> list[Claim]:
    limens = read_limens(options)
    figure = Figure((15, 6.6), layout="constrained")
    f, claims = np.geomspace(*ACOUSTIC.support, 400), []
    for decoder, axes in zip(DECODERS, figure.subplots(2, 4), strict=True):
        plane, model, neurons, thresholds = axes
        table = fits.acoustic[fits.acoustic["decoder"] == decoder]
        groups = [populations(table, rate) for rate in THREE_RATES]
        draw_plane(plane, table, ACOUSTIC)
        plane.set_title(f"{decoder} decoder")
        for rate, pops in zip(THREE_RATES, groups, strict=True):
            model.loglog(f, pops[0].generative_pdf(f), label=f"target rate {rate}", linewidth=1)
        model.plot(f, ACOUSTIC.pdf(f), "k:", label="prior")
        model.set(xlabel="frequency (Hz)", ylabel="generative density", ylim=(1e-7, 3e-3))
        model.legend()
        draw_neurons(neurons, table, ACOUSTIC)
        claims.append(_threshold_claim(thresholds, decoder, groups, limens))
    options.save(figure, "fig9")

    typical = medians(fits.acoustic, "decoder")
    gaps = [typical["gap"][decoder] for decoder in DECODERS]
    divergences = [typical["divergence"][decoder].median() for decoder in DECODERS]
    published = [divergence for _, divergence, *_ in DECODERS.values()]
    return [
        Claim(
            "Fig. 9A, D",
            "On the acoustic prior, all three rates give a like ELBO (judged as within 0.1)",
            "in words",
            f"gap {listed(gaps[0], '.3f')} (normal decoder), {listed(gaps[1], '.3f')} (log-normal)",
            verdict(*(np.ptp(gap) < 0.1 for gap in gaps)),
        ),
        Claim(
            "Fig. 9A, D",
            "The normal decoder fits the prior worse than the log-normal (judged also by each "
            "divergence being within twofold)",
            f"KL ≈ {listed(published, 'g')}",
            f"KL = {listed(divergences, '.3f')}",
            verdict(
                divergences[0] > divergences[1],
                *(np.abs(np.log2(np.divide(divergences, published))) < 1),
            ),
        ),
        *claims,
    ]


def _threshold_claim(
    ax: Axes,
    decoder: str,
    groups: list[list[NeuralVAEPopulation]],
    limens: Limens | None,
) -> Claim:
    source, _, published_r2, published_scale = DECODERS[decoder]
    claim = (
        f"The {decoder} decoder's RMSE, over a factor â, against measured thresholds (MSE averaged "
        f"over {len(groups[0])}; R² of the logs, judged as within 0.15, and â within a factor 1.5)"
    )
    published = f"R² = {listed(published_r2)}; â = {listed(published_scale, '.0f')}"
    if limens is None:
        ax.set_axis_off()
        return Claim(source, claim, published, f"needs --data with {LIMENS}", Verdict.SKIPPED)

    (f, measured), shown = limens, np.geomspace(100, 10_000, 200)
    r2s, scales = np.transpose([agreement(pops, limens) for pops in groups])
    for pops, r2, scale in zip(groups, r2s, scales, strict=True):
        ax.loglog(shown, Ensemble(pops).threshold(shown) / scale, label=f"R² = {r2:.2f}")
    ax.plot(f, measured, "k.", label="Moore (1973)")
    ax.set(xlabel="frequency (Hz)", ylabel="threshold (Hz)")
    ax.legend()
    return Claim(
        source,
        claim,
        published,
        f"R² = {listed(r2s)}; â = {listed(scales, '.0f')}",
        verdict(
            *(np.abs(np.subtract(r2s, published_r2)) < 0.15),
            *(np.abs(np.log(np.divide(scales, published_scale))) < np.log(1.5)),
        ),
    )


def read_limens(options: Options) -> Limens | None:
    has_data = options.data is not None and (options.data / LIMENS).exists()
    return pc.read_thresholds(options.data / LIMENS) if has_data else None


def agreement(pops: list[NeuralVAEPopulation], limens: Limens) -> tuple[float, float]:
    """Return the R² of the log thresholds, and the ratio â of the predictions to them."""
    f, measured = limens
    residuals = np.log(Ensemble(pops).threshold(f) / measured)
    return 1 - residuals.var() / np.log(measured).var(), np.exp(residuals.mean())
