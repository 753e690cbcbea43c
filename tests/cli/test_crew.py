"""The command shares its work with a crew, which changes no result and survives a death."""

import os
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest

import popcode as pc
from popcode._base.workers import Pool, has_crew, shared_out, with_crew


def helped(folder, parent, then):
    """Return tasks of which the first, in this process, waits until a worker has taken the last."""

    def task(index):
        if os.getpid() != parent:
            (folder / "taken").touch()
            return then(index)
        deadline = time.monotonic() + 120
        while not (folder / "taken").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return index, parent

    return [partial(task, index) for index in range(6)]


def test_a_crew_does_each_task_once_and_keeps_the_order(tmp_path):
    tasks = helped(tmp_path, os.getpid(), lambda index: (index, os.getpid()))
    with with_crew(2, "math"):
        indices, processes = zip(*Pool(2, False).map(lambda task: task(), tasks, ""), strict=True)
    assert (indices, len({*processes})) == ((0, 1, 2, 3, 4, 5), 2)
    assert not has_crew()


def test_what_a_dead_worker_left_undone_is_done_here(tmp_path):
    with with_crew(2, "math"):
        done = dict(shared_out(helped(tmp_path, os.getpid(), os._exit)))
        assert done == {index: (index, os.getpid()) for index in range(6)}
        assert dict(shared_out([int, float])) == {0: 0, 1: 0}
        with pytest.raises(ZeroDivisionError):
            list(shared_out([int, lambda: 1 / 0]))


def test_the_work_is_done_where_no_process_can_start(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("/dev/shm")

    monkeypatch.setattr("popcode._base.crew.ProcessPoolExecutor", refuse)
    with with_crew(2, "math"):
        assert Pool(2, False).map(abs, [-1, -2], "") == [1, 2]


@pytest.mark.slow
def test_the_command_writes_the_same_with_a_crew_as_alone(tmp_path):
    s = np.geomspace(200, 8000, 8)
    table = np.c_[s, 1e-4 / pc.priors.acoustic().pdf(s) * np.tile([1.1, 0.9], 4)]
    np.savetxt(tmp_path / "t.csv", table, delimiter=",", header="stimulus,threshold", comments="")
    command = (
        "-m popcode compare acoustic --theories infomax,homogeneous --thresholds t.csv --quiet"
    )
    written = []
    for workers in "12":
        arguments = [sys.executable, *command.split(), "--workers", workers, "--out", workers]
        done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        files = [path for path in (tmp_path / workers).glob("[a-z]*") if path.suffix != ".npz"]
        written.append({path.name: path.read_bytes() for path in files})
    assert written[0] == written[1]
