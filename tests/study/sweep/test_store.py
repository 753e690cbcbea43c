"""A rerun does only what is missing, and never answers a new question with an old result."""

import dataclasses
import functools
import json
import os
import runpy
import sys
import threading
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from pandas.testing import assert_frame_equal

import popcode as pc
from popcode.study.sweep import _store as _sweep_store
from popcode.study.sweep._fingerprint import fingerprint
from tests.study.sweep.toys import Scatter, first_centre, n_fits, stored, uniform


@pytest.fixture
def run(tmp_path):
    """Sweep into one folder, and return the table and the number of fits that it took."""
    (log := tmp_path / "log").mkdir()

    def sweep(theory=None, priors=None, **options):
        before = n_fits(log)
        theory = dataclasses.replace(theory or Scatter(), log=str(log))
        options = {"measures": first_centre, "out": tmp_path, "workers": 1} | options
        table = pc.sweep(theory, priors or {"p": uniform()}, **options)
        return table, n_fits(log) - before

    return sweep


def test_a_rerun_fits_only_the_new_points(run):
    measures = [first_centre, lambda pop: {"third": 1 / 3, "never": np.inf, "unknown": np.nan}]
    assert run(settings={"sd": [0.1, 0.2]}, seeds=2, measures=measures)[1] == 4
    larger = {"settings": {"sd": [0.3, 0.2, 0.1]}, "seeds": 3, "measures": measures}
    table, fits = run(**larger)
    assert fits == 9 - 4
    assert_frame_equal(table, run(**larger, out=None)[0], check_exact=True)


@pytest.mark.parametrize(
    "change",
    [
        {"theory": Scatter(sd=np.nextafter(0.1, 1))},
        {"priors": {"p": uniform(1 + 1e-12)}},
        {"priors": {"p": pc.Prior.from_density([0, 1], [1, 1], period=2.0)}},
        {"seeds": [1]},
        {"measures": [first_centre, "mean_spikes"]},
        {"measures": {"first_centre": lambda pop: pop.curves.centres[1]}},
    ],
)
def test_any_change_is_fitted_afresh(run, change):
    assert [run()[1], run()[1], run(**change)[1]] == [1, 0, 1]


def test_one_changed_sample_is_fitted_afresh(run):
    x = np.random.default_rng(0).random(2000)
    prior = pc.Prior.from_samples(x)
    assert [run(priors={"p": prior})[1] for _ in range(2)] == [1, 0]  # though it now holds caches
    x[1000] += 1e-9
    assert run(priors={"p": x})[1] == 1


def test_new_software_is_fitted_afresh(run, monkeypatch):
    run()
    monkeypatch.setattr(_sweep_store, "software", lambda: "the next release")
    assert run()[1] == 1


def test_a_failure_is_recorded_and_tried_again(run, tmp_path):
    with pytest.warns(pc.ConvergenceWarning, match="failed"):
        run(Scatter(trouble="raise once"))
    assert json.loads(stored(tmp_path)[0].read_text())["error"] == "RuntimeError: no luck"
    table, fits = run(Scatter(trouble="raise once"))
    assert (fits, table["error"][0]) == (1, "")


def test_a_stored_point_still_warns(run):
    for expected_fits in (1, 0):
        with pytest.warns(pc.ConvergenceWarning, match="not quite"):
            assert run(Scatter(trouble="warn"))[1] == expected_fits


@pytest.mark.parametrize("suffix", [".json", ".npz"])
@pytest.mark.parametrize("damage", [b"", b"[]", b'{"format": 1, "ke'])
def test_a_damaged_file_is_replaced(run, tmp_path, suffix, damage):
    run(populations=True)
    stored(tmp_path)[0].with_suffix(suffix).write_bytes(damage)
    assert [run(populations=True)[1] for _ in range(2)] == [1, 0]


def test_populations_are_stored_when_asked_for(run):
    run()
    (fresh, fits), (again, refits) = run(populations=True), run(populations=True)
    assert (fits, refits) == (1, 0)
    s = np.linspace(0, 1, 7)
    np.testing.assert_array_equal(
        again["population"][0].tuning(s), fresh["population"][0].tuning(s)
    )


def test_a_population_that_cannot_be_saved_is_still_returned(run):
    class Own(pc.Population):
        pass

    class Wrapped(Scatter):
        def solve(self, *arguments):
            pop = super().solve(*arguments)
            return Own(pop.prior, pop.curves, pop.response)

    for _ in range(2):
        with pytest.warns(pc.DataWarning, match="not stored"):
            table, fits = run(Wrapped(), populations=True)
        assert (type(table["population"][0]), fits) == (Own, 1)


SCRIPT = """
import dataclasses, functools, numpy as np, pandas as pd, scipy.stats
from numpy import sin as wave

HELD_OUT, TRUTH = np.arange(3000.0), scipy.stats.norm(0, 11)
TABLE = pd.DataFrame({"a": [1.0, 12.0], "b": ["x", "y"]})

@functools.cache
def helper(n):
    return 13 if n == 0 else helper(n - 1)

@dataclasses.dataclass(frozen=True)
class Scorer:
    offset: float
    POWER = 14

    @property
    def factor(self):
        return 15

def make(captured):
    def measure(pop, bound, default=16, *, keyword=17):
        inner = [wave(x) + 18 for x in HELD_OUT if x in {"u", "v"}]
        return np.mean(inner) + captured.factor + helper(2) + TRUTH.mean() + TABLE.a[1]
    return functools.partial(measure, bound=19)

measure = make(Scorer(20))
"""


def fingerprint_of(script, folder):
    (folder / "script.py").write_text(script)
    return fingerprint(runpy.run_path(str(folder / "script.py"), run_name="__main__")["measure"])


@pytest.mark.parametrize(
    ("old", "new"),
    [(str(number), "99") for number in range(11, 21)]
    + [("3000.0)", "3000.0) % 2999"), ("sin", "cos"), ("np.mean", "np.sum"), ("+ h", "- h")],
)
def test_everything_that_a_function_uses_counts(old, new, tmp_path):
    assert SCRIPT.count(old) == 1
    assert fingerprint_of(SCRIPT.replace(old, new), tmp_path) != fingerprint_of(SCRIPT, tmp_path)


def test_comments_and_unused_code_do_not_count(tmp_path):
    edited = "# a note\n\nUNUSED = 4\n" + SCRIPT
    assert fingerprint_of(edited, tmp_path) == fingerprint_of(SCRIPT, tmp_path)


def test_a_function_of_the_users_own_module_counts(monkeypatch):
    helpers = types.ModuleType("helpers")
    monkeypatch.setitem(sys.modules, "helpers", helpers)
    digests = set()
    for helpers.score in (lambda: 1, lambda: 2):
        digests.add(fingerprint(lambda pop: helpers.score()))
    assert len(digests) == 2


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("path", [Path("~/k.csv"), Path("k.csv")])
def test_a_path_counts_by_its_contents(run, home, path):
    for text, expected_fits in (("1", 1), ("1", 0), ("2", 1)):
        (home / "k.csv").write_text(text)
        table, fits = run(measures={"k": lambda pop: float(path.expanduser().read_text())})
        assert (table["k"][0], fits) == (float(text), expected_fits)


def test_a_file_named_by_a_string_is_not_watched_but_a_change_warns(run, home):
    measures = {"k": lambda pop: float(pd.read_csv("~/k.csv").k[0])}
    (home / "k.csv").write_text("k\n1")
    assert [run(measures=measures)[1] for _ in range(2)] == [1, 0]
    later = stored(home)[0].stat().st_mtime + 1
    os.utime(home / "k.csv", (later, later))
    with pytest.warns(pc.DataWarning, match="'~/k.csv'.*pathlib.Path"):
        assert run(measures=measures)[1] == 0


@pytest.mark.parametrize(("log", "refits"), [("log.txt", 0), (Path("log.txt"), 3)])
def test_a_measure_may_append_to_a_log(run, home, log, refits):
    def logged(pop):
        with Path(log).open("a") as file:
            return file.write("done\n")

    (home / "log.txt").touch()
    assert [run(measures=logged, seeds=3)[1] for _ in range(2)] == [3, refits]


def test_the_working_folder_does_not_count(run, home, monkeypatch):
    (home / "x.csv").write_text("1\n2\n4\n")
    priors = {"p": pc.Prior.from_density([0, 1], [1, 1], name="x.csv")}
    run(priors=priors)
    monkeypatch.chdir(home / "log")
    assert run(priors=priors)[1] == 0


def test_values_that_look_alike_differ():
    values = [1, 1.0, True, "1", (1,), [1], [[1], []], [[], [1]], np.ones(1), np.ones((1, 1))]
    values += [np.ma.masked_equal([1, 2], 1), np.ma.masked_equal([1, 2], 2), pd.Series([1])]
    values += [scipy.stats.Normal(mu=0), scipy.stats.Normal(mu=1), scipy.stats.norm(1).pdf]
    values += [scipy.stats.norm(2).pdf, np.vectorize(lambda x: 1), np.vectorize(lambda x: 2)]
    assert len(set(map(fingerprint, values))) == len(values)


def imports_as_it_runs(pop):
    from tests.study.sweep.toys import first_centre

    return first_centre(pop)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (functools.partial(pc.mse, rng=np.random.default_rng(0)), "a random generator"),
        (lambda pop, lock=threading.Lock(): 0, "a lock"),  # noqa: B008
        (imports_as_it_runs, "the module 'tests.study.sweep.toys'"),
    ],
)
def test_what_cannot_be_fingerprinted_is_not_stored(run, measure, message):
    with pytest.raises(ValueError, match=message):
        run(measures=measure)
