import numpy as np
import pytest
from scipy.spatial import KDTree

from popcode.theories.multidimensional._lattice import make_lattice


def neighbour_steps(lattice, n_neighbours):
    """Distances to the nearest neighbours, in units of the side of a cell."""
    points, volume = lattice
    distances, _ = KDTree(points).query(points, n_neighbours + 1)
    return distances[:, 1:] / volume ** (1 / points.shape[1])


@pytest.mark.parametrize("kind", ["hexagonal", "square"])
@pytest.mark.parametrize(("k", "domain"), [(1, "box"), (2, "box"), (2, "disc"), (3, "box")])
def test_any_number_of_points_fits_inside_without_crowding(kind, k, domain):
    for n in [*range(1, 60), 97, 1000]:
        lattice = make_lattice(n, k, kind, domain)
        assert lattice.points.shape == (n, k)
        norm = 2 if domain == "disc" else np.inf
        assert np.linalg.norm(lattice.points - 0.5, norm, axis=1).max() < 0.5
        assert neighbour_steps(lattice, 1).min() > 0.6


@pytest.mark.parametrize("domain", ["box", "disc"])
@pytest.mark.parametrize(("kind", "n_neighbours"), [("hexagonal", 6), ("square", 4)])
def test_a_typical_point_has_its_lattices_neighbours(domain, kind, n_neighbours):
    steps = np.median(neighbour_steps(make_lattice(1000, 2, kind, domain), 7), axis=0)
    expected = np.sqrt(2 / np.sqrt(3)) if kind == "hexagonal" else 1.0
    np.testing.assert_allclose(steps[:n_neighbours], expected, rtol=0.03)
    assert steps[n_neighbours] > 1.3


def test_a_square_number_gives_the_cell_centres():
    expected = {(x, y) for x in (1, 3, 5) for y in (1, 3, 5)}
    assert set(map(tuple, (6 * make_lattice(9, 2, "square", "box").points).round(9))) == expected
