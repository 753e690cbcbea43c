"""Tables and files of ellipses are understood, or questioned, and never misread in silence."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import popcode as pc
from popcode.evidence.ellipses import checked_ellipses, circle_in_degrees
from popcode.evidence.ellipses._directions import NoEllipse, fit_ellipse
from popcode.evidence.ellipses._geometry import areas_of, axes_of, unit_vectors
from popcode.reading import read_ellipses


def axes(data):
    order = np.argsort(data.points[data.point, 0])
    return np.column_stack([data.points[data.point], *axes_of(data.shapes)])[order]


def test_every_form_of_a_table_gives_the_same_ellipses(prior, table, steps, tmp_path):
    steps.to_csv(tmp_path / "steps.csv", sep=";", decimal=",", index=False)
    forms = [
        table,
        table.to_numpy(),
        table.set_index(["u", "v"]),
        table[["angle", "minor", "u", "major", "v"]],
        table.assign(angle=np.radians(table["angle"])).rename(columns={"angle": "theta_rad"}),
        table[["u", "v", "angle", "major", "minor"]].rename(columns={"angle": "major_angle"}),
        (table * [1, 1, 2, 2, 1]).rename(columns={x: f"{x} diameter" for x in ("major", "minor")}),
        steps.sample(frac=1, random_state=0),
        read_ellipses(tmp_path / "steps.csv", prior.labels),
    ]
    for form in forms:
        assert_allclose(axes(checked_ellipses(form, prior)), table.sort_values("u"), rtol=1e-5)


def test_a_stimulus_may_be_called_direction(prior, table, steps):
    moving = pc.JointPrior.from_marginals(prior.marginals, labels=["direction", "speed"])
    steps.columns = ["direction", "speed", "angle", "jnd"]
    assert_allclose(axes(checked_ellipses(steps, moving)), table.sort_values("u"), rtol=1e-5)


def test_the_files_of_a_folder_are_observers(prior, table, tmp_path):
    for name, level in {"ann": 1, "bo": 3}.items():
        own = table.assign(major=table["major"] * level)
        own.iloc[level:].to_csv(tmp_path / f"{name}.csv", index=False)
    data = checked_ellipses(read_ellipses(tmp_path, prior.labels), prior)
    alone = checked_ellipses(table.iloc[1:], prior)
    assert np.ptp(data.log_sizes(prior).means - alone.log_sizes(prior).means) < 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, s: s.query("direction in (0, 90)"), "two axes alone.*third direction"),
        (lambda t, s: s.replace({"direction": {45: 180, 135: 270}}), "two axes alone"),
        (lambda t, s: t.iloc[:, :4].set_axis(["u", "v", "jnd_u", "jnd_v"], axis=1), "axes alone"),
        (lambda t, s: t.to_numpy()[:, :4], "two axes alone"),
        (lambda t, s: s.assign(direction=np.radians(s["direction"])), "little for degrees"),
        (lambda t, s: s.assign(threshold=1 + 3 * (s["direction"] % 90 > 0)), "fit no ellipse"),
        (lambda t, s: t.to_numpy()[:, [0, 1, 2, 4, 3]], "more than the major axis"),
        (lambda t, s: t.rename(columns={"u": "a", "v": "c"}), "prior's dimensions, 'u' and 'v'"),
        (lambda t, s: t.rename(columns={"major": "log_major"}), "fractions or logarithms"),
        (lambda t, s: t.rename(columns={"major": "major_variance"}), "holds no length"),
        (lambda t, s: t.set_axis(["u", "v", "eig1", "eig2", "angle"], axis=1), "holds no length"),
        (lambda t, s: t.set_axis(["u", "v", "t0", "t45", "t90"], axis=1), "not the two stimuli"),
        (lambda t, s: t.assign(minor=0.0), "a length is above 0"),
        (lambda t, s: t.assign(v=t["v"] * 0.9 + 9), "0 of them within the bulk"),
        (lambda t, s: t.assign(major=2.0, minor=1.0), "same area"),
    ],
)
@pytest.mark.filterwarnings("ignore:The ellipses' values of v run")
def test_bad_tables_are_refused(prior, table, steps, change, message):
    with pytest.raises(ValueError, match=message):
        checked_ellipses(change(table, steps), prior)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, s: t[["v", "u", "major", "minor", "angle"]], "unlike the prior"),
        (lambda t, s: t.assign(angle=np.radians(t["angle"])), "little for degrees"),
        (lambda t, s: t.assign(angle=90), "no ellipse is tilted"),
        (lambda t, s: t.assign(major=t["major"] * 1e3), "reach further"),
        (lambda t, s: pd.concat([t.assign(eye="left"), t.assign(eye="right")]), "by 'eye'"),
        (lambda t, s: t.assign(major=t["major"].shift(-1) + 1), "left out 1 of 16 rows"),
        (lambda t, s: s.iloc[2:], "1 of 16 sets.*fewer than three"),
        (lambda t, s: pd.concat([t, t[:1].assign(u=2, v=-2)]), r"1 of 17 points.*\(2, -2\)"),
    ],
)
def test_doubtful_tables_draw_a_warning(prior, table, steps, change, message):
    with pytest.warns(pc.DataWarning, match=message):
        checked_ellipses(change(table, steps), prior)


def test_swapped_stimuli_are_noticed_without_names(ellipses_of):
    prior = pc.JointPrior.from_density([[0, 1], [0, 2]], [[1, 2], [3, 4]])
    s = prior.sample(16, rng=0)
    with pytest.warns(pc.DataWarning, match="swapped, 16 would"):
        checked_ellipses(ellipses_of(s[:, ::-1], 0.01 / prior.pdf(s)).to_numpy(), prior)


def test_columns_are_named_in_the_priors_order(prior, table, tmp_path):
    table.to_csv(path := tmp_path / "ellipses.csv", index=False)
    with pytest.raises(ValueError, match="another order than the prior"):
        read_ellipses(path, prior.labels, ["v", "u", "major", "minor", "angle"])


def test_lengths_in_log_units_are_questioned(ellipses_of):
    prior = pc.JointPrior.from_density([[0, 1], [1, 100]], np.ones((2, 2)), scale=["linear", "log"])
    s = np.column_stack([np.linspace(0, 1, 9), np.geomspace(2, 90, 9)])
    with pytest.warns(pc.DataWarning, match="hardly grow with s2"):
        checked_ellipses(ellipses_of(s, np.full(9, 0.01), prior.labels), prior)


def test_ellipses_need_a_plane(table):
    with pytest.raises(ValueError, match="need a prior with 2 dimensions"):
        pc.compare(pc.priors.acoustic(), ellipses=table)


def test_a_circle_in_radians_is_refused_or_converted(table, steps, tmp_path):
    turn = pc.JointPrior.from_density(
        [[0, 90], [-4, 4]], [[1, 2], [3, 4]], labels=["u", "v"], period=[180, None]
    )
    with pytest.raises(ValueError, match="as radians would"):
        checked_ellipses(table, turn)
    with pytest.raises(ValueError, match="u reaches 120, which is too much for radians"):
        circle_in_degrees(table.assign(u=120), turn)
    found = []
    for i, form in enumerate([table, steps]):
        form.to_csv(path := tmp_path / f"{i}.csv", index=False)
        found.append(checked_ellipses(circle_in_degrees(read_ellipses(path, "uv"), turn), turn))
    assert_allclose(*map(axes, found), rtol=1e-4)
    assert_allclose(areas_of(found[0].shapes), 180 * table["major"] * table["minor"])


def test_a_noisy_fit_is_the_optimum_and_is_the_same_in_any_units():
    degrees = np.arange(0.0, 360, 40)
    thresholds = np.random.default_rng(0).lognormal(0, 0.2, 9) * (2 + np.cos(degrees / 28.6))
    x, y = steps = thresholds * unit_vectors(degrees).T

    def deviance(q):
        z = np.abs(q[0] * x**2 + 2 * q[1] * x * y + q[2] * y**2)
        return np.sum(z - np.log(z))

    a, b, c = optimize.minimize(deviance, [0.2, 0, 0.5], method="Nelder-Mead", tol=1e-9).x
    shape = fit_ellipse(degrees, thresholds)
    assert_allclose(shape, np.linalg.inv([[a, b], [b, c]]), rtol=1e-4)
    x, y = steps * [[1e3], [1e-2]]
    stretched = fit_ellipse(np.degrees(np.arctan2(y, x)), np.hypot(x, y))
    assert_allclose(stretched, shape * np.outer([1e3, 1e-2], [1e3, 1e-2]), rtol=1e-5)


@pytest.mark.parametrize(
    ("degrees", "thresholds", "cause"),
    [([0, 45, 90], [1, 0.4, 1], "no closed curve"), ([0, 10, 20], [1, 1, 1], "all but unknown")],
)
def test_thresholds_may_fit_no_ellipse(degrees, thresholds, cause):
    fit = fit_ellipse(np.array(degrees), np.array(thresholds))
    assert isinstance(fit, NoEllipse)
    assert cause in fit.cause
