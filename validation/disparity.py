"""Natural binocular disparity against the Fisher information of macaque V1, V2 and MT.

Manning et al. (2024), PLoS Comput Biol 20(1): e1011783, compiled the data. The claims are those of
their abstract; the analysis is ours: `Population.from_table`, then `fit_exponent`.
"""

import warnings
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import popcode as pc
from popcode import Exponent, fit_exponent
from popcode.evidence.recording._cells import cells_of
from popcode.evidence.recording._fisher import fisher_profile
from popcode.reading import read_prior, read_thresholds, read_tuning

from .claims import Claim, Options, Verdict, verdict

TITLE = "Exponents of real measurements (Manning et al. 2024; Moore 1973)"
PRIORS, TUNING = "disparity_prior_manning2024.csv", "disparity_tuning_manning2024.csv"
LIMENS = "frequency_dlf_moore1973.csv"
AREAS, TASKS = ("V1", "V2", "MT"), ("food_preparation", "navigation")
# MT was sampled every 0.4°, so these hold four and six of its steps.
REACHES = (0.85, 1.25)
INFOMAX, DISCRIMAX = 2.0, 0.5
SOURCE = "Manning et al., abstract"


def run(options: Options) -> list[Claim]:
    return [*disparity_claims(options), limen_claim(options)]


def skipped(source: str, claim: str, *files: str) -> Claim:
    return Claim(source, claim, "", f"needs --data with {' and '.join(files)}", Verdict.SKIPPED)


def shown(fit: Exponent) -> str:
    return f"{fit.value:.2f} [{fit.interval[0]:.2f}, {fit.interval[1]:.2f}]"


def limen_claim(options: Options) -> Claim:
    source, claim = "Moore's limens", "Thresholds on the acoustic prior admit infomax alone"
    if options.data is None or not (options.data / LIMENS).exists():
        return skipped(source, claim, LIMENS)
    fit = fit_exponent(pc.priors.acoustic(), *read_thresholds(options.data / LIMENS))
    return Claim(
        source, claim, "infomax predicts −1", shown(fit), verdict(fit.admits == ("infomax",))
    )


def disparity_claims(options: Options) -> list[Claim]:
    data = options.data
    if data is None or not all((data / name).exists() for name in (PRIORS, TUNING)):
        return [skipped(SOURCE, "Fisher exponents of V1, V2 and MT", PRIORS, TUNING)]

    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(len(TASKS), len(AREAS), sharex=True, sharey=True)
    fits, claims = {}, []
    for column, area in enumerate(AREAS):
        pop = pc.Population.from_table(read_tuning(data / TUNING, where={"area": area}))
        for row, task in enumerate(TASKS):
            where = {"task": task, "sampling": area}  # the scene, as this area's fields sample it
            prior = read_prior(data / PRIORS, "disparity_deg", "density_per_deg", where)
            for reach in REACHES:
                with warnings.catch_warnings():  # the claims give the coverage
                    warnings.filterwarnings("ignore", "Only .* neurons", pc.DataWarning)
                    s = np.array([-reach, reach])
                    fits[area, task, reach] = fit_exponent(prior, s, fisher=pop)
            draw(panels[row, column], pop, prior, fits[area, task, REACHES[-1]])
            panels[row, column].set_title(f"{area}, {task.replace('_', ' ')}")
        if area != "MT":
            claims.append(infomax_claim(area, fits, pop.coverage([-1.1, 1.1]).min()))
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("Disparity (deg)")
    figure.supylabel("Fisher information per neuron (deg⁻², 1 s)")
    options.save(figure, "disparity")
    return [*claims, shift_claim(fits)]


def every_fit(area: str, fits: dict) -> str:
    return "; ".join(
        f"{task.replace('_', ' ')} ±{reach}°: {shown(fits[area, task, reach])}"
        for task, reach in product(TASKS, REACHES)
    )


def infomax_claim(area: str, fits: dict, coverage: float) -> Claim:
    values = [fits[area, task, reach].value for task, reach in product(TASKS, REACHES)]
    return Claim(
        SOURCE,
        f"{area}'s Fisher exponent is nearer infomax ({INFOMAX:g}) than discrimax ({DISCRIMAX:g})",
        "more consistent with maximising information",
        f"{every_fit(area, fits)}; {coverage:.0%} of the neurons reach ±1.1°",
        verdict(*(value > (INFOMAX + DISCRIMAX) / 2 for value in values)),
    )


def shift_claim(fits: dict) -> Claim:
    lower = [
        fits["MT", task, reach].value < fits[area, task, reach].value
        for area, task, reach in product(AREAS[:2], TASKS, REACHES)
    ]
    undecided = sum(len(fit.admits) == 2 for key, fit in fits.items() if key[0] == "MT")
    return Claim(
        SOURCE,
        "MT's Fisher exponent is below those of V1 and V2",
        "a shift toward discrimination",
        f"{every_fit('MT', fits)}; lower in {sum(lower)} of {len(lower)} comparisons, but "
        f"{undecided} of MT's 4 intervals admit both objectives",
        verdict(*lower),
    )


def draw(ax: Axes, pop: pc.Population, prior: pc.Prior, fit: Exponent) -> None:
    profile = fisher_profile(pop, cells_of(pop, prior, np.array(fit.span)))
    s, margins = profile.cells.middles[profile.kept], profile.margins()
    ax.errorbar(s, profile.values, margins, fmt="o", color="black", ms=3, lw=1, label="recorded")
    laws = {"best power": fit.value, "infomax": INFOMAX, "discrimax": DISCRIMAX}
    curves = profile.fitted(np.outer([*laws.values()], profile.cells.log_prior))
    for label, curve, style in zip(laws, curves, ("-", "--", ":"), strict=True):
        ax.plot(s, curve, style, label=label)
    ax.set_yscale("symlog", linthresh=10)
    ax.set_ylim(-40, 10_000)
