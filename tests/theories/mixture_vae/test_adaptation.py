"""The biased reservoir, and a mixture that follows it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from tests.theories.mixture_vae import oracles


def held(size, stream, rng):
    reservoir = pc.BiasedReservoir(size, rng=rng)
    reservoir.extend(stream)
    return reservoir.samples


def test_an_item_survives_k_more_with_the_stated_probability():
    rng, size, n, runs = np.random.default_rng(0), 8, 30, 3000
    ages = np.arange(n)[::-1]
    survivors = np.concatenate([held(size, ages, rng) for _ in range(runs)]).astype(int)
    expected = (1 - 1 / size) ** np.arange(n)
    error = np.sqrt(expected * (1 - expected) / runs)
    assert np.all(np.abs(np.bincount(survivors, minlength=n) / runs - expected) <= 4 * error)


def test_whole_memories_are_distributed_as_in_algorithm_1():
    rng, items = np.random.default_rng(0), 2 ** np.arange(5)  # a memory's sum names its items
    ours = [int(held(3, items, rng).sum()) for _ in range(2000)]
    papers = [sum(oracles.algorithm_1(items, 3, rng)) for _ in range(2000)]
    table = np.array([np.bincount(sums, minlength=32) for sums in (ours, papers)])
    assert stats.chi2_contingency(table[:, table.any(axis=0)]).pvalue > 1e-3


def test_the_memory_does_not_depend_on_how_the_stream_is_cut():
    stream = np.arange(300_000.0)
    reservoir = pc.BiasedReservoir(100_000, rng=3)
    for piece in [stream[0], [], stream[1:8], stream[8:]]:
        reservoir.extend(piece)
    np.testing.assert_array_equal(reservoir.samples, held(100_000, stream, 3))


@pytest.mark.parametrize("x", [[1, np.nan], [np.inf], [[1, 2], [3, 4]], "many"])
def test_bad_items_are_refused_and_leave_the_memory_alone(x):
    reservoir = pc.BiasedReservoir(5)
    with pytest.raises(ValueError, match=r"^x"):
        reservoir.extend(x)
    assert reservoir.samples.size == 0


def test_a_memory_needs_room():
    with pytest.raises(ValueError, match="size=0"):
        pc.BiasedReservoir(0)


def test_the_mean_relaxes_as_the_memory_turns_over():
    stream = np.random.default_rng(0).normal(np.repeat([0, 2], [10_000, 6500]))
    path = pc.MixtureVAE(4, 0.7).adapt(stream, memory=2000, interval=1000)
    columns = ["n_seen", "neuron", "weight", "mean", "sd", "distortion", "rate", "converged"]
    assert list(path) == columns
    assert path.converged.all()
    mean = (path.weight * path["mean"]).groupby(path.n_seen).sum().loc[10_000:]
    assert list(mean.index[-2:]) == [16_000, 16_500]
    expected = 2 * (1 - (1 - 1 / 2000) ** (mean.index - 10_000))
    np.testing.assert_allclose(mean, expected, atol=4 * np.sqrt(2 / 2000))


@pytest.mark.parametrize(
    ("options", "shift"), [({}, 50), ({"scale": "log"}, 50), ({"period": 100}, 40)]
)
def test_after_a_jump_every_neuron_ends_up_serving_the_new_stimuli(options, shift):
    stream = np.random.default_rng(0).normal(np.repeat([10, 10 + shift], [1000, 8000]))
    theory = pc.MixtureVAE(4, 0.6)
    last = theory.adapt(stream, memory=500, interval=500, **options).tail(4)
    fresh = theory.fit(pc.Prior.from_samples(stream[-2000:], **options))
    assert last.weight.min() > 0.05
    assert (last.distortion + 0.6 * last.rate).iloc[0] == pytest.approx(fresh.objective, abs=0.13)


def test_seeds_repeat():
    stream = np.random.default_rng(0).normal(size=600)
    first, again, other = (
        pc.MixtureVAE(2).adapt(stream, memory=100, interval=300, rng=seed) for seed in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("stream", "options", "message"),
    [
        ([], {}, "empty"),
        ([1, 2, np.nan], {}, r"stream\[2\]"),
        ([1, 2, 0], {"scale": "log"}, "not positive"),
        ([1, 1, 2], {"interval": 2}, "After 2 stimuli"),
        ([1, 2, 3], {"interval": 0}, "interval=0"),
        ([1, 2, 3], {"memory": 1}, "memory=1"),
    ],
)
def test_bad_streams_are_refused(stream, options, message):
    with pytest.raises(ValueError, match=message):
        pc.MixtureVAE(2).adapt(stream, **options)
