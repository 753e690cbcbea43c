"""How the solutions change with the target rate: Fig. 4, and its variants S2 to S4."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

import popcode as pc

from ..claims import Claim, Options, verdict
from .fits import (
    FIVE_RATES,
    HIGH,
    HIGHEST,
    LOGNORMAL,
    LOW,
    LOWEST,
    MIDDLE,
    THREE_RATES,
    TRIMODAL,
    Fits,
    listed,
    medians,
    populations,
    replicates,
)

FAR = 1.0  # nats above the bound
LABELS = {
    "training_distortion": "D in training (nats)",
    "distortion": "D held out (nats)",
    "information_nats": "information (nats)",
    "divergence": "KL from the prior to the model",
    "pattern_entropy": "entropy of p(r) (nats)",
    "mse": "MSE",
    "sampling_mse": "MSE",
}


def solutions(fits: Fits, options: Options) -> list[Claim]:
    table = fits.main
    options.save(_overview(table, LOGNORMAL), "fig4")
    pops = table["population"]
    typical = medians(
        table.assign(
            spread=[np.subtract(*np.percentile(pop.preferred, [75, 25])) for pop in pops],
            coupling=[np.abs(pop.couplings).mean() for pop in pops],
        )
    )
    three, five = typical.loc[list(THREE_RATES)], typical.loc[list(FIVE_RATES)]
    shortfall = (typical["information_nats"] - typical.index)[LOW:HIGH].abs()
    overfit = table["distortion"] - table["training_distortion"]
    divergence, errors = typical["divergence"], (five["mse"], five["sampling_mse"])
    return [
        *_bound_claims("Fig. 4A", table),
        Claim(
            "Methods",
            "With 2,000 samples, each fit does as well held out as in training (judged as D "
            f"within {FAR:g} nat)",
            "indistinguishable",
            f"{(overfit < FAR).sum()} of {len(table)}; D is higher by "
            f"{overfit.median():.3f} in the median and by {overfit.max():.2f} at worst",
            verdict(*(overfit < FAR)),
        ),
        Claim(
            "Fig. 4A",
            f"The information equals the target from {LOW} to {HIGH} (judged as within 0.05)",
            "I = R̄",
            f"within {shortfall.max():.3f}",
            verdict(*(shortfall < 0.05)),
        ),
        Claim(
            "Fig. 4B",
            "The model's divergence is negligible there (under 0.05), and higher at both ends",
            "U-shaped",
            f"{listed(five['divergence'], '.3f')}",
            verdict(
                (divergence[LOW:HIGH] < 0.05).all(),
                *(divergence[[LOWEST, HIGHEST]] > divergence[MIDDLE]),
            ),
        ),
        Claim(
            "Fig. 4C",
            "As the rate rises, curves get narrower, taller and more spread out (here and below, "
            f"three values are at R̄ = {listed(THREE_RATES, 'g')}, our choice)",
            "in words",
            f"mean w {listed(three['mean_width'])}; median log A {listed(three['log_peak'], '.1f')}"
            f"; interquartile range of centres {listed(three['spread'], '.1f')}",
            verdict(
                three["mean_width"].is_monotonic_decreasing,
                three["log_peak"].is_monotonic_increasing,
                three["spread"].is_monotonic_increasing,
            ),
        ),
        Claim(
            "Fig. 4D",
            "Couplings strengthen, and the entropy of the prior over patterns falls",
            "in words",
            f"mean size {listed(three['coupling'])}; {listed(three['pattern_entropy'])} nats",
            verdict(
                three["coupling"].is_monotonic_increasing,
                three["pattern_entropy"].is_monotonic_decreasing,
            ),
        ),
        Claim(
            "Fig. 4E",
            "The errors of the mode and of a sample fall, quickly and then slowly",
            "in words",
            f"MSE {listed(errors[0], '.1f')}, and {listed(errors[1], '.1f')}",
            verdict(
                *(mse.is_monotonic_decreasing for mse in errors),
                *(mse[LOWEST] - mse[MIDDLE] > mse[MIDDLE] - mse[HIGHEST] for mse in errors),
            ),
        ),
    ]


def variants(fits: Fits, options: Options) -> list[Claim]:
    options.save(_overview(fits.lognormal_decoder, LOGNORMAL), "s2")
    options.save(_overview(fits.independent, LOGNORMAL), "s3")
    options.save(_overview(fits.trimodal, TRIMODAL), "s4")
    usual, matched, independent = (
        medians(table)["gap"][list(FIVE_RATES)]
        for table in (fits.main, fits.lognormal_decoder, fits.independent)
    )
    cost = independent - usual
    return [
        Claim(
            "S2 Fig",
            "A log-normal decoder meets the bound at the lowest rate too (judged as a gap under "
            f"0.02 there, and under 0.1 up to {HIGH}; {replicates(fits.lognormal_decoder)})",
            "optimal at very low rates",
            f"gap {listed(matched, '.3f')}",
            verdict(matched[LOWEST] < 0.02, (matched[:HIGH] < 0.1).all()),
        ),
        Claim(
            "S3 Fig",
            "Without couplings the gap is wider at every rate, and most at the highest "
            f"({replicates(fits.independent)})",
            "always off the bound",
            f"gap {listed(independent, '.3f')}",
            verdict((cost > 0).all(), cost.idxmax() == HIGHEST),
        ),
        *_bound_claims("S4 Fig", fits.trimodal),
    ]


def _bound_claims(source: str, table: pd.DataFrame) -> list[Claim]:
    typical = medians(table)
    gap, total = typical["gap"], typical["distortion"] + typical.index
    at_ends = total[[LOWEST, HIGHEST]] - total[MIDDLE]
    return [
        Claim(
            source,
            f"Fits lie on the bound from R̄ = {LOW} to {HIGH} (judged as a gap under 0.1; "
            f"{replicates(table)}; five values are at R̄ = {listed(FIVE_RATES, 'g')})",
            "D = H − R̄",
            f"gap {listed(gap[list(FIVE_RATES)], '.3f')}",
            verdict(*(gap[LOW:HIGH] < 0.1)),
        ),
        Claim(
            source,
            f"They leave it at both ends (judged as D + R̄ − H over 0.05 more than at {MIDDLE})",
            "in words",
            f"{listed(at_ends, '+.2f')} more; "
            f"R̄ = {HIGHEST} reaches R = {typical['training_rate'][HIGHEST]:.2f}",
            verdict(*(at_ends > 0.05)),
        ),
    ]


def draw_against_rate(
    ax: Axes, table: pd.DataFrame, column: str, *, by: str | None = None, log: bool = False
) -> None:
    """Draw the median over replicates, and shade the quartiles."""
    for label, rows in table.groupby(by, sort=False) if by else [(column, table)]:
        values = rows.groupby("target_rate")[column]
        ax.plot(values.median(), ".-", label=label)
        ax.fill_between(
            list(values.groups), values.quantile(0.25), values.quantile(0.75), alpha=0.2
        )
    ax.set(xlabel="target rate", ylabel=LABELS[column], yscale="log" if log else "linear")
    if by:
        ax.legend(title="neurons" if by == "n_neurons" else None, fontsize="small")


def draw_plane(ax: Axes, table: pd.DataFrame, truth: pc.Prior, *by: str) -> None:
    """Draw the medians against the bound, over every fit that is within a nat of it."""
    typical = medians(table, *by)[["rate", "distortion"]].reset_index()
    typical.insert(len(by) + 1, "seed", 0)
    pc.plot.rate_distortion(typical, truth, along="target_rate", ax=ax)
    near = table[table["gap"] < FAR]
    ax.plot(near["rate"], near["distortion"], ".", color="0.7", markersize=2, zorder=0)
    ax.set_ylim(truth.entropy() - table["rate"].max() - 0.1, truth.entropy() + 0.5)
    if len(near) < len(table):
        ax.set_title(f"{len(table) - len(near)} of {len(table)} not shown", loc="right", size=8)


def draw_neurons(ax: Axes, table: pd.DataFrame, truth: pc.Prior) -> None:
    """Draw the typical neuron of each rank: its centre, width (size) and peak (colour)."""
    for rate in table["target_rate"].unique():
        curves = [pop.curves for pop in populations(table, rate)]
        centres, sds, log_peaks = np.median([(c.centres, c.sds, c.log_peaks) for c in curves], 0)
        sizes, peaks = 4 + 80 * sds / truth.sd(), special.expit(log_peaks)
        dots = ax.scatter(np.full(sds.size, rate), centres, sizes, peaks, vmin=0, vmax=1, alpha=0.7)
    ax.figure.colorbar(dots, ax=ax, label="peak spike probability")
    ax.set(xlabel="target rate", ylabel="preferred stimulus (size shows w)")
    # A few centres lie far out in the tail.
    ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(truth.sd())))
    ax.yaxis.set_major_formatter("{x:g}")


def _overview(table: pd.DataFrame, truth: pc.Prior) -> Figure:
    figure = Figure((13, 9.5), layout="constrained")
    (plane, information, divergence), (neurons, error, width), bottom = figure.subplots(3, 3)
    draw_plane(plane, table, truth)
    draw_against_rate(information, table, "information_nats")
    information.axline((0, 0), slope=1, color="k", linestyle=":")
    draw_against_rate(divergence, table, "divergence", log=True)
    draw_neurons(neurons, table, truth)
    draw_against_rate(error, table, "mse", log=True)
    # A log-normal's rarest patterns can put its sampling error off any scale.
    if table["sampling_mse"].max() < 1e3 * table["mse"].max():
        draw_against_rate(error, table, "sampling_mse", log=True)
    error.legend(error.lines, ["of the mode", "of a sample"][: len(error.lines)])
    pc.plot.error_against_width(table, along="target_rate", ax=width)
    draw_against_rate(bottom[0], table, "pattern_entropy")
    for ax, rate in zip(bottom[1:], (LOW, HIGH), strict=True):
        pop = populations(table, rate)[0]
        if pop.theory.couplings:
            reach = np.abs(pop.couplings).max()
            figure.colorbar(ax.imshow(pop.couplings, "RdBu_r", vmin=-reach, vmax=reach), ax=ax)
            ax.set(title=f"couplings at a target of {rate}", xlabel="neuron", ylabel="neuron")
        else:
            ax.plot(pop.preferred, pop.fields, "o")
            ax.set(title=f"target rate {rate}", xlabel="preferred stimulus", ylabel="bias h")
    return figure
