"""How often the 95 % intervals from thresholds hold the truth. The criterion is 88 % a row.

The data are those of `simulate`. What it cannot make is laid over them: an error that all the
observers share at a stimulus, and exponents of their own.
"""

import numpy as np

import popcode as pc
from popcode.evidence.thresholds import (
    Thresholds,
    implied_prior,
    judge_thresholds,
    score_thresholds,
    stimulus_means,
)

from .._tables import QUICK, show
from ._families import closed_forms

PRIOR = pc.priors.acoustic()
# Stimuli and observers; then SDs of the noise, of an error that all observers share at a stimulus,
# and of the observers' own exponents.
DESIGNS = {
    "12 stimuli, 1 observer": (12, 1, 0.2, 0.0, 0.0),
    "6 stimuli, 1 observer": (6, 1, 0.2, 0.0, 0.0),
    "8 stimuli, 6 observers": (8, 6, 0.2, 0.0, 0.0),
    "The same, with errors shared at each stimulus": (8, 6, 0.1, 0.2, 0.0),
    "The same, with exponents that differ between observers": (8, 6, 0.1, 0.0, 0.15),
    "3 stimuli, 6 observers, shared errors": (3, 6, 0.1, 0.2, 0.0),
}


def coverage(design: tuple, n_runs: int, rng: np.random.Generator) -> dict[str, float]:
    """Simulate infomax observers. The last entry counts false leads, and should be small."""
    k, n, noise, shared, spread = design
    s = np.geomspace(200, 8000, k)
    rarity = -np.log(PRIOR.pdf(s))
    rarity -= rarity.mean()
    families = closed_forms(["infomax"])
    variance = shared**2 + noise**2 / n
    slope_variance = spread**2 / n * rarity.var(ddof=1)
    true_score = 1 - (variance + slope_variance) / (variance + slope_variance + rarity.var(ddof=1))

    plain = pc.Design("thresholds", s, 1, n_runs * n, noise=noise, departure=0)
    everyone = pc.simulate(PRIOR, "infomax", plain, rng, progress=False)["threshold"]
    held: dict[str, list] = {"exponent": [], "score": [], "implied prior": [], "false lead": []}
    for measured in everyone.to_numpy().reshape(n_runs, n * k):
        awkward = np.exp(np.outer(rng.normal(0, spread, n), rarity) + rng.normal(0, shared, k))
        data = Thresholds(np.tile(s, n), measured * awkward.ravel(), np.repeat(np.arange(n), k))
        fit = pc.fit_exponent(PRIOR, *data[:2], observers=data.observers, rng=rng)
        held["exponent"].append(fit.interval[0] <= -1 <= fit.interval[1])

        means = stimulus_means(data)
        _, low, high, *_ = judge_thresholds(means, PRIOR, families, s).table.iloc[0]
        held["score"].append(low <= true_score <= high)
        if not shared:  # an error that every observer shares is part of the implied prior
            implied = implied_prior(means, PRIOR).query("objective == 'infomax'")
            held["implied prior"].append(
                implied["given"].between(implied["low"], implied["high"]).mean()
            )

        bend = 0.3 * rng.choice([-1, 1], k) * np.cos(np.arange(k))  # two theories miss by ± this
        if spread:  # the hardest pair then differs in slope alone
            bend = 0.3 * rarity
        rivals = {sign: np.tile(np.exp(rarity + int(sign) * bend), n) for sign in ("+1", "-1")}
        gaps = score_thresholds(data, {"theory": rivals}, circular=False)["gap_low"]
        held["false lead"].append((gaps[list(rivals)] > 0).any())
    return {name: float(np.mean(values)) for name, values in held.items() if values}


if __name__ == "__main__":
    rng, columns = np.random.default_rng(0), ["exponent", "score", "implied prior", "false lead"]
    rates = {name: coverage(each, 20 if QUICK else 300, rng) for name, each in DESIGNS.items()}
    show(
        ["Design", *map(str.capitalize, columns)],
        [
            [name, *(f"{row[c]:.0%}" if c in row else "–" for c in columns)]
            for name, row in rates.items()
        ],
    )
