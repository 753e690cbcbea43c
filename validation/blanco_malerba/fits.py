"""The families of neural VAEs behind the figures of Blanco Malerba et al. (2024)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc
from popcode.theories.neural_vae import NeuralVAEPopulation

from ..claims import Options

LOGNORMAL, TRIMODAL, ACOUSTIC = pc.priors.lognormal(), pc.priors.trimodal(), pc.priors.acoustic()
NORMAL = pc.Prior.from_scipy(stats.norm(0, 5), name="normal")

# Of the target rates, the paper's text gives only 1.32, for Fig. 2.
LOW, MIDDLE, HIGH = THREE_RATES = (0.5, 1.32, 2.0)
LOWEST, HIGHEST = 0.1, 2.6
FIVE_RATES = (LOWEST, *THREE_RATES, HIGHEST)
TEN_RATES = tuple(sorted([*FIVE_RATES, 0.3, 0.8, 1.05, 1.6, 2.3]))
N_SAMPLES = 2000
N_TRAINING_SETS = 4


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
        "mse": weights @ pop.decoder_mse(s),
        "sampling_mse": weights @ pop.decoder_mse(s, estimate="sample"),
    }


def own(pop: NeuralVAEPopulation) -> dict[str, float]:
    return {
        "training_distortion": pop.distortion,
        "training_rate": pop.rate,
        "mean_width": pop.curves.sds.mean(),
        "log_peak": np.median(pop.curves.log_peaks),
        "pattern_entropy": pop.pattern_entropy(),
    }


@dataclass(frozen=True)
class Fits:
    """Each family is a sweep's table, fitted when a figure first asks for it."""

    options: Options

    @cached_property
    def main(self) -> pd.DataFrame:
        return self._sweep(LOGNORMAL, FIVE_RATES if self.options.quick else TEN_RATES, seeds=4)

    @cached_property
    def extremes(self) -> pd.DataFrame:
        return self._sweep(NORMAL, (LOWEST, HIGH), n_neurons=[10])

    @cached_property
    def population_sizes(self) -> pd.DataFrame:
        smaller = self._sweep(LOGNORMAL, n_neurons=[6] if self.options.quick else [6, 8, 10])
        return pd.concat([smaller, self._reference.assign(n_neurons=12)], ignore_index=True)

    @cached_property
    def training_sizes(self) -> pd.DataFrame:
        smaller = self._sweep(LOGNORMAL, sizes=[100] if self.options.quick else [100, 300, 1000])
        return pd.concat([smaller, self._reference], ignore_index=True)

    @cached_property
    def lognormal_decoder(self) -> pd.DataFrame:
        return self._sweep(LOGNORMAL, decoder=["lognormal"])

    @cached_property
    def independent(self) -> pd.DataFrame:
        return self._sweep(LOGNORMAL, couplings=[False])

    @cached_property
    def trimodal(self) -> pd.DataFrame:
        return self._sweep(TRIMODAL)

    @cached_property
    def acoustic(self) -> pd.DataFrame:
        return self._sweep(ACOUSTIC, THREE_RATES, seeds=4, decoder=["normal", "lognormal"])

    @cached_property
    def algorithm_1(self) -> pd.DataFrame | None:
        """One fit at each of three rates, as each takes minutes. Quick mode has none."""
        if self.options.quick:
            return None
        return self._sweep(LOGNORMAL, THREE_RATES, n_sets=1, method=["paper"])

    @property
    def _reference(self) -> pd.DataFrame:
        return self.main[self.main["target_rate"].isin(FIVE_RATES)]

    def _sweep(
        self,
        truth: pc.Prior,
        rates: Sequence[float] = FIVE_RATES,
        *,
        seeds: int = 1,
        n_sets: int = N_TRAINING_SETS,
        sizes: Sequence[int] = (N_SAMPLES,),
        **settings: list[Any],
    ) -> pd.DataFrame:
        """Fit every seed to every training set, or just one to one in quick mode."""
        if self.options.quick:
            n_sets = seeds = 1
        training_sets = {
            f"{size} samples, set {index}": truth.sample(size, rng=index)
            for size in sizes
            for index in range(n_sets)
        }
        table = pc.sweep(
            pc.NeuralVAE(n_neurons=12),
            training_sets,
            {"target_rate": list(rates), **settings},
            seeds,
            measures=[partial(held_out, truth=truth), own],
            populations=True,
            out=self.options.out / "fits",
        )
        if len(errors := table["error"][table["error"] != ""]):
            raise RuntimeError(f"{len(errors)} fits failed, the first with {errors.iloc[0]}")
        # Training sets of one size are replicates, as seeds are, so plots should pool them.
        return table.assign(prior=table["prior"].str.partition(",")[0])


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
