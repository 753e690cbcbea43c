import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.cli import main
from popcode.evidence import VERDICT, EllipseEvidence
from popcode.evidence.ellipses._geometry import axes_of, shapes_of
from popcode.plot._style import line_styles
from popcode.plot._verdict import Look
from popcode.study.compare import _tables

CODES = ["joint", "separable", "uniform"]
KIND = EllipseEvidence()


def fitted(prior, code, n_neurons=4, **settings):
    return pc.Multidimensional(n_neurons, code=code, **{"resolution": 24} | settings).fit(prior)


@pytest.fixture(scope="module")
def codes(prior):
    return {code: fitted(prior, code) for code in CODES}


def weighed(prior, table, populations=None):
    populations = populations or {code: fitted(prior, code) for code in CODES}
    theories = SimpleNamespace(prior=prior, populations=populations, as_given=[], seed=0)
    return KIND.weigh(KIND.check(table, prior), theories)


@pytest.mark.parametrize("truth", CODES)
def test_the_ellipses_of_a_large_population_favour_its_code(prior, codes, truth):
    s = 0.8 * prior.sample(20, rng=2)
    pop = fitted(prior, truth, 2500, resolution=48, width=1)
    radii, directions = pc.discrimination_ellipses(pop, s)
    angle = np.degrees(np.arctan2(directions[:, 0, 1], directions[:, 0, 0])) + 10
    found = weighed(prior, np.column_stack([s, radii * [1.1, 1], angle]), codes)
    assert found.rejected == [code for code in CODES if code != truth]
    table = found.tables["ellipses"]
    inner = (np.abs(pop.warp(table.iloc[:, :2].to_numpy()) - 0.5) < 0.44).all(axis=1)
    ratios = (table[f"area_{truth}"] / table["area"])[inner]  # three steps in from the edge
    assert len(ratios) >= 15
    assert_allclose(ratios, ratios.median(), rtol=0.05)


def test_the_exponent_is_the_slope_of_log_area_on_log_prior(prior, codes, table):
    found = weighed(prior, table, codes)
    line = stats.linregress(np.log(prior.pdf(table[["u", "v"]])), np.log(table.eval("major*minor")))
    value, low, high = found.tables["area_exponent"].iloc[0]
    assert value == pytest.approx(line.slope)
    assert low < -1 < high < low + 8 * line.stderr
    assert f"Area ∝ prior^{value:.2f}" in " ".join(found.topics)


def test_the_verdict_is_the_same_on_a_log_axis_and_in_other_units(prior, codes, table):
    def density(x, f):
        return prior.pdf(np.stack([x / 100, np.log(f)], axis=-1)) / f

    bounds = [(-400, 400), np.exp([-4, 4])]
    other = pc.JointPrior.from_function(density, bounds, scale=["linear", "log"], resolution=128)
    s = np.column_stack([100 * table["u"], np.exp(table["v"])])
    stretch = np.column_stack([np.full(len(s), 100), s[:, 1]])
    shapes = shapes_of(*table.to_numpy().T[2:]) * stretch[:, :, None] * stretch[:, None, :]
    moved = pd.DataFrame(np.column_stack([s, *axes_of(shapes)]))
    moved.columns = ["s1", "s2", "major", "minor", "angle (deg)"]
    a, b = weighed(prior, table, codes), weighed(other, moved)
    assert a.rejected == b.rejected == ["separable", "uniform"]
    assert_allclose(a.verdict["score"], b.verdict["score"], atol=0.005)
    assert_allclose(a.tables["area_exponent"], b.tables["area_exponent"], atol=0.005)


def test_a_cylinder_has_no_seam_in_the_verdict_or_the_figure(ellipses_of):
    def density(angle, y):
        return np.exp(np.cos(np.radians(2 * angle) - 2 * y))

    prior = pc.JointPrior.from_function(
        density, [(0, 180), (-1, 1)], period=[180, None], resolution=64
    )
    s = np.vstack([[0, 0], prior.sample(11, rng=0)])
    table = ellipses_of(s, 1e-4 / prior.pdf(s), prior.labels)
    codes = {code: fitted(prior, code) for code in CODES}
    found, turned = (weighed(prior, table.assign(s1=s[:, 0] + x), codes) for x in (0, -180))
    pd.testing.assert_frame_equal(found.verdict, turned.verdict)
    assert found.rejected == ["separable", "uniform"]

    KIND.drawing.draw(ax := Figure().subplots(), Look(prior, line_styles(CODES), ""), found)
    outlines = ax.collections[-2].get_segments()
    assert len(outlines) == len(s) + 1  # the one at 0° comes in again at 180°
    x, y = (outlines[0] - outlines[0][:-1].mean(axis=0)).T
    drawn = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    assert drawn == pytest.approx(found.tables["ellipses"]["area"][0], rel=0.01)


@pytest.mark.parametrize(
    ("heights", "said"),
    [
        ([[1, 4], [4, 16]], "The prior is separable, so joint and separable are one code"),
        ([[1, 1], [1, 1]], "The prior is flat, so joint, separable and uniform are one code"),
        ([[9, 1], [1, 9]], "marginals are flat, so separable and uniform are one code"),
    ],
)
def test_codes_that_are_one_are_said_to_be(ellipses_of, heights, said):
    prior = pc.JointPrior.from_density([[0, 1], [0, 1]], heights)
    s = np.random.default_rng(0).random((12, 2))
    found = weighed(prior, ellipses_of(s, 0.01 / prior.pdf(s), prior.labels))
    assert said in found.on(VERDICT)[0]
    assert ("area_exponent" in found.tables) == (np.ptp(heights) > 0)


def test_a_sampled_prior_is_not_trusted_beyond_its_samples(ellipses_of):
    rng = np.random.default_rng(0)
    prior = pc.JointPrior.from_samples(rng.normal(size=(500, 2)))
    s = np.vstack([[2, -2], rng.uniform(-1.2, 1.2, (30, 2))])
    table = ellipses_of(s, 0.003 / stats.norm.pdf(s).prod(axis=1), prior.labels)
    with pytest.warns(pc.DataWarning, match=r"too few of its 500 samples.*\(2, -2\)"):
        found = weighed(prior, table)
    assert found.rejected == ["uniform"]
    assert "separable, or nearly so, as far as its samples can tell" in found.on(VERDICT)[0]


def test_the_edge_of_a_lattice_is_not_taken_for_the_prior(ellipses_of):
    def density(x, y):
        return np.exp(-(x**2 - x * y + y**2) / 1.5)

    prior = pc.JointPrior.from_function(density, [(-1, 1)] * 2, resolution=32)
    s = np.random.default_rng(0).uniform(-1, 1, (40, 2))
    radii = pc.discrimination_ellipses(fitted(prior, "uniform", 60), s).radii
    found = weighed(prior, ellipses_of(s, radii.prod(axis=1), prior.labels))
    assert found.tables["area_exponent"]["high"][0] < 0
    assert found.rejected == ["joint", "separable"]
    assert "misses" not in " ".join(found.topics)


class Even(pc.Multidimensional):
    """A user's theory, whose populations pass for the joint code."""

    def solve(self, prior, rng, progress):
        flat = pc.JointPrior.from_density([[0, 1], [0, 1]], np.ones((2, 2)))
        return replace(super().solve(flat, rng, progress), prior=prior)


def test_only_the_built_in_codes_are_judged_over_a_family(ellipses_of, monkeypatch):
    monkeypatch.setattr(_tables, "overall_measures", lambda *_: {})  # which take seconds
    prior = pc.JointPrior.from_density([[0, 1], [0, 1]], [[1, 4], [4, 16]])
    s = prior.sample(30, rng=0)
    small, large = pc.Multidimensional(4), fitted(prior, "joint", 100)
    areas = pc.discrimination_ellipses(large, s).radii.prod(axis=1)
    table = ellipses_of(s, areas / 100, prior.labels)
    theories = {"small": small, "large": large, "any": "joint"}
    result = pc.compare(prior, theories, 4, ellipses=table, progress=False)
    assert result.verdicts["ellipses"]["rejected"].tolist() == [True, False, False]
    assert "judges any over a family" in (said := " ".join(result.findings))
    assert "judges small and large as given" in said
    own = pc.compare(prior, [Even(16), "joint"], 4, ellipses=table, progress=False)
    assert own.verdicts["ellipses"]["rejected"].tolist() == [True, False]
    assert "judges even as given" in " ".join(own.findings)


def test_points_at_which_the_codes_agree_head_the_verdict(prior, codes, ellipses_of):
    s = np.array([[1, 0], [0, 1], [-1, 0], [0, -1.0]])
    found = weighed(prior, ellipses_of(s, np.full(4, 0.1)), codes)
    assert "predict the same areas. More trials would not tell" in found.on(VERDICT)[0]
    assert "Despite" not in " ".join(found.topics)


@pytest.mark.slow
def test_from_the_command_line_to_a_loaded_comparison(prior, table, steps, tmp_path, capsys):
    grid = np.stack(np.meshgrid(*[np.linspace(-4, 4, 41)] * 2), axis=-1).reshape(-1, 2)
    pd.DataFrame(grid, columns=["u", "v"]).assign(p=prior.pdf(grid)).to_csv(tmp_path / "prior.csv")
    steps.assign(direction=np.radians(steps["direction"])).to_csv(tmp_path / "steps.csv")
    files = [
        tmp_path / "prior.csv",
        "--ellipses",
        tmp_path / "steps.csv",
        "--out",
        tmp_path / "out",
    ]
    options = "--column u,v --density-column p --radians --neurons 4 --theories separable,uniform"
    assert main(["compare", *map(str, files), *options.split(), "--json", "--quiet"]) == 0
    printed = json.loads(capsys.readouterr().out)

    loaded = pc.Comparison.load(tmp_path / "out")
    assert loaded.verdicts["ellipses"].to_dict("index") == printed["verdicts"]["ellipses"]
    assert "Discrimination ellipses" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert not any("as given" in sentence for sentence in loaded.findings)
    again = loaded.rescore(ellipses=table)
    pd.testing.assert_frame_equal(again.ellipses, loaded.ellipses, rtol=1e-4)
    assert again.rescore().ellipses is None
