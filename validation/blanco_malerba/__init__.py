"""Figures 2 to 9, S2 to S4 and S6 of Blanco Malerba, Micheli, Woodford & Azeredo da Silveira.

Many of the paper's claims are in words, so each row says how it was judged. Fits are to 2,000
samples, by the default trainer, and are scored on the true density. The "gap" is D + R − H: how far
a fit lies above the bound. Where a claim of Figs 2 or 4 to 8 does not hold in full, it is tried
again with the authors' recipe, ``method="authors"``, on 4 fits a rate (2 away from the main rates,
and with fewer neurons or samples). Quick mode leaves that out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..claims import Claim, Options, Verdict, verdict
from .acoustic import acoustic
from .allocation import allocation, cramer_rao
from .axes import other_axes
from .fidelity import fidelity
from .fits import (
    HIGH,
    HIGHEST,
    LOGNORMAL,
    LOW,
    LOWEST,
    MIDDLE,
    N_SAMPLES,
    NORMAL,
    Fits,
    listed,
    medians,
    populations,
    replicates,
)
from .solutions import draw_against_rate, draw_plane, solutions, variants

TITLE = "Blanco Malerba, Micheli, Woodford & Azeredo da Silveira 2024"


def run(options: Options) -> list[Claim]:
    fits = Fits(options)
    recipe = (
        None if options.quick else Fits(replace(options, out=options.out / "authors"), "authors")
    )
    claims = fidelity(fits, recipe, options) + _beside_the_recipe(training, fits, recipe)
    claims += degeneracy(fits, options)
    for part in (solutions, population_size, generalisation, allocation):
        claims += _beside_the_recipe(part, fits, recipe)
    for part in (acoustic, variants, cramer_rao):
        claims += part(fits, options)
    return claims + other_axes(options)


def _beside_the_recipe(
    part: Callable[[Fits, Options], list[Claim]], fits: Fits, recipe: Fits | None
) -> list[Claim]:
    """Where a claim does not hold in full, add how it fares under the authors' recipe."""
    claims = part(fits, fits.options)
    if recipe is None or all(claim.verdict == Verdict.HOLDS for claim in claims):
        return claims
    return [
        claim
        if claim.verdict == Verdict.HOLDS
        else replace(claim, ours=f"{claim.ours}. Authors' recipe: {other.ours} ({other.verdict})")
        for claim, other in zip(claims, part(recipe, recipe.options), strict=True)
    ]


def training(fits: Fits, options: Options) -> list[Claim]:
    figure = Figure((11, 3.2), layout="constrained")
    terms, plane, multiplier = figure.subplots(1, 3)
    fit = fits.three_rates[fits.three_rates["target_rate"] == MIDDLE].iloc[0]
    history = fit["population"].history
    d, r, beta = (history[column] for column in ("distortion", "rate", "beta"))
    terms.loglog(history.index, np.c_[d + r, d, r], label=["D + R", "D", "R"])
    terms.set(xlabel="epoch", ylabel="nats")
    terms.legend()
    plane.scatter(r, d, 6, np.log(history.index))
    plane.plot([0, 2], LOGNORMAL.entropy() - np.array([0, 2]), "k--", linewidth=1)
    plane.set(xlabel="rate R", ylabel="distortion D", title="from blue to yellow")
    multiplier.semilogx(beta)
    multiplier.axhline(1, color="k", linestyle=":")
    multiplier.set(xlabel="epoch", ylabel="β")
    options.save(figure, "fig2")
    rate, last_beta = fit["training_rate"], beta.iloc[-len(beta) // 20 :].mean()
    return [
        Claim(
            "Fig. 2",
            "One fit ends on its target and on the bound (judged as R within 0.02, β within 0.2 "
            "and a gap D + R − H under 0.1)",
            f"R = {MIDDLE}, β = 1",
            f"R = {rate:.3f}, β = {last_beta:.2f}, gap {fit['gap']:.3f}, "
            f"after {len(history):,} epochs",
            verdict(abs(rate - MIDDLE) < 0.02, abs(last_beta - 1) < 0.2, fit["gap"] < 0.1),
        )
    ]


def degeneracy(fits: Fits, options: Options) -> list[Claim]:
    figure = Figure((11, 5.4), layout="constrained")
    s, panels = np.linspace(-16, 16, 600), figure.subplots(2, 3, sharey="col")
    for rate, (curves, model, terms) in zip((LOWEST, HIGH), panels, strict=True):
        pop = populations(fits.extremes, rate)[0]
        curves.plot(s, pop.tuning(s), linewidth=1)
        curves.set(title=f"target rate {rate}", xlabel="stimulus", ylabel="spike probability")
        model.plot(s, NORMAL.pdf(s), "k:", label="prior")
        model.plot(s, pop.generative_pdf(s), label="generative model")
        model.set(xlabel="stimulus", ylabel="density")
        score = pop.evaluate(NORMAL)
        bars = terms.bar(
            ["D + R", "D", "R"], [-score.elbo, score.distortion, score.rate], color="0.8"
        )
        terms.bar_label(bars, fmt="%.2f", label_type="center")
        terms.axhline(NORMAL.entropy(), color="k", linestyle=":")
        terms.set(ylabel="nats (H is dotted)", ylim=(0, 3.5))
    panels[0, 1].legend(loc="upper left", fontsize="small")
    options.save(figure, "fig3")
    gap, width = (medians(fits.extremes)[column] for column in ("gap", "mean_width"))
    return [
        Claim(
            "Fig. 3",
            "On a normal prior, broad and narrow codes are equally good (judged as gaps under 0.1 "
            f"and widths twofold apart; we chose SD 5 and R̄ = {LOWEST} / {HIGH}; "
            f"{replicates(fits.extremes)})",
            "comparable ELBO",
            f"gap {listed(gap, '.3f')}; mean width {listed(width, '.1f')}",
            verdict((gap < 0.1).all(), width[LOWEST] > 2 * width[HIGH]),
        )
    ]


def population_size(fits: Fits, options: Options) -> list[Claim]:
    table = fits.population_sizes
    figure = Figure((12, 3.6), layout="constrained")
    plane, divergence, error = figure.subplots(1, 3)
    draw_plane(plane, table, LOGNORMAL, "n_neurons")
    draw_against_rate(divergence, table, "divergence", by="n_neurons", log=True)
    draw_against_rate(error, table, "mse", by="n_neurons", log=True)
    options.save(figure, "fig5")

    ends = medians(table, "n_neurons").loc[[6, 12]].swaplevel()
    low, high = ends.loc[LOW], ends.loc[HIGHEST]
    scores = {"distortion": "D", "divergence": "KL", "mse": "MSE"}
    return [
        Claim(
            "Fig. 5",
            f"At R̄ = {LOW}, 6 neurons do as well as 12 (judged as within 0.02; "
            f"{replicates(table, 'n_neurons')})",
            "in words",
            f"gap {listed(low['gap'], '.3f')}",
            verdict(np.ptp(low["gap"]) < 0.02),
        ),
        Claim(
            "Fig. 5",
            f"At R̄ = {HIGHEST}, 6 neurons have more distortion, divergence and error than 12",
            "in words",
            "; ".join(f"{name} {listed(high[column])}" for column, name in scores.items()),
            verdict(*(high[column][6] > high[column][12] for column in scores)),
        ),
    ]


def generalisation(fits: Fits, options: Options) -> list[Claim]:
    table, sizes = fits.training_sizes, ["100 samples", f"{N_SAMPLES} samples"]
    figure = Figure((14, 6.4), layout="constrained")
    top, bottom = figure.subplots(2, 4)
    columns = ["training_distortion", "distortion", "divergence", "mse"]
    for ax, column in zip(top, columns, strict=True):
        draw_against_rate(ax, table, column, by="prior", log=column != columns[0])
    s = np.linspace(0.01, 15, 1000)
    for rate, model, widths in zip((LOW, HIGH), bottom[:2], bottom[2:], strict=True):
        for size in sizes:
            pops = populations(table[table["prior"] == size], rate)
            model.plot(s, pops[0].generative_pdf(s), label=size, linewidth=1)
            centres, sds = np.hstack([(pop.preferred, pop.curves.sds) for pop in pops])
            widths.semilogy(centres, sds, ".", markersize=4, alpha=0.6)
        model.plot(s, LOGNORMAL.pdf(s), "k:", label="prior")
        model.set(title=f"target rate {rate}", xlabel="stimulus", ylabel="generative density")
        widths.set(title=f"target rate {rate}", xlabel="preferred stimulus", ylabel="width w")
    model.legend()
    options.save(figure, "fig6")

    few, many = (medians(table, "prior").loc[size].loc[[LOW, MIDDLE, HIGH]] for size in sizes)
    more, ratio = few - many, few / many
    drift = few["rate"] - few["training_rate"]
    return [
        Claim(
            "Fig. 6A",
            f"With 100 samples in place of {N_SAMPLES:,}, D falls in training and rises held out, "
            f"the more so at high rates ({replicates(table, 'prior')})",
            "in words",
            f"by {listed(more['training_distortion'], '+.2f')} and "
            f"{listed(more['distortion'], '+.2f')}",
            verdict(
                (more["training_distortion"] < 0).all(),
                more["training_distortion"][HIGH] < more["training_distortion"][LOW],
                0 < more["distortion"][LOW] < more["distortion"][HIGH],
            ),
        ),
        Claim(
            "Fig. 6A",
            "With 100 samples, R is the same held out as in training (judged as within 0.05)",
            "no difference",
            listed(drift, "+.2f"),
            verdict(*(drift.abs() < 0.05)),
        ),
        Claim(
            "Fig. 6B, D",
            "Few samples raise the divergence and the error more at a high rate than at a low one",
            "in words",
            f"KL by {listed(more['divergence'], '+.2f')}; MSE by a factor {listed(ratio['mse'])}",
            verdict(
                more["divergence"][HIGH] > more["divergence"][LOW],
                ratio["mse"][HIGH] > ratio["mse"][LOW],
            ),
        ),
        Claim(
            "Fig. 6C",
            f"Few samples give narrower curves at R̄ = {HIGH}",
            "in words",
            f"mean width {few['mean_width'][HIGH]:.2f} against {many['mean_width'][HIGH]:.2f}",
            verdict(ratio["mean_width"][HIGH] < 1),
        ),
    ]
