"""A density stored as a matrix with its axes."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose

from popcode.reading import read_prior

X, Y = np.array([0.0, 1, 2]), np.array([0.0, 0.25, 0.5, 1])


def density(x, y):
    """On [0, 2] × [0, 1] this is bilinear, so any grid gives it exactly. Its integral is 5."""
    return x + 3 * y


def check(prior):
    assert_allclose(prior.pdf([[2, 0], [0.5, 1]]), np.array([2, 3.5]) / 5)


@pytest.mark.parametrize("indexing", ["xy", "ij"])
@pytest.mark.parametrize("axes", ["vectors", "matrices"])
def test_the_shape_says_which_axis_is_which(tmp_path, indexing, axes):
    grid = np.meshgrid(X, Y[::-1], indexing=indexing)
    x, y = (X, Y[::-1]) if axes == "vectors" else grid
    scipy.io.savemat(tmp_path / "a.mat", {"x": x, "y": y, "p": density(*grid), "t": np.arange(3)})
    check(read_prior(tmp_path / "a.mat", ["x", "y"], "p"))
    assert read_prior(tmp_path / "a.mat", ["x", "y"], "p", "y>0").marginals[1].support == (0.25, 1)


@pytest.mark.parametrize("indexing", ["xy", "ij"])
def test_a_square_matrix_needs_its_orientation(tmp_path, indexing):
    np.savez(tmp_path / "a.npz", x=X, y=X / 2, p=density(*np.meshgrid(X, X / 2, indexing=indexing)))
    with pytest.raises(ValueError, match=r"3 × 3.*transpose=False.*row for each 'x'"):
        read_prior(tmp_path / "a.npz", ["x", "y"], "p")
    check(read_prior(tmp_path / "a.npz", ["x", "y"], "p", transpose=indexing == "xy"))


def test_edges_and_a_wrong_orientation_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, y=Y, h=np.ones((2, 3)), p=np.ones((3, 4)))
    with pytest.raises(ValueError, match="not edges"):
        read_prior(tmp_path / "a.npz", ["x", "y"], "h")
    with pytest.raises(ValueError, match="check transpose"):
        read_prior(tmp_path / "a.npz", ["x", "y"], "p", transpose=True)


def test_three_axes(tmp_path):
    x, y, z = np.meshgrid(X, Y, [0, 1])
    np.savez(tmp_path / "a.npz", x=X, y=Y, z=[0, 1], p=density(x, y) * z)
    assert_allclose(read_prior(tmp_path / "a.npz", ["x", "y", "z"], "p").pdf([[2, 0, 1]]), 0.8)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize("corner", [None, "y"])
def test_axes_along_the_top_and_down_the_side(tmp_path, name, corner):
    frame = pd.DataFrame(density(*np.meshgrid(X, Y)), pd.Index(Y, name=corner), X)
    (frame.to_csv if name == "a.csv" else frame.to_excel)(tmp_path / name)
    check(read_prior(tmp_path / name, ["columns", "rows"]))
    with pytest.raises(ValueError, match="transpose applies only"):
        read_prior(tmp_path / name, ["columns", "rows"], transpose=True)


def test_a_title_above_the_top_axis_and_a_number_in_the_corner(write):
    matrix = ",0,2.0\n0,0,2\n1,3,5\n"
    check(read_prior(write("Scenes\n\n" + matrix), ["columns", "rows"]))
    with pytest.raises(ValueError, match="header="):
        read_prior(write("0" + matrix), ["columns", "rows"])
    check(read_prior(write("0" + matrix), ["columns", "rows"], header=1))


def test_columns_called_rows_and_columns_are_still_samples(tmp_path):
    samples = np.random.default_rng(0).normal([0, 5], 1, (200, 2))
    pd.DataFrame(samples, columns=["rows", "columns"]).to_csv(tmp_path / "a.csv", index=False)
    assert_allclose(read_prior(tmp_path / "a.csv", ["rows", "columns"]).mean(), [0, 5], atol=0.3)
