"""Figs 2 to 5 of Grabska-Barwińska & Pillow (2014). The spacing is 1 and the peak rate 20 per s."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from popcode.theories import homogeneous as h

from .claims import Claim, Options, verdict

TITLE = "Grabska-Barwińska & Pillow 2014"

SPIKES_PER_MS = 0.02
WIDTHS = np.geomspace(0.5, 8, 400)
PRIOR_SDS = np.array([1.0, 2, 4, 8, 16, 32])
WINDOWS = np.array([25.0, 50, 100, 200, 400])
# The columns of Figs 2 and 3: prior SDs at 100 ms, then windows at a prior SD of 32.
COLUMNS = [
    (PRIOR_SDS, np.full(PRIOR_SDS.size, 100.0), [f"σs = {sd:g}" for sd in PRIOR_SDS]),
    (np.full(WINDOWS.size, 32.0), WINDOWS, [f"{window:g} ms" for window in WINDOWS]),
]


def run(options: Options) -> list[Claim]:
    return [
        *figure_2(options),
        *figure_3(options),
        *figure_4(options),
        *figure_5(options),
        *orientation_example(),
    ]


def code(column: int, constraint: str) -> dict:
    """Return a panel's settings, a row per curve. The energy budget is the count at width 1."""
    sds, windows, _ = COLUMNS[column]
    width = WIDTHS if constraint == "amplitude" else 1
    count = h.expected_count(amplitude=SPIKES_PER_MS * windows[:, None], width=width)
    return {"prior_sd": sds[:, None], "width": WIDTHS, "total_count": count}


def best_widths(column: int, objective: str) -> np.ndarray:
    sds, windows, _ = COLUMNS[column]
    return h.optimal_width(prior_sd=sds, amplitude=SPIKES_PER_MS * windows, objective=objective)


def over_columns(formula: Callable, constraint: str = "amplitude") -> np.ndarray:
    return np.vstack([formula(**code(column, constraint)) for column in (0, 1)])


def cramer_rao(prior_sd: np.ndarray, **settings: np.ndarray) -> np.ndarray:
    return h.cramer_rao_bound(**settings)


def listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.2f}" for value in values)


def increasing(values: np.ndarray) -> bool:
    return bool(np.all(np.diff(values) > 0))


def draw_losses(formulas: list[Callable], label: str, unit: float, scale: str) -> Figure:
    """Draw the exact loss, the paper's bound and the Cramér–Rao value under both constraints."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True)
    for (row, column), ax in np.ndenumerate(axes):
        constraint, names = ("amplitude", "energy")[row], COLUMNS[column][2]
        exact, bound, efficient = (f(**code(column, constraint)) / unit for f in formulas)
        ax.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 0.85, len(names))))
        ax.plot(WIDTHS, exact.T, label=names)
        ax.plot(WIDTHS, bound.T, "--", color="0.4", lw=0.8)
        ax.plot(WIDTHS, efficient.T, color="0.75", lw=0.8, zorder=0)
        ax.set(yscale=scale, ylabel=label, title=f"{constraint} constraint")
        if row:
            ax.set_xlabel("tuning width σt")
        else:
            ax.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.suptitle("colour: exact    dashed: the paper's bound    grey: from Fisher information")
    return figure


def figure_2(options: Options) -> list[Claim]:
    options.save(draw_losses([h.mse, h.mse_bound, cramer_rao], "MSE", 1, "log"), "fig2")
    by_prior, by_window = best_widths(0, "mse"), best_widths(1, "mse")
    exact, bound = over_columns(h.mse), over_columns(h.mse_bound)
    shift = np.abs(WIDTHS[bound.argmin(axis=1)] / WIDTHS[exact.argmin(axis=1)] - 1).max()
    claimed = np.concatenate([sds for sds, _, _ in COLUMNS])[:, None] >= WIDTHS
    ratios = (bound / exact)[claimed]
    against_cramer_rao = exact / over_columns(cramer_rao)
    under_energy = over_columns(h.mse, "energy")
    return [
        Claim(
            "Fig. 2, top left",
            "The best width grows with the prior's SD",
            "grows from σs = 1 to 32",
            listed(by_prior),
            verdict(increasing(by_prior)),
        ),
        Claim(
            "Fig. 2, top right",
            "The best width grows as the counting window shortens",
            "grows from 400 to 25 ms",
            listed(by_window[::-1]),
            verdict(increasing(by_window[::-1])),
        ),
        Claim(
            "Fig. 2, Eq. 12",
            "The paper's bound lies below the MSE where σt ≤ σs, and finds the best width to "
            "within 10 %",
            "accurately captures shape and location",
            f"{ratios.min():.2f} to {ratios.max():.2f} of the MSE; minimum within {shift:.0%}",
            verdict(ratios.max() < 1 + 1e-12, shift < 0.1),
        ),
        Claim(
            "Fig. 2, Eq. 9",
            "The Cramér–Rao bound fails for narrow priors, and understates the error at low counts",
            "not a bound; grossly understates",
            f"the MSE is {against_cramer_rao.min():.2f} to {against_cramer_rao.max():.0f} times it",
            verdict(against_cramer_rao[0].min() < 1, against_cramer_rao.max() > 10),
        ),
        narrowest_is_best("Fig. 2, bottom", under_energy),
    ]


def narrowest_is_best(source: str, losses: np.ndarray) -> Claim:
    rising = [increasing(curve) for curve in losses]
    return Claim(
        source,
        "Under the energy constraint the narrowest curves are best",
        "in every setting",
        f"the loss rises with width in {sum(rising)} of {len(rising)} settings",
        verdict(*rising),
    )


def figure_3(options: Options) -> list[Claim]:
    formulas = [h.mutual_information, h.information_bound, h.cramer_rao_information]
    options.save(draw_losses(formulas, "information (bits)", np.log(2), "linear"), "fig3")
    exact, bound, efficient = (over_columns(formula) / np.log(2) for formula in formulas)
    for_error, best = (
        np.concatenate([best_widths(column, objective) for column in (0, 1)])
        for objective in ("mse", "information")
    )
    free, gap = ~h.at_tiling_limit(width=best), bound - exact
    return [
        Claim(
            "Fig. 3, top",
            "Under the amplitude constraint the best width is not the narrowest",
            "different from zero",
            f"above the tiling limit in {free.sum()} of {free.size} settings",
            verdict(*free),
        ),
        Claim(
            "Fig. 3, top",
            "The width that maximises information is smaller than the one that minimises the MSE",
            "slightly smaller",
            f"{np.min(best / for_error):.2f} to {np.max(best / for_error):.2f} times as wide",
            verdict(*(best < for_error)),
        ),
        Claim(
            "Fig. 3, Eq. 14",
            "The paper's bound lies above the mutual information, by less than 0.1 bits",
            "close match",
            f"above by {gap.min():.4f} to {gap.max():.3f} bits",
            verdict(gap.min() >= 0, gap.max() < 0.1),
        ),
        Claim(
            "Fig. 3, Eq. 10",
            "The approximation from Fisher information is not a lower bound on the mutual "
            "information",
            "fails at low counts",
            f"up to {np.max(efficient - exact):.1f} bits above the information",
            verdict(np.any(efficient > exact)),
        ),
        narrowest_is_best("Fig. 3, bottom", -over_columns(h.mutual_information, "energy")),
    ]


def figure_4(options: Options) -> list[Claim]:
    sds, windows = np.geomspace(0.01, 100, 41), WINDOWS[:4]
    grid = {"prior_sd": sds, "amplitude": SPIKES_PER_MS * windows[:, None]}
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    best = {}
    for ax, objective in zip(
        figure.subplots(1, 2, sharey=True), ["mse", "information"], strict=True
    ):
        for noise, palette in (0, "Blues"), (1, "Greens"):
            best[objective, noise] = h.optimal_width(**grid, input_noise=noise, objective=objective)
            ax.set_prop_cycle(color=colormaps[palette](np.linspace(0.95, 0.45, windows.size)))
            names = [f"σn = {noise}, {window:g} ms" for window in windows]
            ax.semilogx(sds, best[objective, noise].T, label=names)
        ax.axhline(0.5, color="0.5", ls=":", label="tiling limit")
        ax.set(title=f"objective: {objective}", xlabel="prior SD σs", ylabel="best width σt")
    ax.legend(fontsize="small", frameon=False)
    options.save(figure, "fig4")

    at_tenth, at_10, at_32 = 10, 30, 35  # indices into sds
    floors = best["mse", 1][:, 0]
    drift = np.abs(best["mse", 1][:, at_tenth] / floors - 1).max()
    growth = {
        name: best[name, 0][:, -1] - best[name, 0][:, at_10] for name in ("mse", "information")
    }
    halves = np.diff(best["mse", 0][:, [at_10, at_32, -1]])
    bend = np.abs(halves[:, 1] / halves[:, 0] - 1).max()
    effect = {name: best[name, 1][:, at_10] / best[name, 0][:, at_10] - 1 for name in growth}
    return [
        Claim(
            "Fig. 4",
            "With input noise the best width levels off for narrow priors, at a value set by the "
            "spike count",
            "saturates",
            f"{listed(floors)} at 25 to 200 ms, drifting {drift:.1%} from σs = 0.01 to 0.1",
            verdict(drift < 0.05, *(np.diff(floors) < 0)),
        ),
        Claim(
            "Fig. 4",
            "The best width grows about as log σs for the MSE, and far more slowly for information",
            "approximately logarithmic; much slower",
            f"from σs = 10 to 100 it gains {listed(growth['mse'])} (the two half-decades agree to "
            f"{bend:.0%}), against {listed(growth['information'])}",
            verdict(bend < 0.15, *(growth["information"] < growth["mse"] / 2)),
        ),
        Claim(
            "Fig. 4",
            "For σs > σn, input noise moves the best width for information, and hardly for the MSE",
            "far more substantial",
            f"at σs = 10: {listed(100 * effect['information'])} % against "
            f"{listed(100 * effect['mse'])} %",
            verdict(*(effect["information"] > 3 * np.abs(effect["mse"]))),
        ),
    ]


def figure_5(options: Options) -> list[Claim]:
    """The paper does not state this figure's tuning width; we take 2."""
    settings = {"n_neurons": 21, "spacing": 1, "amplitude": 10, "width": 2}
    pop, quiet = (pc.Homogeneous(**settings, input_noise=n).fit(stats.norm()) for n in (0.5, 0))
    s, at_0, at_4 = np.linspace(-10, 10, 2001), 10, 14
    mean, variance = pop.tuning(s), pop.covariance(s)[:, at_0, at_0]
    shared = variance - mean[:, at_0]  # the covariance of two neurons with the same tuning
    twins, neighbours = shared / variance, pop.correlation(s)[:, at_0, at_4]

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    a, b, c, d = figure.subplots(2, 2).flat
    a.plot(s, quiet.tuning(s)[:, [at_0, at_4]], color="0.7")
    for ax, red, other, colour, title in [
        (a, mean[:, at_0], mean[:, at_4], "tab:blue", "mean count (grey: without input noise)"),
        (b, variance, mean[:, at_0], "black", "variance (black: mean)"),
        (c, twins, neighbours, "tab:blue", "correlation with a neuron at 0 (red) or 4 (blue)"),
    ]:
        ax.plot(s, red, "tab:red", s, other, colour)
        ax.set(title=title, xlabel="stimulus")
    matrix = np.where(np.eye(21), np.nan, pop.correlation(0))
    image = d.pcolormesh(pop.preferred, pop.preferred, matrix, cmap="RdBu_r", vmin=-0.35, vmax=0.35)
    d.set(title="correlation at s = 0", xlabel="preferred stimulus", ylabel="preferred stimulus")
    figure.colorbar(image)
    options.save(figure, "fig5")

    steepest = abs(s[np.gradient(mean[:, at_0]).argmax()])
    most_shared, most_correlated = abs(s[shared.argmax()]), abs(s[twins.argmax()])
    on_peak, on_slope = np.interp([0, steepest], s, twins)
    n_trials = 20_000 if options.quick else 400_000
    simulated = np.corrcoef(pop.sample(np.zeros(n_trials), rng=0).T)
    miss = np.nanmax(np.abs(simulated - matrix)[4:-4, 4:-4])
    return [
        Claim(
            "Fig. 5A, B",
            "Input noise flattens the mean, and adds most variance where the curve is steepest",
            "slightly flatter; at the flanks",
            f"peak {pop.gains[0]:.2f} of 10; most at {most_shared:.2f}, steepest at {steepest:.2f}",
            verdict(pop.gains[0] < 10, abs(most_shared / steepest - 1) < 0.1),
        ),
        Claim(
            "Fig. 5C",
            "Neurons tuned alike correlate on their flanks, most where the curve is steepest",
            "largest at the steepest part",
            f"{twins.max():.2f} at {most_correlated:.2f}, against {on_slope:.2f} "
            f"at the steepest point, {steepest:.2f}, and {on_peak:.2f} at the peak",
            verdict(on_peak < twins.max() / 5, abs(most_correlated / steepest - 1) < 0.1),
        ),
        Claim(
            "Fig. 5D",
            "Neurons on the same side of the stimulus correlate, and those on opposite sides "
            "anticorrelate",
            "signal dependent",
            f"{np.nanmin(matrix):.2f} to {np.nanmax(matrix):.2f}; the central 13 neurons match "
            f"{n_trials:,} simulated trials to {miss:.3f}",
            verdict(matrix[12, 13] > 0 > matrix[12, 7], miss < 5 / np.sqrt(n_trials)),
        ),
    ]


def orientation_example() -> list[Claim]:
    shape = {"threshold": 1, "extent": 180, "amplitude": 10, "width": 60 / np.sqrt(8 * np.log(2))}
    by_criterion = [h.neurons_needed(**shape, criterion=c) for c in (0.76, 0.8)]
    by_noise = h.neurons_needed(**shape, input_noise=[0.5, 0.9, 0.99, 1.01])
    return [
        Claim(
            "§1",
            "A few hundred Poisson neurons suffice for an orientation threshold of 1° (the "
            "main text gives no criterion)",
            "220",
            "{:.0f} at 76 % correct, {:.0f} at 80 %".format(*by_criterion),
            verdict(by_criterion[0] <= 220 <= by_criterion[1], abs(by_criterion[0] - 220) < 11),
        ),
        Claim(
            "§5",
            "The number of neurons needed grows without limit as the input noise nears the "
            "threshold",
            "goes rapidly to infinity",
            ", ".join(f"{n:,.0f}" for n in by_noise) + " at σn = 0.5°, 0.9°, 0.99°, 1.01°",
            verdict(increasing(by_noise), np.isinf(by_noise[-1])),
        ),
    ]
