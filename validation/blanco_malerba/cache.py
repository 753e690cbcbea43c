"""Keep fits on disk, as one by the authors' recipe takes over a minute.

They are in ``popcode/blanco_malerba`` under ``$XDG_CACHE_HOME``, or else under ``~/.cache``. A fit
is found by its settings and by the outcome of a very short run with them. So an edit that changes
training has it fitted again, and any other edit does not.
"""

import dataclasses
import hashlib
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import popcode as pc
from popcode.theories.neural_vae import NeuralVAEPopulation
from popcode.theories.neural_vae.training import EPOCHS

Fitter = Callable[[pc.NeuralVAE], Sequence[NeuralVAEPopulation]]

FOLDER = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "popcode", "blanco_malerba")
_PROBE_EPOCHS = 10


def cached(theory: pc.NeuralVAE, label: str, fit: Fitter) -> list[NeuralVAEPopulation]:
    """Return ``fit(theory)``. The label must tell apart all that ``fit`` adds to the theory."""
    with warnings.catch_warnings():
        # Some figures ask for too high a rate, or give too few samples, on purpose.
        warnings.simplefilter("ignore", pc.ConvergenceWarning)
        warnings.simplefilter("ignore", pc.DataWarning)
        probes = fit(dataclasses.replace(theory, epochs=_PROBE_EPOCHS))
        outcome = probes[0].history.iloc[-1].round(3).tolist()
        key = hashlib.sha256(repr((theory, EPOCHS[theory.method], label, outcome)).encode())
        paths = [FOLDER / f"{key.hexdigest()[:20]}-{i}.popcode" for i in range(len(probes))]
        if not all(path.exists() for path in paths):
            FOLDER.mkdir(parents=True, exist_ok=True)
            for pop, path in zip(fit(theory), paths, strict=True):
                pc.save(pop, path)
    return [pc.load(path) for path in paths]
