"""The families of neural VAEs behind the figures of Blanco Malerba et al. (2024)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc
from popcode.theories.neural_vae import NeuralVAEPopulation

from ..claims import Options
from .cache import cached

LOGNORMAL, TRIMODAL, ACOUSTIC = pc.priors.lognormal(), pc.priors.trimodal(), pc.priors.acoustic()
NORMAL = pc.Prior.from_scipy(stats.norm(0, 5), name="normal")

# Of the target rates, the paper's text gives only 1.32, for Fig. 2.
LOW, MIDDLE, HIGH = THREE_RATES = (0.5, 1.32, 2.0)
LOWEST, HIGHEST = 0.1, 2.6
FIVE_RATES = (LOWEST, *THREE_RATES, HIGHEST)
TEN_RATES = tuple(sorted([*FIVE_RATES, 0.3, 0.8, 1.05, 1.6, 2.3]))
N_SAMPLES = 2000
N_FITS = {"fast": (16, 4), "authors": (4, 2)}


def held_out(pop: NeuralVAEPopulation, truth: pc.Prior) -> dict[str, float]:
    """Score a fit on the true density, which is the limit of the paper's test set."""
    score = pop.evaluate(truth)
    s, weights = truth.quadrature()
    return {
        "distortion": score.distortion,
        "rate": score.rate,
        "information_nats": score.information,
        "gap": -score.elbo - truth.entropy(),
        "divergence": pop.generative_divergence(truth, progress=False),
        "spikes": weights @ pop.tuning(s).sum(axis=1),
        "mse": weights @ pop.decoder_mse(s),
        "sampling_mse": weights @ pop.decoder_mse(s, estimate="sample"),
    }


def own(pop: NeuralVAEPopulation) -> dict[str, float]:
    # A fit that drew its own samples has only its history to say how it did on them.
    drew = pop.theory.method != "fast" and pop.prior.samples is None
    distortion, rate = pop.history.iloc[-1, :2] if drew else (pop.distortion, pop.rate)
    return {
        "training_distortion": distortion,
        "training_rate": rate,
        "mean_width": pop.curves.sds.mean(),
        "log_peak": np.median(pop.curves.log_peaks),
        "pattern_entropy": pop.pattern_entropy(),
    }


@dataclass(frozen=True)
class Fits:
    """Each family is a table with a row for each fit, made when a figure first asks for it.

    The authors' recipe is slow, so it gets fewer fits, and only the settings that claims judge.
    """

    options: Options
    method: str = "fast"

    @cached_property
    def three_rates(self) -> pd.DataFrame:
        return self._family(LOGNORMAL, THREE_RATES, n_fits=self._counts[0])

    @cached_property
    def main(self) -> pd.DataFrame:
        others = sorted(set(TEN_RATES if self._is_full else FIVE_RATES) - set(THREE_RATES))
        n_fits = self._counts[0 if self._is_full else 1]
        both = [self.three_rates, self._family(LOGNORMAL, others, n_fits=n_fits)]
        return pd.concat(both).sort_values("target_rate", kind="stable", ignore_index=True)

    @cached_property
    def extremes(self) -> pd.DataFrame:
        return self._family(NORMAL, (LOWEST, HIGH), n_neurons=10)

    @cached_property
    def population_sizes(self) -> pd.DataFrame:
        sizes, rates = ((6, 8, 10), FIVE_RATES) if self._is_full else ((6,), (LOW, HIGHEST))
        smaller = [self._family(LOGNORMAL, rates, n_neurons=n) for n in sizes]
        return pd.concat([*smaller, self._usual(rates)], ignore_index=True)

    @cached_property
    def training_sizes(self) -> pd.DataFrame:
        sizes, rates = ((100, 300, 1000), FIVE_RATES) if self._is_full else ((100,), THREE_RATES)
        smaller = [self._family(LOGNORMAL, rates, n_samples=n) for n in sizes]
        return pd.concat([*smaller, self._usual(rates)], ignore_index=True)

    @cached_property
    def lognormal_decoder(self) -> pd.DataFrame:
        return self._family(LOGNORMAL, decoder="lognormal")

    @cached_property
    def independent(self) -> pd.DataFrame:
        return self._family(LOGNORMAL, couplings=False)

    @cached_property
    def trimodal(self) -> pd.DataFrame:
        return self._family(TRIMODAL)

    @cached_property
    def acoustic(self) -> pd.DataFrame:
        families = [
            self._family(ACOUSTIC, THREE_RATES, n_fits=self._counts[0], decoder=decoder)
            for decoder in ("normal", "lognormal")
        ]
        return pd.concat(families, ignore_index=True)

    @property
    def _is_full(self) -> bool:
        return self.method == "fast" and not self.options.quick

    @property
    def _counts(self) -> tuple[int, int]:
        """The fits at each setting, for the main families and for the others."""
        return (1, 1) if self.options.quick else N_FITS[self.method]

    def _usual(self, rates: Sequence[float]) -> pd.DataFrame:
        table = self.three_rates if set(rates) <= set(THREE_RATES) else self.main
        return table[table["target_rate"].isin(rates)]

    def _family(
        self,
        truth: pc.Prior,
        rates: Sequence[float] = FIVE_RATES,
        *,
        n_fits: int | None = None,
        n_samples: int = N_SAMPLES,
        **settings: Any,
    ) -> pd.DataFrame:
        """Give each fit its own seed and its own samples, as the authors do."""
        count = n_fits or self._counts[1]

        def fit(theory: pc.NeuralVAE) -> Sequence[NeuralVAEPopulation]:
            if theory.method != "fast" and n_samples == N_SAMPLES:  # it draws as many by itself
                return theory.fit_ensemble(truth, count).populations
            return [theory.fit(truth.sample(n_samples, rng=seed), seed) for seed in range(count)]

        rows = []
        for rate in rates:
            theory = pc.NeuralVAE(target_rate=rate, method=self.method, **settings)
            shared = {"target_rate": rate, "n_neurons": theory.n_neurons, "decoder": theory.decoder}
            for seed, pop in enumerate(cached(theory, f"{truth.name}, {n_samples}", fit)):
                labels = {"prior": f"{n_samples} samples", **shared, "seed": seed}
                rows.append(labels | held_out(pop, truth) | own(pop) | {"population": pop})
        return pd.DataFrame(rows)


def medians(table: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Summarise replicates. One fit with a poor tail can rule a held-out mean."""
    return table.groupby([*by, "target_rate"]).median(numeric_only=True)


def populations(table: pd.DataFrame, rate: float) -> list[NeuralVAEPopulation]:
    return list(table["population"][table["target_rate"] == rate])


def replicates(table: pd.DataFrame, *by: str) -> str:
    counts = sorted(set(table.groupby([*by, "target_rate"]).size()))
    return "one fit" if counts == [1] else f"medians of {' or '.join(map(str, counts))} fits"


def listed(values: Iterable[float], form: str = "z.2f") -> str:
    return " / ".join("–" if np.isnan(x) else f"{x:{form}}".replace("-", "−") for x in values)
