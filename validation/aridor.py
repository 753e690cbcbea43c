"""Figures 1 to 4 and 6 of Aridor, Grechi & Woodford (2020), and the decay of their memory.

The paper's claims are mostly in words, so each row says how it was judged. Fits use the default
search in place of the paper's 200 restarts.
"""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy import special, stats

import popcode as pc
from popcode.measures import density_law, power_law
from popcode.theories.mixture_vae import MixtureVAEPopulation

from .claims import Claim, Options, Verdict, verdict

TITLE = "Aridor, Grechi & Woodford 2020"

PRIOR = pc.priors.lognormal()
BETAS = [0.5, 0.75, 0.99]
CRITERION = 0.71
SHOWN = np.linspace(0.01, 25, 1500)

ADAPTING = pc.MixtureVAE(10, beta=0.75)  # the paper does not give these for Fig. 6
MEMORY, SHORT_MEMORY = 10_000, 1000
BEFORE, AFTER = 25_000, 105_000
SHIFTS = {"σ": 1, "2σ": 2}  # the text shifts log s by the first, and the caption by the second
TOLERANCE = 0.02
PARAMETERS = ["weight", "mean", "sd"]


def run(options: Options) -> list[Claim]:
    sizes, n_sets = ([10, 20], 1) if options.quick else ([5, 10, 15, 20, 25], 5)
    table = pc.sweep(
        pc.MixtureVAE(),
        {f"set {index}": PRIOR.sample(MEMORY, rng=index) for index in range(n_sets)},
        {"n_neurons": sizes, "beta": BETAS},
        measures=[describe_code, describe_thresholds],
        populations=True,
        out=options.out / "fits",
    )
    if len(errors := table["error"][table["error"] != ""]):
        raise RuntimeError(f"{len(errors)} fits failed, the first with {errors.iloc[0]}")
    means = table.groupby(["n_neurons", "beta"]).mean(numeric_only=True)
    examples = table[table["prior"] == "set 0"].set_index(["n_neurons", "beta"])["population"]
    return [
        *learned_code(options, means.loc[10], examples[10], n_sets),
        *widths(options, means),
        *thresholds(options, means, examples),
        Claim(
            "Fig. 5",
            "The model can be calibrated to measured thresholds for modulation frequency",
            "β = 0.62, J = 25",
            "needs that prior and those thresholds, which we do not have",
            Verdict.SKIPPED,
        ),
        *adaptation(options),
        *decay(options),
    ]


def by_beta(values: pd.Series, form: str = ".2f") -> str:
    return " / ".join(f"{values[beta]:{form}}" for beta in BETAS).replace("-", "−")


def describe_code(pop: MixtureVAEPopulation) -> dict[str, float]:
    s, weights = PRIOR.quadrature()
    shortfall = np.maximum(1 - pop.generative_pdf(s) / PRIOR.pdf(s), 0)
    return {
        "total_variation": weights @ shortfall,
        "certainty": 1 - weights @ pop.stochasticity(s),
        "mean_width": pop.unnormalised_widths.mean(),
        "density_exponent": density_law(pop).exponent,
        "width_exponent": power_law(PRIOR.pdf(pop.means), pop.unnormalised_widths).exponent,
    }


def describe_thresholds(pop: MixtureVAEPopulation) -> dict[str, float]:
    """Summarise the thresholds over the central 90 % of the prior."""
    s = PRIOR.ppf(np.linspace(0.05, 0.95, 400))
    jnd = pc.jnd(pop, s, CRITERION, "theory", progress=False)
    return {
        "median_jnd": np.median(jnd),
        "jnd_exponent": power_law(PRIOR.pdf(s), jnd).exponent,
        "roughness": np.abs(np.diff(np.log(jnd[np.isfinite(jnd)]))).sum(),
    }


def learned_code(
    options: Options, means: pd.DataFrame, examples: pd.Series, n_sets: int
) -> list[Claim]:
    figure = Figure((11, 7), layout="constrained")
    columns = figure.subplots(3, 3, sharex=True, sharey="row").T
    for (beta, pop), (top, middle, bottom) in zip(examples.items(), columns, strict=True):
        top.plot(SHOWN, PRIOR.pdf(SHOWN), "k:", label="prior")
        top.plot(SHOWN, pop.generative_pdf(SHOWN), label="generative model")
        top.set_title(f"β = {beta}")
        middle.plot(SHOWN, pop.tuning(SHOWN))
        bottom.plot(SHOWN, pop.component_pdf(SHOWN))
        bottom.set_xlabel("stimulus")
    for ax, label in zip(columns[0], ["density", "encoder", "decoder"], strict=True):
        ax.set_ylabel(label)
    top.legend()
    options.save(figure, "fig1")

    figure = Figure((11, 3), layout="constrained")
    for (beta, pop), ax in zip(examples.items(), figure.subplots(1, 3, sharey=True), strict=True):
        tuning = pop.tuning(SHOWN)
        ax.plot(SHOWN, np.where(tuning == tuning.max(axis=1, keepdims=True), tuning, np.nan))
        ax.set(title=f"β = {beta}", xlabel="stimulus", ylim=(0, 1.03))
    figure.axes[0].set_ylabel("probability of the likeliest category")
    options.save(figure, "fig2")

    distance, certainty = means["total_variation"], means["certainty"]
    density, width = means["density_exponent"], means["width_exponent"]
    return [
        Claim(
            "Fig. 1",
            f"The generative model comes closer to the prior as β rises (means over {n_sets} × "
            f"{MEMORY:,} samples)",
            "close at 0.99",
            f"total variation {by_beta(distance, '.3f')}",
            verdict(distance.is_monotonic_decreasing, distance[0.99] < 0.05),
        ),
        Claim(
            "Fig. 1",
            "Neurons are denser and narrower where the prior is high",
            "at every β",
            f"density goes as the prior to the power {by_beta(density)}, width {by_beta(width)}",
            verdict((density > 0).all(), (width < 0).all()),
        ),
        Claim(
            "Fig. 2",
            "The encoder is nearly deterministic at β = 0.5 (judged as over 0.9), and far from it "
            "at 0.99 (under 0.8)",
            "in words",
            f"the likeliest category has a mean probability of {by_beta(certainty)}",
            verdict(certainty[0.5] > 0.9, certainty[0.99] < 0.8),
        ),
    ]


def widths(options: Options, means: pd.DataFrame) -> list[Claim]:
    width, overlap = means["mean_width"].unstack(), 1 - means["certainty"].unstack()
    figure = Figure((4.8, 3.4), layout="constrained")
    ax = figure.subplots()
    ax.plot(width, "o-", label=[f"β = {beta}" for beta in width])
    ax.set(xlabel="neurons J", xticks=width.index, ylabel="mean tuning width", ylim=(0, None))
    ax.legend()
    options.save(figure, "fig3")

    fewest, most = width.index[[0, -1]]
    return [
        Claim(
            "Fig. 3",
            "Curves get narrower at each step up in J, and at each step down in β",
            "in words",
            "; ".join(f"J = {n}: {by_beta(width.loc[n], '.1f')}" for n in (fewest, most)),
            verdict(
                *(width[beta].is_monotonic_decreasing for beta in BETAS),
                *(width.loc[n].is_monotonic_increasing for n in width.index),
            ),
        ),
        Claim(
            "Fig. 3",
            "Categories do not overlap much more as J grows (judged as a rise of under a "
            "quarter from J = 10 to 20)",
            "in words",
            f"mean stochasticity {by_beta(overlap.loc[10])}, then {by_beta(overlap.loc[20])}",
            verdict(*(overlap.loc[20] < 1.25 * overlap.loc[10])),
        ),
    ]


def thresholds(options: Options, means: pd.DataFrame, examples: pd.Series) -> list[Claim]:
    figure = Figure((11, 5.4), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for ax, (n, beta) in zip(panels.flat, examples[[10, 20]].index, strict=True):
        jnd = pc.jnd(examples[n, beta], SHOWN, CRITERION, "theory", progress=False)
        ax.plot(SHOWN, np.where(np.isfinite(jnd), jnd, np.nan))
        ax.set(title=f"J = {n}, β = {beta}", yscale="log")
        behind = ax.twinx()
        behind.fill_between(SHOWN, PRIOR.pdf(SHOWN), color="k", alpha=0.1, linewidth=0)
        behind.set(yticks=[], ylim=(0, None))
    figure.supxlabel("stimulus (the prior is shaded)")
    figure.supylabel(f"threshold at {CRITERION}")
    options.save(figure, "fig4")

    exponent, median, roughness = (
        means[column].unstack().loc[[10, 20]]
        for column in ("jnd_exponent", "median_jnd", "roughness")
    )

    def both(values: pd.DataFrame, form: str = ".2f") -> str:
        return "; ".join(f"J = {n}: {by_beta(row, form)}" for n, row in values.iterrows())

    return [
        Claim(
            "Fig. 4",
            "Thresholds are lower where the prior is high",
            "at every β",
            f"the exponent of the prior is, for {both(exponent)}",
            verdict(*(exponent < 0).to_numpy().flat),
        ),
        Claim(
            "Fig. 4",
            "Thresholds rise with β and fall with J",
            "in words",
            f"medians, {both(median)}",
            verdict(
                *(row.is_monotonic_increasing for _, row in median.iterrows()),
                *(median.loc[20] < median.loc[10]),
            ),
        ),
        Claim(
            "Fig. 4",
            "The sawtooth in the thresholds smooths out as β rises",
            "in words",
            f"total rise and fall of the log threshold, {both(roughness, '.1f')}",
            verdict(*(row.is_monotonic_decreasing for _, row in roughness.iterrows())),
        ),
    ]


def adaptation(options: Options) -> list[Claim]:
    interval = 5000 if options.quick else 1000
    streams = {
        name: np.random.default_rng(0).lognormal(np.repeat([1, 1 + shift], [BEFORE, AFTER]))
        for name, shift in SHIFTS.items()
    }
    fresh = pc.sweep(
        ADAPTING,
        {name: stream[-MEMORY:] for name, stream in streams.items()},
        measures="rate",
        populations=True,
        out=options.out / "fits",
    ).set_index("prior")["population"]

    figure = Figure((12, 8.5), layout="constrained")
    runs = [("σ", MEMORY), ("2σ", MEMORY), ("2σ", SHORT_MEMORY)]
    paths, excess = {}, {}
    for (name, memory), axes in zip(runs, figure.subplots(3, 4), strict=True):
        new_prior = stats.lognorm(1, scale=np.exp(1 + SHIFTS[name]))
        path = ADAPTING.adapt(streams[name], memory=memory, interval=interval)
        paths[name, memory] = path = path.pivot(index="n_seen", columns="neuron", values=PARAMETERS)
        excess[name, memory] = _excess_objective(path, fresh[name], new_prior)
        _draw_path(axes, path, excess[name, memory], new_prior)
        axes[0].set_title(f"shift of {name}, m = {memory:,}")
    options.save(figure, "fig6")

    delay = {m: _time_to_adapt(excess["2σ", m]) for m in (MEMORY, SHORT_MEMORY)}
    jitter = {m: _jitter(paths["2σ", m]) for m in delay}
    left = {name: excess[name, MEMORY].iloc[-1] for name in SHIFTS}
    return [
        *(
            Claim(
                "Fig. 6",
                f"After log s shifts by {name}, the code adapts fully (judged as D + βR within "
                f"{TOLERANCE} of a fresh fit's on the new prior; we chose J = 10, β = 0.75)",
                f"within {AFTER:,} stimuli",
                f"the excess falls from {excess[name, MEMORY][BEFORE]:.2f} to {left[name]:.3f}",
                verdict(left[name] < TOLERANCE),
            )
            for name in SHIFTS
        ),
        Claim(
            "§5",
            f"A memory of {SHORT_MEMORY:,} adapts sooner than one of {MEMORY:,}, with more jitter",
            "in words",
            f"the excess is under 0.1 after {delay[SHORT_MEMORY]:,.0f} stimuli, against "
            f"{delay[MEMORY]:,.0f}; then means move by {jitter[SHORT_MEMORY]:.1%} between fits, "
            f"against {jitter[MEMORY]:.1%}",
            verdict(delay[SHORT_MEMORY] < delay[MEMORY], jitter[SHORT_MEMORY] > jitter[MEMORY]),
        ),
    ]


def _excess_objective(
    path: pd.DataFrame, fresh: MixtureVAEPopulation, prior: stats.rv_continuous
) -> pd.Series:
    """Return D + βR on the prior at each time, less that of the fresh fit."""
    s, masses = pc.Prior.from_scipy(prior).quadrature()

    def objective(weights: np.ndarray, means: np.ndarray, sds: np.ndarray) -> float:
        log_terms = np.log(weights) + stats.norm.logpdf(s[:, None], means, sds) / ADAPTING.beta
        return -ADAPTING.beta * masses @ special.logsumexp(log_terms, axis=1)

    mixtures = zip(*(path[column].to_numpy() for column in PARAMETERS), strict=True)
    values = pd.Series([objective(*mixture) for mixture in mixtures], path.index)
    return values - objective(fresh.weights, fresh.means, fresh.sds)


def _time_to_adapt(excess: pd.Series) -> float:
    return excess.index[(excess.index > BEFORE) & (excess < 0.1)].min() - BEFORE


def _jitter(path: pd.DataFrame) -> float:
    """Return the median relative step of a mean over the last third of the new stimuli."""
    means = path["mean"].loc[BEFORE + 2 * AFTER // 3 :]
    return np.median(np.abs(np.diff(np.log(means), axis=0)))


def _draw_path(
    axes: np.ndarray, path: pd.DataFrame, excess: pd.Series, prior: stats.rv_continuous
) -> None:
    curves = {"μ": path["mean"], "σ": path["sd"], "D + βR above a fresh fit's": excess}
    for ax, (label, values) in zip(axes[:3], curves.items(), strict=True):
        ax.plot(values.set_axis(values.index / 1000), linewidth=1)
        ax.axvline(BEFORE / 1000, color="k", linestyle=":")
        ax.set(xlabel="thousands of stimuli", ylabel=label, yscale="log")
    axes[2].set_yscale("symlog", linthresh=0.01)
    s, times = np.linspace(0, prior.ppf(0.8), 500), BEFORE + np.array([0, 5000, 15_000, AFTER])
    for time, colour in zip(times, colormaps["viridis"](np.linspace(0, 0.9, 4)), strict=True):
        fit = path.loc[time]
        density = stats.norm.pdf(s[:, None], fit["mean"], fit["sd"]) @ fit["weight"]
        axes[3].plot(s, density, color=colour, label=f"after {time:,}")
    axes[3].plot(s, prior.pdf(s), "k:", label="new prior")
    axes[3].set(xlabel="stimulus", ylabel="generative density")
    axes[3].legend(fontsize="small")


def decay(options: Options) -> list[Claim]:
    step, sizes = 500, (SHORT_MEMORY, 5000, MEMORY)
    n_new = np.arange(step, 50_001, step)
    figure = Figure((4.8, 3.4), layout="constrained")
    ax, shares, errors = figure.subplots(), {}, []
    for size in sizes:
        memory, share = pc.BiasedReservoir(size, rng=0), []
        memory.extend(np.ones(20 * size))  # enough to fill it
        for _ in n_new:
            memory.extend(np.zeros(step))
            share.append(memory.samples.mean())
        shares[size] = pd.Series(share, n_new)
        errors.append(np.abs(share - np.exp(-n_new / size)).max() * np.sqrt(size))
        ax.plot(shares[size], ".", markersize=3, label=f"m = {size:,}")
        ax.plot(n_new, np.exp(-n_new / size), "k", linewidth=0.6)
    ax.set(xlabel="new stimuli n", ylabel="share of old stimuli, and exp(−n/m)")
    ax.legend()
    options.save(figure, "appendix_fig5")
    left = shares[MEMORY][40_000]
    return [
        Claim(
            "Appendix Fig. 5",
            "Old stimuli leave a memory of size m exponentially (judged as within 2/√m)",
            "exp(−n/m); nearly gone after 40,000 at m = 10,000",
            f"within {max(errors):.2f}/√m for m from 1,000 to 10,000; {left:.1%} are left",
            verdict(max(errors) < 2, left < 0.05),
        )
    ]
