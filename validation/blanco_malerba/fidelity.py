"""What the default trainer must show if its codes are to stand for the paper's."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..claims import Claim, Options, Verdict, verdict
from .acoustic import DECODERS, LIMENS, agreement, read_limens
from .allocation import BOUNDS, CORRELATIONS, coding_neurons
from .fits import HIGH, LOGNORMAL, MIDDLE, THREE_RATES, Fits, listed, medians, populations

LEAST_R2 = 0.8
SCALE_FACTOR = 2
WEAKEST_CORRELATION = -0.5
MOST_SPIKES = 4
MOST_LOSS = 2.50  # held-out D + R at the middle rate
MOST_EXCESS = 0.3  # of one fit's held-out D + R over the median at its rate


def fidelity(fits: Fits, recipe: Fits | None, options: Options) -> list[Claim]:
    tables = {"default trainer": fits.three_rates}
    if recipe is not None:
        tables["authors' recipe"] = recipe.three_rates
    options.save(_draw_codes(tables), "trainers")
    ours, *theirs = map(_traits, tables.values())

    def both(trait: str, rates: tuple[float, ...], form: str) -> str:
        values = (listed(traits[trait][list(rates)], form) for traits in (ours, *theirs))
        return ". Authors' recipe: ".join(values)

    by_rate = fits.main.groupby("target_rate")["gap"]
    excess = fits.main["gap"] - by_rate.transform("median")
    count = f"{by_rate.size().min()} fits"
    source, published = CORRELATIONS["density", "width"]
    return [
        _thresholds(fits, options),
        Claim(
            "Trainer",
            f"Curves are narrow where neurons are dense ({source}; {count} at each of R̄ = "
            f"{listed(THREE_RATES, 'g')}; judged as correlations of "
            f"{listed([WEAKEST_CORRELATION], 'g')} or below)",
            listed(published),
            both("correlation", THREE_RATES, ".2f"),
            verdict(*(ours["correlation"] <= WEAKEST_CORRELATION)),
        ),
        Claim(
            "Trainer",
            f"The code is sparse at R̄ = {MIDDLE} / {HIGH:g} (judged as a mean of fewer than "
            f"{MOST_SPIKES} spikes a stimulus)",
            "–",
            both("spikes", (MIDDLE, HIGH), ".1f"),
            verdict(*(ours["spikes"][[MIDDLE, HIGH]] < MOST_SPIKES)),
        ),
        Claim(
            "Trainer",
            f"The median held-out D + R at R̄ = {MIDDLE} is at most {MOST_LOSS:.2f}",
            "2.470, from a run of the authors' code",
            both("loss", (MIDDLE,), ".3f"),
            verdict(ours["loss"][MIDDLE] <= MOST_LOSS),
        ),
        Claim(
            "Trainer",
            f"No fit's held-out D + R is more than {MOST_EXCESS} above the median at its rate",
            "–",
            f"{(excess > MOST_EXCESS).sum()} of {len(excess)} are; the worst by {excess.max():.2f}",
            verdict(excess.max() <= MOST_EXCESS),
        ),
    ]


def _thresholds(fits: Fits, options: Options) -> Claim:
    source, _, published_r2, published_scale = DECODERS["lognormal"]
    claim = (
        f"The average error predicts Moore's thresholds ({source}; judged as R² of at least "
        f"{LEAST_R2} and â within a factor {SCALE_FACTOR})"
    )
    published = f"R² = {listed(published_r2)}; â = {listed(published_scale, '.0f')}"
    if (limens := read_limens(options)) is None:
        return Claim("Trainer", claim, published, f"needs --data with {LIMENS}", Verdict.SKIPPED)
    table = fits.acoustic[fits.acoustic["decoder"] == "lognormal"]
    r2, scale = np.transpose([agreement(populations(table, rate), limens) for rate in THREE_RATES])
    is_near = np.abs(np.log(scale / published_scale)) <= np.log(SCALE_FACTOR)
    ours = f"R² = {listed(r2)}; â = {listed(scale, '.0f')}"
    return Claim("Trainer", claim, published, ours, verdict(*(r2 >= LEAST_R2), *is_near))


def _traits(table: pd.DataFrame) -> pd.DataFrame:
    neurons = [coding_neurons(populations(table, rate)) for rate in THREE_RATES]
    return pd.DataFrame(
        {
            "loss": medians(table)["gap"] + LOGNORMAL.entropy(),
            "spikes": table.groupby("target_rate")["spikes"].mean(),
            "correlation": [rows["density"].corr(rows["width"]) for rows in neurons],
        }
    )


def _draw_codes(tables: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure((12, 2.8 * len(tables)), layout="constrained")
    panels = figure.subplots(len(tables), 3, sharex=True, sharey=True, squeeze=False)
    s = np.geomspace(*BOUNDS, 1500)
    for (name, table), axes in zip(tables.items(), panels, strict=True):
        for ax, rate in zip(axes, THREE_RATES, strict=True):
            ax.semilogx(s, populations(table, rate)[0].tuning(s), linewidth=1)
            ax.set_title(f"{name}, target rate {rate}")
    figure.supxlabel("stimulus")
    figure.supylabel("spike probability")
    return figure
