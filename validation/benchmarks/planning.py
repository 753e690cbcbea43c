"""``popcode plan`` with its defaults, in wall time and peak memory, against importing torch."""

import tempfile

from . import QUICK, show
from .main_job import measure

CLOSED = "--theories=infomax,discrimax,homogeneous"

if __name__ == "__main__":
    rows = [measure("`import torch`, the baseline", "-c", "import torch")]
    with tempfile.TemporaryDirectory() as folder:
        for label, words in {
            "Thresholds, five theories": ["acoustic"],
            "Estimates, three theories": ["cardinal", "--kind=estimates", CLOSED],
        }.items():
            words += [CLOSED, "--runs=1"] if QUICK else []
            command = ("-m", "popcode", "plan", *words, "--quiet", "--out", folder)
            rows.append(measure(label, *command, repeats=1))
    show(["Plan", "Wall time", "Memory"], rows)
