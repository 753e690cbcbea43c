"""Which of the authors' choices matter: ``python -m validation.blanco_malerba.choices DATA``.

Each row undoes one of them in the default trainer, at the middle rate. DATA is the folder of real
measurements.
"""

import argparse
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import popcode as pc
from popcode.theories.neural_vae.training import _adam, _compressed, _starts, _train
from popcode.theories.neural_vae.training._starts import _kmeans

from .acoustic import LIMENS, Limens, agreement
from .allocation import coding_neurons
from .fits import ACOUSTIC, LOGNORMAL, MIDDLE

N_FITS = 8
# What takes the text's value: a part of the start, or "log A" for the steps.
VARIANTS = {
    "nothing": (),
    "centres from k-means run to its end": ("k-means",),
    "widths equal to the nearest gap": ("widths",),
    "h = 1 and J from a Wishart distribution": ("fields", "pair_energies"),
    "Kaiming weights in the decoder": ("hidden", "output", "output_biases"),
    "steps in log A": ("log A",),
}
VARIANTS["all five"] = sum(VARIANTS.values(), ())


def undoing(choices: Collection[str]) -> ExitStack:
    def start(data, n_neurons, couplings, rng, least_entropy):
        ours = _starts.authors_start(data, n_neurons, couplings, rng, least_entropy)
        text = _starts.paper_start(data, n_neurons, couplings, rng)._asdict()
        parts = {name: part for name, part in text.items() if name in choices}
        if "widths" in choices:
            gaps = np.diff(ours.centres)
            parts["log_sds"] = np.log(np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf]))
        return ours._replace(**parts)

    def adam_on_log_peaks(values, steps, memory, _):
        return _adam.Adam(values, steps, memory)

    patches = ExitStack()
    patches.enter_context(mock.patch.object(_train, "authors_start", start))
    if "k-means" in choices:
        patches.enter_context(mock.patch.object(_starts, "_brief_kmeans", _kmeans))
    if "log A" in choices:
        patches.enter_context(mock.patch.object(_compressed, "Adam", adam_on_log_peaks))
    return patches


def traits(limens: Limens) -> dict[str, float]:
    pops = list(pc.NeuralVAE(12, MIDDLE).fit_ensemble(LOGNORMAL, N_FITS).populations)
    sounds = pc.NeuralVAE(12, MIDDLE, "lognormal").fit_ensemble(ACOUSTIC, N_FITS)
    neurons = coding_neurons(pops)
    r2, scale = agreement(list(sounds.populations), limens)
    return {
        "D + R": np.median([pop.distortion + pop.rate for pop in pops]),
        "spikes": np.mean([pc.mean_spikes(pop) for pop in pops]),
        "median A": np.median([np.exp(pop.curves.log_peaks) for pop in pops]),
        "Fig. 7C": neurons["density"].corr(neurons["width"]),
        "Fig. 9F R²": r2,
        "â": scale,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    measured, rows = pc.read_thresholds(parser.parse_args().data / LIMENS), {}
    for name, choices in VARIANTS.items():
        with undoing(choices):
            rows[name] = traits(measured)
    print(pd.DataFrame(rows).T.round(3).to_string())
