"""The factored sums and hand-written gradients, against the plain transcription."""

import itertools

import numpy as np
import pytest
import torch

from popcode.stimulus import Axis, CircularAxis, LogAxis, Nodes
from popcode.theories.neural_vae import _objective, _training
from popcode.theories.neural_vae._data import TrainingData
from popcode.theories.neural_vae._objective import Objective
from popcode.theories.neural_vae._parameters import Parameters, paper_start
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


@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize(("n_neurons", "couplings"), [(1, True), (4, False), (7, True)])
def test_values_and_gradients(axes, n_neurons, couplings, monkeypatch):
    monkeypatch.setattr(_objective, "_BLOCK", 32)  # seven neurons then take four blocks
    rng, beta = np.random.default_rng(0), 0.7
    data = data_on(axes, 40, rng)
    start = paper_start(data, n_neurons, couplings, rng)
    start = Parameters(*(part + 0.05 * rng.normal(size=part.shape) for part in start))
    objective = Objective(start, np.zeros(n_neurons), data, "cpu")
    found = objective.evaluate(objective.prepare(data.whole()), beta)

    model = plain_model(start, data)
    distortion, rate = model(*map(torch.tensor, data.whole()))
    (distortion + beta * rate).backward()
    assert found[0] == pytest.approx(distortion.item(), rel=1e-5)  # hidden units are single
    assert found[1] == pytest.approx(rate.item(), rel=1e-12)

    expected = {name: value.grad.numpy() for name, value in model.named_parameters()}
    pairs = expected["couplings"][np.triu_indices(n_neurons, 1)] if couplings else np.empty(0)
    expected |= {"fields": expected["fields"] / beta, "pair_energies": pairs / beta}
    parts = objective.gradient.split([part.size for part in start])
    for name, part in zip(Parameters._fields, parts, strict=True):
        size = np.abs(expected[name]).max(initial=0)
        np.testing.assert_allclose(part, expected[name].ravel(), atol=2e-5 * size, err_msg=name)


def test_a_baseline_changes_the_coordinates_but_not_the_model():
    rng = np.random.default_rng(1)
    data = data_on("line", 30, rng)
    objective = Objective(paper_start(data, 5, True, rng), rng.random(5), data, "cpu")
    found = objective.evaluate(objective.prepare(data.whole()), 1.0)
    expected = plain_model(objective.parameters(), data)(*map(torch.tensor, data.whole()))
    assert found == pytest.approx([value.item() for value in expected], rel=1e-5)


def test_the_paper_method_follows_algorithm_1_step_for_step():
    data = data_on("line", 2000, np.random.default_rng(2), equal_weights=True)
    start = paper_start(data, 4, True, np.random.default_rng(3))
    objective = Objective(start, np.zeros(4), data, "cpu")
    ours = list(_training.algorithm_1(objective, data.whole(), 1.0, 6, np.random.default_rng(4)))

    model = plain_model(start, data)
    epochs = plain.algorithm_1(model, torch.tensor(data.whole().x), 1.0, np.random.default_rng(4))
    np.testing.assert_allclose(ours, list(itertools.islice(epochs, 6)), rtol=1e-4)
    for name, value in model.named_parameters():
        moved = value.detach().numpy() - getattr(start, name)
        found = getattr(objective.parameters(), name) - getattr(start, name)
        np.testing.assert_allclose(found, moved, atol=0.01 * np.abs(moved).max(), err_msg=name)


def test_the_paper_method_stops_once_the_running_average_keeps_still():
    noise = 1e-4 * np.random.default_rng(0).normal(size=200)
    assert _training.has_settled(list(2 + noise))
    assert not _training.has_settled(list(2 + noise[1:]))
    assert not _training.has_settled(list(2 + noise - 2e-5 * np.arange(200)))


def test_algorithm_1_ends_at_the_stopping_rule(monkeypatch):
    monkeypatch.setattr(_training, "has_settled", lambda losses: len(losses) == 3)
    rng = np.random.default_rng(0)
    data = data_on("line", 5, rng)
    objective = Objective(paper_start(data, 2, True, rng), np.zeros(2), data, "cpu")
    assert len(list(_training.algorithm_1(objective, data.whole(), 1.0, 50, rng))) == 3
