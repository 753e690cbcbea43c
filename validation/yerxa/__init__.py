"""Yerxa, Kee, DeWeese & Cooper (2020): Figs 2 to 4 and S2, and what a separable code loses."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from popcode.population.internal import Amplified
from popcode.stimulus import mesh_points

from ..claims import Claim, Options, Verdict, verdict
from . import slices

TITLE = "Yerxa, Kee, DeWeese & Cooper 2020"

EXAMPLES = [
    (pc.priors.ridge, "box"),
    (pc.priors.isotropic, "disc"),
    (pc.priors.leptokurtic, "disc"),
    (pc.priors.hourglass, "disc"),
]
CROP = 0.65
LINE = np.linspace(-CROP, CROP, 201)
PLANE = mesh_points([LINE, LINE])
VIDEO = "spatiotemporal_power_cai2023.csv"


def run(options: Options) -> list[Claim]:
    parts = (figure_2, figure_3, figure_4_examples, figure_4_random, figure_s2, separable, video)
    return [claim for part in parts for claim in part(options)]


def panels(rows, columns):
    figure = Figure(figsize=(2.9 * columns, 2.6 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def examples(options, spacing, lattice="hexagonal"):
    resolution = 64 if options.quick else None
    return [
        slices.papers_theory(spacing, 0.05, lattice, domain, resolution).fit(make(), progress=False)
        for make, domain in EXAMPLES
    ]


def listed(values, spec=".2f"):
    return ", ".join(format(value, spec) for value in values)


def figure_2(options):
    """A displacement f = 0.4 sin(πs)/π and a gain g, both slow against the tuning curves."""
    n, s = 30, np.linspace(-0.75, 0.75, 601)

    def density(s):
        return 1 + 0.4 * np.cos(np.pi * s)

    def gain(s):
        return 1 + 0.3 * np.sin(np.pi * s)

    prior = pc.Prior.from_function(density, (-1, 1))
    uniform, warped = (pc.Multidimensional(n, 1, code=c).fit(prior) for c in ("uniform", "joint"))
    curves = Amplified(prior.axis, warped.curves, np.log(gain(warped.preferred)))
    constant = (n / 2 / uniform.theory.width) ** 2
    cases = {
        "uniform": (uniform, np.full(s.size, constant)),
        "warped and scaled": (
            pc.Population(prior, curves, warped.response),
            gain(s) * density(s) ** 2 * constant,
        ),
    }
    (figure, axes), errors = panels(2, 2), []
    for (name, (pop, predicted)), above, below in zip(cases.items(), *axes, strict=True):
        measured = pc.fisher_information(pop, s)
        errors.append(np.abs(measured / predicted - 1).max())
        pc.plot.tuning(pop, ax=above).set_title(name)
        below.plot(s, measured, s, predicted)
        below.set(xlim=(-1, 1), ylim=(0, 1.15 * measured.max()))
        below.set(xlabel="stimulus", ylabel="Fisher information")
    axes[1, 0].legend(["measured", "Eq. 16"], frameon=False)
    options.save(figure, "fig2")
    claim = "Fisher information is g·(1 + f′)²·U, away from the lattice's ends"
    ours = f"within {errors[0]:.1%} (uniform) and {errors[1]:.1%} (warped and scaled)"
    return [Claim("Fig. 2", claim, "well described", ours, verdict(max(errors) < 0.1))]


def figure_3(options):
    figure, axes = panels(4, 4)
    variations, spreads, ranks = [], [], []
    for pop, row in zip(examples(options, spacing=0.2), axes, strict=True):
        pc.plot.joint_prior(pop.prior, ax=row[0]).set_title(pop.prior.name)
        pc.plot.displacement(pop, ax=row[1])
        pc.plot.tuning_contours(pop, level=0.5, ax=row[2])
        for ax in row[[0, 2]]:
            ax.set(xlim=(-CROP, CROP), ylim=(-CROP, CROP))
        for offset, at in enumerate([0.0, 0.36]):
            curves = pop.slice(0, at).tuning(LINE) / pop.gains
            row[3].plot(
                LINE, 1.1 * offset + curves[:, curves.max(axis=0) >= 0.2], f"C{offset}", lw=1
            )
        row[3].set(xlabel="s1", yticks=[0.5, 1.6], yticklabels=["s2 = 0", "s2 = 0.36"])

        density, p = pop.density(PLANE), pop.prior.pdf(PLANE)
        variations.append(np.abs(density / density.sum() - p / p.sum()).sum() / 2)
        rates, inner = pop.tuning(PLANE), np.abs(pop.preferred).max(axis=1) < 0.5
        peaks = rates.max(axis=(0, 1))[inner]
        spreads.append(np.ptp(peaks) / peaks.max())
        areas = (rates[..., inner] > peaks / 2).sum(axis=(0, 1))
        ranks.append(stats.spearmanr(areas, pop.prior.pdf(pop.preferred[inner])).statistic)
    options.save(figure, "fig3")
    return [
        Claim(
            "Fig. 3",
            "The density of neurons follows the prior",
            "proportional",
            f"total variation {listed(variations, '.4f')}",
            verdict(*(value < 0.005 for value in variations)),
        ),
        Claim(
            "Fig. 3",
            "Curves are narrower where the prior is high, and all have the same peak",
            "qualitative",
            f"rank correlation of half-maximum area with p: {listed(ranks)}; "
            f"peaks on a grid differ by at most {max(spreads):.1%}",
            verdict(max(ranks) < -0.9, max(spreads) < 0.1),
        ),
    ]


def figure_4_examples(options):
    figure, axes = panels(2, 4)
    found = []
    for pop, *column in zip(examples(options, 2 / 19, "square"), *axes, strict=True):
        lines = np.linspace(-slices.CROP, slices.CROP, 12 if options.quick else 31)
        for along, colour in enumerate(["black", "red"]):
            neurons = pd.concat([slices.record(pop, along, at) for at in lines])
            found.append(slices.correlations(neurons))
            for ax, quantity in zip(column, ["sharpness", "gain"], strict=True):
                ax.plot(neurons["probability"], neurons[quantity], ".", color=colour, markersize=2)
                ax.set(xlabel="probability density", ylabel=quantity, title=pop.prior.name)
        if pop.prior.name == "ridge":  # along its flat dimension there is no trend to correlate
            found.pop()
            variation = neurons["sharpness"].std() / neurons["sharpness"].mean()
    options.save(figure, "fig4_examples")
    sharpness, gain = pd.DataFrame(found).to_numpy().T
    return [
        Claim(
            "Fig. 4A–D",
            "In slices, sharpness rises with probability, except along a flat dimension",
            "a general trend",
            f"r = {listed(sharpness)}; along the flat one it varies by {variation:.1%}",
            verdict(*(sharpness > 0.5), variation < 0.05),
        ),
        Claim(
            "Fig. 4E–H",
            "In slices, gain varies but does not follow probability",
            "no consistent relation",
            f"r = {listed(gain)}",
            verdict(*(np.abs(gain) < 0.3)),
        ),
    ]


def figure_4_random(options):
    n, n_fine = (20, 2) if options.quick else (500, 25)
    table = slices.slice_experiment(slices.random_gaussians(n))
    fine = slices.slice_experiment(slices.random_gaussians(n_fine, 512), 200)
    table.to_csv(options.out / "fig4_random.csv")
    usable, quantities = table.dropna(), ["sharpness", "gain"]
    figure, axes = panels(1, 2)
    for ax, quantity in zip(axes[0], quantities, strict=True):
        ax.hist(usable[quantity], np.linspace(-1, 1, 41))
        ax.set(xlabel=f"correlation of {quantity} with p", ylabel="priors")
    options.save(figure, "fig4_random")

    sharpness, gain = usable[quantities].median()
    p_sharpness, p_gain = stats.wilcoxon(usable[quantities]).pvalue
    shifts = (fine[quantities].median() - table[quantities][:n_fine].median()).abs()
    among = f"{len(usable)} of {n} slices with {slices.FEWEST_NEURONS} neurons or more"
    return [
        Claim(
            "Fig. 4I",
            "Over random Gaussians, sharpness correlates with probability",
            "median 0.99",
            f"median {sharpness:.3f} (Wilcoxon p = {p_sharpness:.1g}; {among})",
            verdict(abs(sharpness - 0.99) < 0.02),
        ),
        Claim(
            "Fig. 4J",
            "Over the same Gaussians gain does not follow probability, and correlations above "
            "0.5 are rare",
            "median −0.01 (p = 0.001)",
            f"median {gain:.3f} (p = {p_gain:.1g}); {(usable['gain'] > 0.5).mean():.1%} above 0.5",
            verdict(abs(gain + 0.01) < 0.05, (usable["gain"] > 0.5).mean() < 0.05),
        ),
        Claim(
            "Fig. 4I, J",
            f"Solving on {slices.RESOLUTION}² cells, not 200², leaves the medians unchanged",
            "–",
            f"on {n_fine} priors they move by {listed(shifts, '.4f')}",
            verdict(*(shifts < 0.02)),
        ),
    ]


def figure_s2(options):
    figure, axes = panels(4, 4)
    exponents, correlations = [], []
    for sparse, dense, row in zip(
        examples(options, 0.2), examples(options, 0.1), axes, strict=True
    ):
        p, recovered = dense.prior.pdf(PLANE), dense.recovered_prior().pdf(PLANE)
        fisher = [np.linalg.det(pc.fisher_information(pop, PLANE)) for pop in (sparse, dense)]
        titles = [dense.prior.name, "det F, spacing 0.2", "det F, spacing 0.1", "recovered prior"]
        for ax, image, title in zip(row, [p, *fisher, recovered], titles, strict=True):
            ax.pcolormesh(LINE, LINE, image.T, cmap="Greys", vmin=0)
            ax.set_title(title)
        common = p > 0.1 * p.max()
        norm = 2 if dense.theory.domain == "disc" else np.inf
        interior = np.linalg.norm(dense.warp(PLANE) - 0.5, norm, axis=-1) < 0.4
        exponents.append(
            [np.polyfit(np.log(p[at]), np.log(fisher[1][at]), 1)[0] for at in (interior, common)]
        )
        correlations.append(np.corrcoef(p.ravel(), recovered.ravel())[0, 1])
    options.save(figure, "figS2")
    inside, with_edge = np.transpose(exponents)
    return [
        Claim(
            "S2 Fig",
            "det F goes as p², so the prior can be recovered from it",
            "exponent 2",
            f"exponents {listed(inside)} from two steps inside the lattice's edge, and "
            f"{listed(with_edge)} wherever p is above a tenth of its peak; "
            f"the recovered prior correlates by {listed(correlations, '.3f')}",
            verdict(*(abs(e - 2) < 0.15 for e in inside), min(correlations) > 0.98),
        )
    ]


def separable(options):
    """The paper leaves open how much a separable code loses. Here, on correlated Gaussians."""
    rows = []
    for rho in [0.8] if options.quick else [0.0, 0.3, 0.6, 0.8, 0.9, 0.95]:
        prior = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])
        row = {"correlation": rho, "limit": -0.5 * np.log1p(-(rho**2))}
        for n in [100] if options.quick else [25, 100, 400]:
            summary = pc.compare(prior, ["joint", "separable"], n, progress=False).summary
            row[f"loss_{n}"] = np.subtract(*summary["information_nats"])
            row[f"stderr_{n}"] = np.hypot(*summary["information_stderr"])
        rows.append(row)
    table = pd.DataFrame(rows).set_index("correlation")
    table.to_csv(options.out / "separable.csv", float_format="%.3f")
    figure, axes = panels(1, 1)
    losses = table.filter(regex="limit|loss").rename(columns=lambda c: c.replace("loss_", "N = "))
    losses.plot(ax=axes[0, 0], marker=".", ylabel="nats lost")
    options.save(figure, "separable")
    return [
        Claim(
            "Discussion",
            "At equal neurons and spikes, the best separable code loses about −½ ln(1 − ρ²) nats",
            "–",
            f"{listed(table['loss_100'])} at ρ = {listed(table.index, 'g')} with 100 neurons; "
            f"the formula gives {listed(table['limit'])}",
            verdict(*((table["loss_100"] - table["limit"]).abs() < 0.1)),
        )
    ]


def video(options):
    """Take the power of natural video (Cai et al. 2023) as a density per Hz and cycle/degree."""
    claim = "For the power spectrum of video, the joint code carries the most information"
    if options.data is None or not (options.data / VIDEO).exists():
        return [Claim("Video", claim, "–", f"needs --data with {VIDEO}", Verdict.SKIPPED)]
    claims, axes = [], ["spatial_frequency_cycles_per_deg", "temporal_frequency_hz"]
    for habitat, rows in pd.read_csv(options.data / VIDEO).groupby("habitat"):
        power = rows.pivot(index=axes[0], columns=axes[1], values="mean_power_au")
        prior = pc.JointPrior.from_density(
            [power.index, power.columns],
            power,
            scale="log",
            labels=["cycles/deg", "Hz"],
            name=habitat,
        )
        result = pc.compare(prior, n_neurons=100, progress=False)
        options.save(result.plot(Figure()), f"video_{habitat}")
        information, stderr = (
            result.summary["information_nats"],
            result.summary["information_stderr"],
        )
        leads = information["joint"] - information.drop("joint")
        ours = (
            f"joint, separable, uniform: {listed(information, '.3f')} nats "
            f"(± {stderr.max():.3f} at most); total correlation {prior.total_correlation():.3f}; "
            f"residual {result.populations['joint'].residual:.4f}"
        )
        clear = leads > 2 * np.hypot(stderr["joint"], stderr.drop("joint"))
        claims.append(Claim(f"Video, {habitat}", claim, "–", ours, verdict(*clear)))
    return claims
