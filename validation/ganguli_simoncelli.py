"""Figures 1, 2, 4 and 5 of Ganguli & Simoncelli (2014), and a finer readout for their decoder."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from popcode.measures import density_law, power_law, width_law

from .claims import Claim, Options, verdict

TITLE = "Ganguli & Simoncelli 2014"

PRIOR = pc.priors.exponential()
PEAK_PER_SPIKE = stats.norm(0, 0.55).pdf(0)
REFINEMENT = 16
DECODERS = {
    "bpv": "Bayesian population vector",
    "population_vector": "Population vector",
    "optimal_vector": "Optimised vector",
    "fine": f"BPV with offset, {REFINEMENT} points a neuron",
}


def run(options: Options) -> list[Claim]:
    return [
        *construction(options),
        *predictions(options, "unimodal"),
        *decoders(options),
        *predictions(options, "sigmoid"),
    ]


def construction(options: Options) -> list[Claim]:
    even = pc.DensityGain(20, 1).fit(stats.uniform(0, 20))
    warped = pc.DensityGain(20, 1, "discrimax").fit(PRIOR)
    figure = Figure((8, 5), layout="constrained")
    errors = []
    for pop, (top, bottom) in zip((even, warped), figure.subplots(2, 2).T, strict=True):
        s = np.linspace(*pop.prior.support, 2000)
        fisher, limit = pc.fisher_information(pop, s), pop.fisher_limit(s)
        pc.plot.tuning(pop, ax=top).plot(s, pop.gain(s) * PEAK_PER_SPIKE, "k:", label="gain")
        bottom.plot(s, fisher, label="Fisher information")
        bottom.plot(s, limit, "k:", label="d² g I_conv")
        bottom.set(xlabel="stimulus", ylim=(0, None))
        inside = (s > pop.preferred[2]) & (s < pop.preferred[-3])
        errors.append(np.abs(fisher / limit - 1)[inside].max())
    top.legend()
    bottom.legend()
    options.save(figure, "fig1")
    tiling = np.abs(even.tuning(np.linspace(3, 17, 1000)).sum(axis=1) - 1).max()
    return [
        Claim(
            "Fig. 1a, b",
            "Evenly spaced curves of SD 0.55 have a nearly constant sum and Fisher information",
            "approximately",
            f"sum within {tiling:.1%}, Fisher within {errors[0]:.1%}, away from the ends",
            verdict(tiling < 0.1, errors[0] < 0.1),
        ),
        Claim(
            "Fig. 1e",
            "After warping and scaling, Fisher information is proportional to d² g",
            "approximately",
            f"within {errors[1]:.1%} (discrimax, 20 neurons, away from the ends)",
            verdict(errors[1] < 0.1),
        ),
    ]


def predictions(options: Options, shape: str) -> list[Claim]:
    """Measure the four predictions of Fig. 2 or Fig. 5 on the curves themselves."""
    source, is_sigmoid = ("Fig. 5", True) if shape == "sigmoid" else ("Fig. 2", False)
    pop = pc.DensityGain(60, 6000, shape=shape).fit(PRIOR)
    s = PRIOR.ppf(np.linspace(0.05, 0.95, 150))
    thresholds = pc.jnd(pop, s, progress=False)
    gains = pop.tuning(np.linspace(0, 60, 20_001)).max(axis=0)
    tail_power = 1.0 if is_sigmoid else 0.0
    # The last sigmoids do not saturate before the stimulus ends.
    levelled = (gains * PRIOR.sf(pop.preferred) ** tail_power)[:-2]

    figure = Figure((10, 5.4), layout="constrained")
    axes = figure.subplots(2, 3).ravel()
    pc.plot.prior(PRIOR, ax=axes[0], color="k")
    pc.plot.tuning(pc.DensityGain(5, shape=shape).fit(PRIOR), ax=axes[1])
    pc.plot.density(pop, ax=axes[2], linestyle="none").plot(s, pop.density(s), "k", linewidth=1)
    pc.plot.widths(pop, ax=axes[3]).plot(s, 1.295 / pop.density(s), "k", linewidth=1)
    axes[4].plot(pop.preferred, gains, ".")
    axes[4].plot(s, pop.gain(s) * (1 if is_sigmoid else PEAK_PER_SPIKE), "k", linewidth=1)
    axes[4].set(xlabel="stimulus", ylabel="gain", ylim=(0, 1.3 * gains.max()))
    axes[5].plot(s, thresholds, ".", label="ideal observer")
    axes[5].plot(s, pc.jnd(pop, s, method="theory"), "k", linewidth=1, label="formula")
    axes[5].set(xlabel="stimulus", ylabel="threshold")
    axes[5].legend(frameon=False)
    for ax in axes[4:]:
        ax.set_xlim(PRIOR.support)
        ax.spines[["top", "right"]].set_visible(False)
    options.save(figure, source.lower().replace(". ", ""))

    density, width = density_law(pop).exponent, width_law(pop).exponent
    law = power_law(PRIOR.pdf(s), thresholds / PRIOR.sf(s) ** (tail_power / 2)).exponent
    spread = np.ptp(levelled) / levelled.mean()
    return [
        Claim(
            f"{source}c, d",
            f"With {shape} curves, density and width go as powers of the prior",
            "+1 and −1",
            f"{density:+.2f} and {width:+.2f}",
            verdict(abs(density - 1) < 0.05, abs(width + 1) < 0.05),
        ),
        Claim(
            f"{source}e",
            "Gain × (1 − P) is constant" if is_sigmoid else "Gain is constant",
            "constant",
            f"range {spread:.2%} of the mean",
            verdict(spread < 0.01),
        ),
        Claim(
            f"{source}f",
            "Threshold" + (" / √(1 − P)" if is_sigmoid else "") + " goes as a power of the prior",
            "−1",
            f"{law:+.2f} for the ideal observer",
            verdict(abs(law + 1) < 0.05),
        ),
    ]


def error_ratios(pop: pc.Population, n_trials: int) -> dict[str, float]:
    """Return each decoder's error over the posterior mean's, on the same trials."""
    methods = {name: name for name in DECODERS} | {
        "bpv": partial(pc.bayesian_population_vector, pop, offset=False),
        "fine": partial(pc.bayesian_population_vector, pop, refinement=REFINEMENT),
    }
    error = partial(pc.mse, pop, rng=0, n_trials=n_trials, progress=False)
    best = error("posterior_mean").value
    return {name: error(method).value / best for name, method in methods.items()}


def decoders(options: Options) -> list[Claim]:
    settings = {
        "baseline": [0.0, 0.2],
        "total_rate": [peak / PEAK_PER_SPIKE for peak in (0.1, 1, 10)],
        "n_neurons": [10, 30, 100] if options.quick else [10, 18, 30, 55, 100],
    }
    measure = partial(error_ratios, n_trials=5000 if options.quick else 100_000)
    table = pc.sweep(pc.DensityGain(), PRIOR, settings, measures=measure)
    table["peak"] = (table["total_rate"] * PEAK_PER_SPIKE).round(1)
    _draw_ratios(options, table)
    ratios = table.set_index(["baseline", "peak", "n_neurons"])

    def row(name: str, baseline: float, peak: float = 10) -> np.ndarray:
        return ratios[name][baseline, peak].loc[[10, 30, 100]].to_numpy()

    def both(name: str) -> str:
        with_baseline, without = (" / ".join(f"{x:.2f}" for x in row(name, b)) for b in (0.2, 0))
        return f"N = 10 / 30 / 100: {with_baseline} with a baseline of 0.2; {without} without"

    low, high = ([row("bpv", b, peak)[0] for b in (0.2, 0)] for peak in (0.1, 10))
    return [
        Claim(
            "Fig. 4a",
            "With 10 neurons that peak at 0.1 spikes, the BPV is as good as the posterior mean",
            "within 1 %",
            f"{low[0]:.3f} with a baseline of 0.2; {low[1]:.3f} without",
            verdict(*(ratio < 1.01 for ratio in low)),
        ),
        Claim(
            "Fig. 4a",
            "With 10 neurons that peak at 10 spikes, the BPV's error is a quarter larger",
            "1.25",
            f"{high[0]:.2f} with a baseline of 0.2; {high[1]:.2f} without",
            verdict(*(abs(ratio - 1.25) < 0.1 for ratio in high)),
        ),
        Claim(
            "Fig. 4a",
            "At a peak of 10 spikes, the BPV approaches the posterior mean as N grows (judged "
            "as its excess error at least halving)",
            "→ 1",
            both("bpv"),
            verdict(*(row("bpv", b)[-1] - 1 < (row("bpv", b)[0] - 1) / 2 for b in (0.2, 0))),
        ),
        Claim(
            "Fig. 4b",
            "The population vector falls further behind the posterior mean as N grows",
            "by orders of magnitude",
            both("population_vector"),
            verdict(*(row("population_vector", b)[-1] > 10 for b in (0.2, 0))),
        ),
        Claim(
            "Fig. 4c",
            "Even with optimised weights, the population vector stays well behind the BPV",
            "does not converge",
            both("optimal_vector"),
            verdict(*(row("optimal_vector", b)[-1] > 2 * row("bpv", b)[-1] for b in (0.2, 0))),
        ),
        Claim(
            "Beyond the paper",
            f"With the offset and {REFINEMENT} readout points for each neuron, the BPV matches "
            "the posterior mean",
            "–",
            both("fine"),
            verdict(table["fine"].max() < 1.02),
        ),
    ]


def _draw_ratios(options: Options, table: pd.DataFrame) -> None:
    figure = Figure((11, 5.4), layout="constrained")
    styles = {0.1: ("o-", 9), 1: ("s-", 6), 10: ("o-", 3.5)}  # nested, as the lines often coincide
    for axes, (baseline, rows) in zip(
        figure.subplots(2, 4), table.groupby("baseline"), strict=True
    ):
        for ax, (name, title) in zip(axes, DECODERS.items(), strict=True):
            for peak, line in rows.groupby("peak"):
                style, size = styles[peak]
                ax.plot(line["n_neurons"], line[name], style, markersize=size, label=f"{peak:g}")
            ax.set(xscale="log", xlabel="neurons", ylim=(0.9, max(1.5, 1.05 * rows[name].max())))
            ax.set_xticks([10, 30, 100], ["10", "30", "100"])
            ax.set_title(title, fontsize=10)
        axes[0].set_ylabel(f"MSE / best, baseline {baseline:g}")
    ax.legend(title="peak count", frameon=False)
    options.save(figure, "fig4")
