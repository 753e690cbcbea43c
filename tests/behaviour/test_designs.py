"""Priors by block, priors with parameters, and noise that belongs to an interval."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import popcode as pc
from popcode._base.paired_columns import likely_pair
from popcode.behaviour.fitting import check_sizes, checked_request
from tests.behaviour.test_fit_observer import LINE, LOG, choices_of, estimates_of
from tests.behaviour.test_habits import BLOCKS, QUICK, family

PAIR = ("ref_contrast", "test_contrast")
EXPONENT = {"prior_parameters": {"exponent": (0.3, 2)}}


def test_each_block_is_fitted_as_it_would_be_alone(tmp_path):
    parts = {name: estimates_of(pc.Observer(p, noise=0.2), 100) for name, p in BLOCKS.items()}
    trials = pd.concat(part.assign(block=name) for name, part in parts.items())
    options = QUICK | {"motor_noise": 0.02, "lapse": 0.01}
    pc.save(pc.fit_observer(trials, BLOCKS, prior_by="block", **options), tmp_path / "fit.npz")
    fit = pc.load(tmp_path / "fit.npz")
    for name, prior in BLOCKS.items():
        alone = pc.fit_observer(parts[name], prior, **options).parameters.loc["noise"]
        assert list(fit.parameters.loc[f"noise[block={name}]"]) == pytest.approx(list(alone), 0.01)
        assert fit.observer_for(block=name).coded_range == prior.support


def test_a_priors_exponent_and_its_interval_are_those_of_a_probit():
    trials = choices_of(pc.Observer(family(1.0), noise=0.06), 1500)
    grid = np.linspace(0.5, 12, 4001)

    def cost(exponent):
        code = np.cumsum(1 / ((grid - np.diff(grid)[0] / 2) ** exponent + 0.3))
        lead = np.interp(trials.test, grid, code) - np.interp(trials.reference, grid, code)
        evidence = lead / np.ptp(code) * (2 * trials.choice - 1)
        return optimize.minimize_scalar(
            lambda sd: -stats.norm.logcdf(evidence / sd).sum(), bounds=(0.01, 1)
        ).fun

    best = optimize.minimize_scalar(cost, bounds=(0.3, 2))
    ends = [optimize.brentq(lambda a: cost(a) - best.fun - 1.92, best.x, end) for end in (0.3, 2)]
    fit = pc.fit_observer(trials, family, same_noise=True, lapse=0, **EXPONENT, **QUICK)
    assert list(fit.parameters.loc["prior exponent"]) == pytest.approx([best.x, *ends], abs=0.01)
    assert fit.observer.prior.pdf(3) == pytest.approx(family(best.x).pdf(3), rel=0.01)


def contrasts(pairs, n):
    noises = {0.1: 0.1, 0.8: 0.04}
    return pd.concat(
        choices_of(pc.Observer(LOG, noise=noises[b], reference_noise=noises[a]), n, seed).assign(
            ref_contrast=a, test_contrast=b
        )
        for seed, (a, b) in enumerate(pairs)
    )


def test_a_level_has_one_noise_in_either_interval():
    trials = contrasts([(0.1, 0.1), (0.1, 0.8), (0.8, 0.1), (0.8, 0.8)], 400)
    fit = pc.fit_observer(trials, LOG, noise_by=PAIR, lapse=0, **QUICK)
    table = fit.parameters
    assert list(table.index) == ["noise[contrast=0.1]", "noise[contrast=0.8]"]
    assert (abs(table.value - [0.1, 0.04]) < table.high - table.low).all()
    mixed = fit.observer_for(ref_contrast=0.8, test_contrast=0.1)
    assert [mixed.noise, mixed.reference_noise] == list(table.value)
    with pytest.warns(pc.DataWarning, match=r"noise_by=\('ref_contrast', 'test_contrast'\)"):
        checked_request(trials, LOG)


def test_levels_that_are_only_shown_together_warn():
    trials = contrasts([(0.1, 0.8), (0.8, 0.1)], 40)
    with pytest.warns(pc.DataWarning, match="only sums of noises"):
        pc.fit_observer(trials, LOG, noise_by=PAIR, lapse=0, **QUICK)


def test_sizes_are_those_of_the_levels_and_not_of_their_pairs():
    first, second = np.mgrid[:8, :8].reshape(2, -1)
    trials = choices_of(pc.Observer(LOG), 64).assign(ref_contrast=first, test_contrast=second)
    check_sizes(trials, False, PAIR)
    with pytest.raises(ValueError, match="only 1 trials"):
        check_sizes(trials, False)


@pytest.mark.parametrize(
    ("names", "is_pair"),
    [(("c1", "c2"), True), (("stdSize", "compSize"), True), (("ref_size", "test_delay"), False)],
)
def test_a_pair_of_columns_is_known_by_its_names(names, is_pair):
    trials = pd.DataFrame({name: [1, 2] for name in reversed(names)})
    assert likely_pair(trials) == (names if is_pair else None)


@pytest.mark.parametrize(
    ("prior", "options", "message"),
    [
        (BLOCKS, {}, "go together"),
        (BLOCKS, {"prior_by": "run"}, "'run', which is not a condition .* choose from block"),
        ({"a": LINE}, {"prior_by": "block"}, "no prior for block='b'"),
        ({"a": LINE, "b": LOG}, {"prior_by": "block"}, "different axes"),
        ({"a": LINE, "b": stats.uniform()}, {"prior_by": "block"}, "block='b'.* is outside"),
        (family, {}, "give prior_parameters"),
        (LINE, EXPONENT, "cannot be a fixed one"),
        (family, {"prior_parameters": {"power": (0, 1)}}, "does not suit"),
        (family, {"prior_parameters": {"exponent": (2, 1)}}, "not a range"),
        (family, EXPONENT | {"free_prior": True}, "each change the prior"),
        (lambda exponent: stats.norm(1, exponent), EXPONENT, "the same bounds"),
        (LINE, {"noise_by": ("block", "block")}, "is for choices"),
        (LINE, {"lapse": 0, "lapse_by": "block"}, "needs a fitted lapse"),
        (LINE, {"opposite": "free"}, "needs a circle"),
        (LINE, {"loss": "fit"}, "free"),
    ],
)
def test_bad_designs_are_refused(prior, options, message):
    trials = pd.DataFrame({"stimulus": 1.2, "response": 1.1, "block": ["a", "b"] * 20})
    with pytest.raises(ValueError, match=message):
        pc.fit_observer(trials, prior, **options)


def test_a_prior_far_from_the_middle_of_its_family_is_found():
    def bell(sd):
        return pc.Prior.from_function(lambda s: np.exp(-((s - 5) ** 2) / (2 * sd**2)), (0, 10))

    trials = estimates_of(pc.Observer(bell(3), noise=0.1), 100)
    options = QUICK | {"motor_noise": 0.1, "lapse": 0}
    fit = pc.fit_observer(trials, bell, prior_parameters={"sd": (0.01, 20)}, **options)
    value, low, high = fit.parameters.loc["prior sd"]
    assert abs(value - 3) < high - low < 3
    fixed = pc.fit_observer(trials, bell(value), **options)
    assert fit.scores["fitted"].sum() == pytest.approx(fixed.scores["fitted"].sum(), abs=0.1)


def test_a_pair_of_contrasts_is_not_dropped_from_a_file_in_silence(tmp_path):
    table = choices_of(pc.Observer(LINE), 40).assign(ref_contrast=[0.1, 0.8] * 20)
    table.assign(test_contrast=[0.8, 0.1] * 20).to_csv(tmp_path / "t.csv", index=False)
    with pytest.warns(pc.DataWarning, match="'ref_contrast' and 'test_contrast'.*noise_by"):
        pc.read_trials(tmp_path / "t.csv")
    assert set(PAIR) < set(pc.read_trials(tmp_path / "t.csv", conditions=PAIR))
