"""Real worker processes and a real Dask cluster on loopback, disturbed and undisturbed."""

import importlib
import logging
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy.stats
from pandas.testing import assert_frame_equal

import popcode as pc
from popcode.study.sweep import _engines as _sweep_engines
from popcode.study.sweep._store import Store
from tests.study.sweep.toys import Gate, Scatter, first_centre, stored, uniform, wait_until

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses SIGKILL")


def real_sweep(**engine):
    """A fit from random starts, and a measure that is sampled."""
    priors = {"samples": np.random.default_rng(0).gamma(3, size=300), "density": uniform()}
    truth = scipy.stats.gamma(3)
    measures = ["information", "mse", "rate", {"draw": lambda pop, rng: truth.ppf(rng.random())}]
    theory, settings = pc.MixtureVAE(3, restarts=0), {"beta": [0.5, 0.8]}
    return pc.sweep(theory, priors, settings, 2, measures=measures, progress=False, **engine)


def gated_sweep(folder, **options):
    """Six points, of which the third waits at a gate."""
    measures = [first_centre, Gate(str(folder), n_neurons=3)]
    settings = {"n_neurons": range(1, 7)}
    return pc.sweep(Scatter(), uniform(), settings, measures=measures, progress=False, **options)


def deadly_sweep(**engine):
    settings = {"trouble": ["none", "die", "warn", "raise"]}
    with pytest.warns(pc.ConvergenceWarning, match="2 of 4 points failed"):
        table = pc.sweep(Scatter(), uniform(), settings, measures=first_centre, **engine)
    return [text[:23] for text in table["error"] + table["warnings"]]


DEADLY = ["", "The worker process died", "ConvergenceWarning: not", "RuntimeError: no luck"]


def identities(paths):
    return [(path.stat().st_ino, path.stat().st_mtime_ns) for path in paths]


@pytest.fixture(scope="module")
def serial():
    return real_sweep(workers=1)


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_processes_give_the_serial_table(serial, tmp_path):
    table = real_sweep(workers=2, populations=True, out=tmp_path)
    assert [pop.rate for pop in table.pop("population")] == list(serial["rate"])
    assert_frame_equal(table, serial, check_exact=True)


def test_workers_never_answer_with_other_code_than_the_callers(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = tmp_path / "own_measures.py"
    source.write_text("VALUE = 1\ndef value(pop): return VALUE")
    module = importlib.import_module("own_measures")

    def values(**options):
        options |= {"measures": module.value, "workers": 2, "progress": False}
        return list(pc.sweep(Scatter(), uniform(), seeds=2, **options).get("value", []))

    assert values() == [1, 1]
    source.write_text("VALUE = 20\ndef value(pop): return VALUE")
    importlib.reload(module)
    assert values(out=tmp_path) == [20, 20]
    module.VALUE = 300  # which a worker's own import cannot see
    with pytest.warns(pc.ConvergenceWarning, match="differ from the caller's"):
        assert values() == []


def test_a_point_that_kills_its_process_is_recorded():
    assert deadly_sweep(workers=2, progress=False) == DEADLY


@posix_only
def test_a_killed_sweep_loses_no_finished_point(tmp_path):
    script = "import sys, tests.study.sweep.test_engines as t; "
    script += "t.gated_sweep(sys.argv[1], out=sys.argv[1], workers=1)"
    command = [sys.executable, "-c", script, str(tmp_path)]
    with subprocess.Popen(command, cwd=Path(__file__).parents[3]) as process:
        try:
            wait_until(lambda: any(tmp_path.glob("held-*")) or process.poll() is not None)
        finally:
            process.kill()
    finished = stored(tmp_path)
    assert (process.returncode, len(finished)) == (-signal.SIGKILL, 2)

    before = identities(finished)
    (tmp_path / "open").touch()
    resumed = gated_sweep(tmp_path, out=tmp_path, workers=1)
    assert identities(finished) == before
    assert len(stored(tmp_path)) == 6
    assert_frame_equal(resumed, gated_sweep(tmp_path, workers=1), check_exact=True)


@posix_only
def test_workers_start_without_streams_and_end_with_a_killed_parent(tmp_path):
    script = "import sys, tests.study.sweep.test_engines as t; "
    script += "t.gated_sweep(sys.argv[1], workers=2)"
    command = ["sh", "-c", 'exec "$@" >&- 2>&-', "sh", sys.executable, "-c", script, str(tmp_path)]
    with subprocess.Popen(command, cwd=Path(__file__).parents[3]) as process:
        try:
            wait_until(lambda: any(tmp_path.glob("held-*")) or process.poll() is not None)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()

    def has_ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(children) >= 2
    try:
        wait_until(lambda: all(map(has_ended, children)), seconds=60)
    finally:
        for child in children:
            if not has_ended(child):
                child.kill()


def test_a_worker_starts_without_pandas_or_torch():
    script = "import sys, popcode.study.sweep._engines; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "torch", "popcode.saving"} & set(loaded)


def test_populations_come_back_with_the_callers_prior(client):
    prior = pc.Prior.from_samples(np.random.default_rng(0).random(100))
    for engine in ({"workers": 1}, {"workers": 2}, {"cluster": client}):
        table = pc.sweep(Scatter(), prior, seeds=2, measures=[], populations=True, **engine)
        assert [pop.prior is prior for pop in table["population"]] == [True, True]


def test_a_lost_scheduler_loses_no_finished_point(tmp_path, monkeypatch):
    import dask
    from distributed import LocalCluster

    def lose_scheduler(store, index, outcome, write=Store.write):
        write(store, index, outcome)
        if len(stored(tmp_path)) == 1:
            cluster.sync(cluster.scheduler.close)

    monkeypatch.setattr(Store, "write", lose_scheduler)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "protocol": "tcp"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster,
    ):
        address = cluster.scheduler_address
        with pytest.warns(pc.ConvergenceWarning, match="scheduler was lost"):
            table = pc.sweep(
                Scatter(), uniform(), seeds=20, measures=first_centre, out=tmp_path, cluster=address
            )
        with pytest.raises(ConnectionError, match="No Dask scheduler answers"):
            pc.sweep(Scatter(), uniform(), cluster=address)
    whole = pc.sweep(Scatter(), uniform(), seeds=20, measures=first_centre, out=tmp_path, workers=1)
    finished = table["error"] == ""
    assert 0 < finished.sum() < 20
    assert_frame_equal(table[finished], whole[finished])


def test_dask_gives_the_serial_table(serial, client):
    assert_frame_equal(real_sweep(cluster=client), serial, check_exact=True)
    assert_frame_equal(real_sweep(cluster=client.scheduler.address), serial, check_exact=True)


class Fragile(float):
    def __reduce__(self):
        return float, (2 * self,)


def test_a_setting_that_changes_on_its_way_to_a_worker_is_caught(client):
    with pytest.warns(pc.ConvergenceWarning, match="did not survive the transfer"):
        table = pc.sweep(
            Scatter(), uniform(), {"sd": [0.1, Fragile(0.1)]}, measures=[], cluster=client
        )
    assert list(table["error"] != "") == [False, True]


def test_a_worker_with_other_versions_is_refused(client, monkeypatch):
    ours = _sweep_engines.versions() | {"numpy": "1.0"}
    monkeypatch.setattr(_sweep_engines, "versions", lambda: ours)
    with pytest.warns(pc.ConvergenceWarning, match=r"The worker has numpy .*, not 1\.0"):
        pc.sweep(Scatter(), uniform(), cluster=client, progress=False)


@posix_only
def test_a_killed_dask_worker_loses_no_finished_point(client, tmp_path):
    with ThreadPoolExecutor(1) as background:
        running = background.submit(gated_sweep, tmp_path, out=tmp_path, cluster=client)
        try:
            wait_until(lambda: any(tmp_path.glob("held-*")) and len(stored(tmp_path)) >= 2)
            finished = stored(tmp_path)
            before = identities(finished)
            victim = int(next(tmp_path.glob("held-*")).name.removeprefix("held-"))
            assert victim in client.run(os.getpid).values()
            os.kill(victim, signal.SIGKILL)
        finally:
            (tmp_path / "open").touch()
        table = running.result()
    assert len(list(tmp_path.glob("held-*"))) == 2  # another process took the point over
    assert identities(finished) == before
    assert_frame_equal(table, gated_sweep(tmp_path, workers=1), check_exact=True)


def test_a_point_that_kills_dask_workers_is_recorded(client, monkeypatch):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)  # fewer restarts
    assert deadly_sweep(cluster=client, progress=False) == DEADLY
