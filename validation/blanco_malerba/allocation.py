"""How neurons and errors follow the prior: Figs 7, 8 and S6."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from popcode.theories.neural_vae import Ensemble, NeuralVAEPopulation, power_laws

from ..claims import Claim, Options, verdict
from .fits import LOGNORMAL, THREE_RATES, Fits, listed, populations

BOUNDS = tuple(LOGNORMAL.ppf([0.01, 0.99]))  # the paper does not give the ends of its grid
SHOWN = np.linspace(*BOUNDS, 600)
LEAST_R2 = 0.7  # below which the paper gives no exponent

# Source, the sign that turns our exponent into the paper's γ, and its γ and R² at three rates.
LAWS = {
    "density": ("Fig. 7A", 1, (np.nan, 0.43, 0.62), (0.21, 0.83, 0.95)),
    "width": ("Fig. 7B", -1, (1.15, np.nan, 0.7), (0.78, 0.42, 0.82)),
    "error": ("Fig. 8A", -1, (0.87, 0.74, 0.59), (0.98, 0.98, 0.76)),
}
CORRELATIONS = {
    ("density", "width"): ("Fig. 7C", (-0.74, -0.66, -0.79)),
    ("density", "error"): ("Fig. 8B", (-0.66, -0.96, -0.81)),
    ("width", "error"): ("Fig. 8C", (0.36, 0.59, 0.70)),
}


def allocation(fits: Fits, options: Options) -> list[Claim]:
    groups = [populations(fits.three_rates, rate) for rate in THREE_RATES]
    laws, neurons = [_laws(pops) for pops in groups], [coding_neurons(pops) for pops in groups]
    options.save(_draw_allocation(groups, laws, neurons), "fig7_fig8")
    method = "one fit" if len(groups[0]) == 1 else f"{len(groups[0])} fits pooled"
    claims = []
    # A few centres far out in the tail widen the kernel until the density is flat.
    bandwidths = [np.sqrt(_neural_density(pops).covariance.item()) for pops in groups]
    notes = {
        "density": f"; the kernel's SD is {listed(bandwidths, '.1f')}",
        "width": f"; from {listed(map(len, neurons), 'd')} neurons in range",
    }
    for law, (source, sign, published, published_r2) in LAWS.items():
        gammas, r2s = np.array([(sign * fit.exponent[law], fit.r2[law]) for fit in laws]).T
        matches = np.where(np.isnan(published), r2s < LEAST_R2, np.abs(gammas - published) < 0.2)
        claims.append(
            Claim(
                source,
                f"The {law} goes as the prior to the power {'−' * (sign < 0)}γ ({method}, over the "
                f"central 98 %; judged as γ within 0.2, or R² under {LEAST_R2} if it has no γ)",
                f"γ = {listed(published)}; R² = {listed(published_r2)}",
                f"γ = {listed(gammas)}; R² = {listed(r2s)}{notes.get(law, '')}",
                verdict(*matches),
            )
        )
    for (x, y), (source, published) in CORRELATIONS.items():
        ours = np.array([rows[x].corr(rows[y]) for rows in neurons])
        claims.append(
            Claim(
                source,
                f"Correlation of {y} with {x} over neurons ({method}; judged as within 0.2)",
                listed(published),
                listed(ours),
                verdict(*(np.abs(ours - published) < 0.2)),
            )
        )
    return sorted(claims, key=lambda claim: claim.source)


def _laws(pops: list[NeuralVAEPopulation]) -> pd.DataFrame:
    return power_laws(pops, prior=LOGNORMAL, bounds=BOUNDS)


def _neural_density(pops: list[NeuralVAEPopulation]) -> stats.gaussian_kde:
    return stats.gaussian_kde(np.concatenate([pop.preferred for pop in pops]))


def _profile(pops: list[NeuralVAEPopulation], s: np.ndarray) -> pd.DataFrame:
    """Return the pooled density of neurons and the mean error, by stimulus."""
    error = Ensemble(pops).threshold(s) ** 2
    return pd.DataFrame({"density": _neural_density(pops)(s), "error": error}, s)


def coding_neurons(pops: list[NeuralVAEPopulation]) -> pd.DataFrame:
    """Describe the neurons that `power_laws` uses: those in the range that is coded well."""
    centres, sds = np.hstack([(pop.preferred, pop.curves.sds) for pop in pops])
    rows = _profile(pops, centres).assign(width=sds)
    return rows[rows.index.to_series().between(*BOUNDS) & (rows["error"] < LOGNORMAL.sd() ** 2)]


def _draw_allocation(
    groups: list[list[NeuralVAEPopulation]], laws: list[pd.DataFrame], neurons: list[pd.DataFrame]
) -> Figure:
    figure = Figure((12, 6.6), layout="constrained")
    top, bottom = figure.subplots(2, 3)
    for i, (pops, fitted, rows) in enumerate(zip(groups, laws, neurons, strict=True)):
        profile, dots = _profile(pops, SHOWN), {"color": f"C{i}", "markersize": 4, "alpha": 0.6}
        for ax, law in zip(top, LAWS, strict=True):
            ax.plot(*((rows[law], ".") if law == "width" else (profile[law], "--")), **dots)
            line = fitted.factor[law] * LOGNORMAL.pdf(SHOWN) ** fitted.exponent[law]
            ax.plot(SHOWN, line, color=f"C{i}", label=f"target rate {THREE_RATES[i]}")
            ax.set(xlabel="stimulus", ylabel=law, yscale="linear" if law == "density" else "log")
        for ax, (x, y) in zip(bottom, CORRELATIONS, strict=True):
            ax.semilogy(rows[x], rows[y], ".", **dots)
            ax.set(xlabel=x, ylabel=y, xscale="log" if x == "width" else "linear")
    top[0].fill_between(SHOWN, LOGNORMAL.pdf(SHOWN), color="k", alpha=0.1, label="prior")
    top[0].legend(title="solid: the power law")
    return figure


def cramer_rao(fits: Fits, options: Options) -> list[Claim]:
    s = LOGNORMAL.ppf(np.linspace(0.01, 0.99, 300))
    figure = Figure((11, 3.4), layout="constrained")
    factors = []
    for ax, rate in zip(figure.subplots(1, 3, sharey=True), THREE_RATES, strict=True):
        pops = populations(fits.main, rate)
        errors = np.array([pop.decoder_mse(s) for pop in pops])
        fisher = np.array([pc.fisher_information(pop, s) for pop in pops])
        factors.append(np.exp(np.median(np.abs(np.log(errors * fisher)))))
        ax.loglog(s, np.median(errors, axis=0), label="MSE of the mode")
        ax.loglog(s, 1 / np.median(fisher, axis=0), label="1 / Fisher information")
        ax.set(title=f"target rate {rate}", xlabel="stimulus")
    figure.axes[0].set_ylabel("median over fits")
    ax.legend()
    options.save(figure, "s6")
    return [
        Claim(
            "S6 Fig",
            "The inverse Fisher information predicts the error poorly (judged as over twofold out)",
            "in words",
            f"out by a median factor of {listed(factors, '.1f')}",
            verdict(*(factor > 2 for factor in factors)),
        )
    ]
