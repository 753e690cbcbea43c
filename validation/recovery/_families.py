"""The built-in theories' families, fitted once for many simulated experiments."""

import popcode as pc
from popcode._base.workers import Pool
from popcode.evidence import Family
from popcode.study.compare._families import fit_families
from popcode.study.compare._members import closed_form
from popcode.study.sweep import Engine
from popcode.theories._names import built_in_names

NAMED = built_in_names()


def closed_forms(names: list[str]) -> dict[str, Family]:
    return {name: family for name in names if (family := closed_form(name))}


def fitted_families(names: list[str], prior: pc.Prior, workers: int | None = None) -> dict:
    engine = Engine(Pool(workers, progress=False))
    return fit_families({name: name for name in names}, prior, 0.76, 0, engine)[0]
