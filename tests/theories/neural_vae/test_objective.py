"""The factored sums, hand-written gradients and Algorithm 1, against the plain transcription."""

import itertools

import numpy as np
import pytest
import torch

from popcode.stimulus import Axis, CircularAxis, LogAxis, Nodes
from popcode.theories.neural_vae._data import TrainingData
from popcode.theories.neural_vae._parameters import Parameters
from popcode.theories.neural_vae.training import _minibatches, _objective
from popcode.theories.neural_vae.training._objective import Objective
from popcode.theories.neural_vae.training._starts import authors_start, paper_start
from tests.theories.neural_vae import plain

AXES = {
    "line": (Axis(), Axis()),
    "lognormal decoder": (Axis(), LogAxis()),
    "circle": (CircularAxis(12.0), CircularAxis(12.0)),
}


def data_on(axes, n_samples, rng, equal_weights=False):
    weights = np.full(n_samples, 1 / n_samples) if equal_weights else rng.dirichlet([2] * n_samples)
    return TrainingData.of(Nodes(np.sort(rng.uniform(0.5, 9, n_samples)), weights), *AXES[axes])


def plain_model(parameters, data):
    k = data.decoder.frequency
    return plain.PlainVAE(parameters, data.min_sd, 2 * np.pi / k if k else None)


def first(n, epochs):
    return np.array(list(itertools.islice(epochs, n)))


@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize(("n_neurons", "couplings"), [(1, True), (4, False), (7, True)])
@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float64, 1e-9), (torch.float32, 1e-4)])
def test_values_and_gradients(axes, n_neurons, couplings, dtype, tolerance, monkeypatch):
    monkeypatch.setattr(_objective, "_BLOCK", 32)  # seven neurons then take four blocks
    rng, betas = np.random.default_rng(0), [0.7, 1.6]
    data = data_on(axes, 40, rng)
    starts = [
        Parameters(*(part + 0.05 * rng.normal(size=part.shape) for part in start))
        for start in (
            begin(data, n_neurons, couplings, rng) for begin in (paper_start, authors_start)
        )
    ]
    objective = Objective(starts, data, "cpu", dtype)
    found = objective.evaluate(objective.prepare(data.whole()), torch.tensor(betas, dtype=dtype))

    for fit, (start, beta) in enumerate(zip(starts, betas, strict=True)):
        model = plain_model(start, data)
        distortion, rate = model(*map(torch.tensor, data.whole()))
        (distortion + beta * rate).backward()
        assert found[0][fit].item() == pytest.approx(distortion.item(), rel=tolerance)
        assert found[1][fit].item() == pytest.approx(rate.item(), rel=tolerance)

        expected = {name: value.grad.numpy() for name, value in model.named_parameters()}
        pairs = expected["couplings"][np.triu_indices(n_neurons, 1)] if couplings else np.empty(0)
        expected |= {"fields": expected["fields"] / beta, "pair_energies": pairs / beta}
        parts = objective.gradient[fit].split([part.size for part in start])
        for name, part in zip(Parameters._fields, parts, strict=True):
            error = tolerance * np.abs(expected[name]).max(initial=0)
            np.testing.assert_allclose(part, expected[name].ravel(), atol=error, err_msg=name)


def test_the_paper_method_follows_algorithm_1_step_for_step():
    data = data_on("line", 2000, np.random.default_rng(2), equal_weights=True)
    start = paper_start(data, 4, True, np.random.default_rng(3))
    objective = Objective([start], data, "cpu")
    ours = first(6, _minibatches.as_in_the_paper(objective, data, 1.0, np.random.default_rng(4)))

    model = plain_model(start, data)
    epochs = plain.shuffled(torch.tensor(data.whole().x), np.random.default_rng(4))
    np.testing.assert_allclose(ours[:, 0], first(6, plain.algorithm_1(model, epochs, 1.0)), 1e-4)
    for name, value in model.named_parameters():
        moved = value.detach().numpy() - getattr(start, name)
        found = getattr(objective.parameters()[0], name) - getattr(start, name)
        np.testing.assert_allclose(found, moved, atol=0.01 * np.abs(moved).max(), err_msg=name)


@pytest.mark.parametrize(("target", "step"), [(1.4, 1e-4), (1.5, 1e-3)])
def test_the_authors_method_is_plain_adam_on_stimuli_with_an_sd_of_5(target, step):
    data = data_on("line", 2000, np.random.default_rng(2), equal_weights=True)
    start = authors_start(data, 4, True, np.random.default_rng(3))
    objective = Objective([start], data, "cpu")
    rngs = [np.random.default_rng(4)]
    ours = first(6, _minibatches.as_in_the_code(objective, [data], target, rngs))[:, 0]

    def in_their_units(found):
        return found._replace(
            centres=5 * found.centres,
            log_sds=found.log_sds + np.log(5),
            output=found.output * [[1], [5]],
            output_biases=found.output_biases * [1, 5] + [np.log(5), 0],
        )

    theirs = in_their_units(start)
    np.testing.assert_allclose(np.exp(2 * theirs.log_sds[:-1]), 2 * np.diff(theirs.centres))
    assert 0.09 < np.abs(np.c_[theirs.output, theirs.output_biases]).max() < 0.1
    model = plain.AuthorsVAE(theirs)
    minibatches = next(plain.shuffled(torch.tensor(5 * data.whole().x), np.random.default_rng(4)))
    expected = first(6, plain.algorithm_1(model, itertools.repeat(minibatches), target, step))
    np.testing.assert_allclose(ours + np.array([np.log(5), 0, 0]), expected, rtol=1e-3)
    peaks = np.exp(objective.parameters()[0].log_peaks)
    np.testing.assert_allclose(peaks - 1, model.peaks.detach() - 1, rtol=0.005)


def test_the_paper_method_stops_once_the_running_average_keeps_still():
    noise = 1e-4 * np.random.default_rng(0).normal(size=200)
    assert _minibatches.has_settled(list(2 + noise))
    assert not _minibatches.has_settled(list(2 + noise[1:]))
    assert not _minibatches.has_settled(list(2 + noise - 2e-5 * np.arange(200)))


def test_algorithm_1_ends_at_the_stopping_rule(monkeypatch):
    monkeypatch.setattr(_minibatches, "has_settled", lambda losses: len(losses) == 3)
    rng = np.random.default_rng(0)
    data = data_on("line", 5, rng)
    objective = Objective([paper_start(data, 2, True, rng)], data, "cpu")
    assert len(first(50, _minibatches.as_in_the_paper(objective, data, 1.0, rng))) == 3
