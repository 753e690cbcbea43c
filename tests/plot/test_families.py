import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import popcode as pc
from tests.study.sweep.toys import uniform


@pytest.fixture
def ax():
    ax = Figure().subplots()
    yield ax
    ax.figure.draw_without_rendering()


@pytest.fixture
def table():
    rows = [
        {"prior": label, "target": target, "seed": seed, "rate": target + seed, "distortion": d}
        for label, d in (("_a", 1.0), (r"$\b$", 2.0))
        for target in (3, 1, 2)
        for seed in (0, 1)
    ]
    return pd.DataFrame(rows)


def lines(ax):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() != "None"]


def test_rate_distortion_joins_the_means_and_draws_the_bound(table, ax):
    assert pc.plot.rate_distortion(table, uniform(np.e**2), ax=ax) is ax
    first, second, bound = lines(ax)
    assert first == [[1.5, 1], [2.5, 1], [3.5, 1]]
    assert second == [[1.5, 2], [2.5, 2], [3.5, 2]]
    np.testing.assert_allclose(np.sum(bound, axis=1), 2)
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["_a", r"\$\b\$"]


def test_points_without_a_value_are_counted(table, ax):
    table = table.rename(columns={"rate": "mean_width", "distortion": "mse"})
    table.loc[0, "mse"] = np.nan
    pc.plot.error_against_width(table, ax=ax)
    assert lines(ax)[0] == [[1.5, 1], [2.5, 1], [4, 1]]
    assert ax.get_title("right").startswith("1 of 12 points")


def test_each_exponent_gets_a_line_against_a_setting(table, ax):
    table = table[:6].assign(density_exponent=0.5, width_exponent=-table["target"][:6])
    pc.plot.exponents_against_rate(table, "target", ax=ax)
    assert lines(ax)[:2] == [[[1, 0.5], [2, 0.5], [3, 0.5]], [[1, -1], [2, -2], [3, -3]]]


def test_a_missing_column_is_named(table, ax):
    with pytest.raises(ValueError, match="no column 'mean_width'"):
        pc.plot.error_against_width(table, ax=ax)


@pytest.mark.parametrize("objectives", [["infomax"], ["infomax", "discrimax"]])
def test_the_loss_surface_stars_the_best_setting(objectives, ax):
    theory, prior, s = pc.DensityGain(8, 4), pc.priors.acoustic(), [300, 900, 2700]
    measured = 1.01 * pc.jnd(theory.fit(prior), s, method="theory")
    grid = {"total_rate": [1, 2, 4, 8], "objective": objectives}
    result = pc.calibrate(theory, prior, (s, measured), grid, loss="relative", workers=1)
    pc.plot.loss_surface(result, ax=ax)
    height = 1 if len(objectives) == 2 else 0.01 / 1.01  # infomax is the second row
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [[4, height]])
