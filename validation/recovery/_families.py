"""The built-in theories' families, fitted once for many simulated experiments."""

import popcode as pc
from popcode._base.workers import Pool
from popcode.evidence import Family
from popcode.study.compare._families import fit_families
from popcode.study.compare._members import closed_form
from popcode.study.plan._referee import Referee, Verdict
from popcode.study.sweep import Engine
from popcode.theories._names import built_in_names

NAMED = built_in_names()


def closed_forms(names: list[str]) -> dict[str, Family]:
    return {name: family for name in names if (family := closed_form(name))}


def fitted_families(names: list[str], prior: pc.Prior, workers: int | None = None) -> dict:
    engine = Engine(Pool(workers, progress=False))
    return fit_families({name: name for name in names}, prior, 0.76, 0, engine)[0]


def referee_of(prior: pc.Prior | pc.Comparison, names: list[str] | None, **options) -> Referee:
    """Return the verdict that `power` repeats, for truths that `simulate` cannot make."""
    return Referee.of(prior, names, Engine(Pool(progress=False)), **options)


def verdict_on(referee: Referee, argument: str, data: object) -> Verdict:
    verdict = referee.judge(argument, data)(data)
    assert not verdict.refusal, verdict.refusal
    return verdict


def fitted_comparison(prior: pc.Prior, names: list[str]) -> pc.Comparison:
    """Return a comparison, which keeps the families that `power` and `rescore` fit."""
    return pc.compare(prior, names, information=None, progress=False)
