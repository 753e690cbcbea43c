"""The main job on real thresholds, and what each theory makes of the oblique effect."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import popcode as pc

from .claims import Claim, Options, Verdict, verdict

TITLE = "The comparison"
LIMENS = "frequency_dlf_moore1973.csv"


def run(options: Options) -> list[Claim]:
    return [*frequency_limens(options), *oblique_effect(options)]


def frequency_limens(options: Options) -> list[Claim]:
    claim = "R² by the own rule of infomax and discrimax, and of Weber's law, equal the formulas'"
    if options.data is None or not (options.data / LIMENS).exists():
        return [Claim("Moore (1973)", claim, "–", f"needs --data with {LIMENS}", Verdict.SKIPPED)]
    table = pc.read_thresholds(options.data / LIMENS, observers=True)
    f, limens = table["stimulus"].to_numpy(), table["threshold"].to_numpy()
    result = pc.compare(pc.priors.acoustic(), thresholds=table, progress=False)
    result.plot_verdict(ax=(figure := Figure((7.2, 5.2), layout="constrained")).subplots())
    options.save(figure, "verdict")

    rarity = 1520**2.61 + f**2.61
    laws = {"infomax": rarity, "discrimax": rarity**0.25, "Weber's law": f}
    direct = [1 - np.var(np.log(limens / law)) / np.var(np.log(limens)) for law in laws.values()]
    ours = result.scores.loc[list(laws), "r2"]
    return [
        Claim(
            "Moore (1973)",
            claim,
            "–",
            f"{_listed(ours)}; directly from the formulas, {_listed(direct)}",
            verdict(*np.isclose(ours, direct)),
        ),
        *stability(table, result, options),
    ]


def stability(table, first: pc.Comparison, options: Options) -> list[Claim]:
    others = [(8, 0)] if options.quick else [(8, 0), (50, 0), (12, 1), (12, 2), (12, 3)]
    runs = [first] + [
        pc.compare(first.prior, n_neurons=n, thresholds=table, rng=seed, progress=False)
        for n, seed in others
    ]
    unnamed = table[["stimulus", "threshold"]]
    return [
        _agreement(
            "The same theories are rejected with 8, 12 and 50 neurons shown, and with seeds 0 to 3",
            runs,
        ),
        _agreement(
            "The same, if the listeners are not named",
            [run.rescore(unnamed, progress=False) for run in runs],
        ),
    ]


def _agreement(claim: str, runs: list[pc.Comparison]) -> Claim:
    tables = [run.verdicts["thresholds"] for run in runs]
    sets = Counter(", ".join(each.index[each["rejected"]]) or "none" for each in tables)
    scores = pd.concat([each["score"] for each in tables], axis=1)
    return Claim(
        "Moore (1973)",
        claim,
        "–",
        "; ".join(f"{count} of {len(runs)} runs reject {names}" for names, count in sets.items())
        + ". Scores: "
        + ", ".join(f"{name} {_span(row)}" for name, row in scores.iterrows())
        + f". The noise ceiling is {runs[0].noise_ceilings['thresholds']:.3f}",
        verdict(len(sets) == 1),
    )


def _span(values) -> str:
    return " to ".join(dict.fromkeys(f"{value:z.2f}" for value in (values.min(), values.max())))


def oblique_effect(options: Options) -> list[Claim]:
    """Average thresholds within 15° of the cardinal and the oblique orientations."""
    result = pc.compare(pc.priors.cardinal(), progress=False)
    options.save(result.plot(Figure()), "cardinal")
    cardinal = np.add.outer([0, 90], np.linspace(-15, 15, 31))
    claims = []
    for name, pop in result.populations.items():
        ratios = [
            pc.jnd(pop, cardinal + 45, method=method).mean()
            / pc.jnd(pop, cardinal, method=method).mean()
            for method in ("theory", "ideal")
        ]
        expected = name != "homogeneous"  # whose curves cannot follow the prior
        claims.append(
            Claim(
                "Cardinal prior",
                f"Under {name}, thresholds are {'' if expected else 'not '}over 5 % higher "
                "near the obliques",
                "–",
                "{:.2f} times by its own rule, {:.2f} by the ideal observer".format(*ratios),
                verdict(*((ratio > 1.05) == expected for ratio in ratios)),
            )
        )
    return claims


def _listed(values) -> str:
    return ", ".join(f"{value:.3f}" for value in values)
