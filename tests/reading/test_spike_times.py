"""Spike times beside a table of trials."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import popcode as pc
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions
from popcode.cli.evidence import RecordingOptions
from popcode.reading.readers.counts.timed import _counting, _spikes

RNG = np.random.default_rng(0)
TRIALS = pd.DataFrame({"onset": 1 + 0.7 * np.arange(24), "angle": np.arange(24) % 4 * 45.0})
TICKS = RNG.integers(0, 1900, 3000) * 10  # ms, in no order, and many on the edges of windows
UNITS = RNG.choice([2, 7, 10], TICKS.size)
SPIKES = pd.DataFrame({"unit": UNITS, "time": TICKS / 1000})


def by_brute_force(start=50, stop=500):
    after = TICKS - (1000 + 700 * np.arange(24))[:, None]
    inside = (start <= after) & (after < stop)
    return np.column_stack([(inside & (unit == UNITS)).sum(axis=1) for unit in (2, 7, 10)])


@pytest.fixture
def read(tmp_path):
    def read(spikes=SPIKES, trials=TRIALS, during=(0.05, 0.5), **options):
        trials.to_csv(tmp_path / "trials.csv", index=False)
        if isinstance(spikes, pd.DataFrame):
            spikes.to_csv(tmp_path / "spikes.csv", index=False)
            spikes = tmp_path / "spikes.csv"
        return pc.read_counts(tmp_path / "trials.csv", spikes=spikes, during=during, **options)[1]

    return read


@pytest.fixture
def kilosort(tmp_path):
    (folder := tmp_path / "sorted").mkdir()
    np.save(folder / "spike_times.npy", (30 * TICKS[:, None]).astype(np.uint64))
    np.save(folder / "spike_clusters.npy", UNITS.astype(np.uint32))
    params = "raise SystemExit\ndat_path = 'C:\\Users\\a.bin'\nsample_rate = 30000.  # Hz\n"
    (folder / "params.py").write_text(params)
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n10\tgood\n7\tnoise\n99\tgood\n")
    (folder / "cluster_info.tsv").write_text("id\tdepth\tgroup\n2\t40\tgood\n10\t900\tmua\n")
    return folder


def test_a_kilosort_folder(read, kilosort, monkeypatch):
    monkeypatch.setattr(_spikes, "_CHUNK", 700)
    with pytest.warns(pc.DataWarning, match="'group' is noise for 1 of the 3"):
        counts = read(kilosort)
    assert list(counts) == ["2", "7", "10"]
    assert_array_equal(counts, by_brute_force())
    counts = read(kilosort / "spike_times.npy", where=["group=good", "angle>0"])
    assert_array_equal(counts, by_brute_force()[TRIALS["angle"] > 0][:, [2]])
    in_samples = TRIALS.assign(onset=TRIALS["onset"] * 30000).rename(columns={"onset": "sample"})
    counts = read(kilosort, in_samples, onset="sample", where="group!=noise")
    assert_array_equal(counts, by_brute_force()[:, [0, 2]])
    (kilosort / "params.py").write_text("sample_rate = 30 * 1000\n")
    with pytest.raises(ValueError, match="--sample-rate"):
        read(kilosort)
    assert_array_equal(read(kilosort, sample_rate=30000, where="unit=2"), by_brute_force()[:, :1])
    with pytest.raises(ValueError, match="holds spikes but no trials"):
        pc.read_counts(kilosort)


def test_every_layout_of_plain_times_gives_the_same_counts(read, tmp_path):
    trains = {f"unit{u}": rows["time"].reset_index(drop=True) for u, rows in SPIKES.groupby("unit")}
    (tmp_path / "units").mkdir()
    for name, times in trains.items():
        np.savetxt(tmp_path / "units" / f"{name}.txt", times)
    np.savez(tmp_path / "trains.npz", **trains)
    np.savez(tmp_path / "list.npz", spike_times=TICKS / 1000, spike_clusters=UNITS)
    np.savetxt(tmp_path / "bare.txt", SPIKES)
    in_ms = pd.DataFrame({"time (ms)": TICKS, "cluster": UNITS})
    files = [tmp_path / name for name in ("units", "trains.npz", "list.npz", "bare.txt")]
    for spikes in (SPIKES, pd.DataFrame(trains), in_ms, *files):
        assert_array_equal(read(spikes), by_brute_force())


def test_units_are_selected_by_what_is_said_of_them_and_never_merged(read):
    assert list(read(SPIKES.assign(area=np.where(UNITS == 7, "MT", "V1")), where="area=MT")) == [
        "7"
    ]
    with pytest.warns(pc.DataWarning, match="numbered afresh for each 'channel'"):
        assert_array_equal(read(SPIKES.assign(channel=UNITS, unit=1)), by_brute_force())


def test_windows_that_reach_the_next_trial_are_counted_with_a_warning(read):
    with pytest.warns(pc.DataWarning, match="in 23 of 24 trials.*0.2 s after the next onset"):
        assert_array_equal(read(during=(0, 0.9)), by_brute_force(0, 900))
    with pytest.warns(pc.DataWarning, match="after the next onset"):  # which need not be chosen
        read(during=(0, 0.9), where="angle=0")


def test_the_trials_of_another_session_are_on_another_clock(read):
    both = pd.concat([TRIALS.assign(day=1), TRIALS.assign(day=2, onset=TRIALS["onset"] + 0.1)])
    with pytest.raises(ValueError, match=r"sessions \(1, 2\) overlap in time"):
        read(trials=both)
    assert_array_equal(read(trials=both, where="day=1"), by_brute_force())


def test_runs_may_restart_the_clock_but_kinds_of_block_may_alternate(read):
    runs = TRIALS.assign(run=np.arange(24) // 12, onset=1 + 1.4 * (np.arange(24) % 12.5))
    with pytest.raises(ValueError, match=r"runs or sessions \(0, 1\) overlap in time"):
        read(trials=runs)
    assert_array_equal(read(trials=TRIALS.assign(block=np.arange(24) // 4 % 2)), by_brute_force())


def test_each_session_is_counted_with_its_own_spikes(tmp_path, kilosort):
    for mouse, unit in [(1, 7), (2, 2), (10, 10)]:
        TRIALS.to_csv(tmp_path / f"mouse{mouse}_trials.csv", index=False)
        SPIKES[unit == UNITS].to_csv(tmp_path / f"spikes_mouse{mouse}.csv", index=False)
    trials, spikes = tmp_path / "*_trials.csv", tmp_path / "spikes_*.csv"
    counts = pc.read_counts(trials, spikes=spikes, during=(0.05, 0.5), join="sessions")[1]
    assert_array_equal(np.hstack(counts), by_brute_force()[:, [1, 0, 2]])
    for given, join in [(spikes, "trials"), (spikes, None), (kilosort, "sessions")]:
        with pytest.raises(ValueError, match="unclear which spikes go with each"):
            pc.read_counts(trials, spikes=given, during=(0.05, 0.5), join=join)
    with pytest.raises(ValueError, match="several recordings"):
        pc.read_counts(tmp_path / "mouse1_trials.csv", spikes=spikes, during=(0.05, 0.5))


def test_the_files_of_a_sorting_are_not_taken_for_units(read, kilosort):
    pattern = kilosort.parent / "*" / "spike_times.npy"
    assert_array_equal(read(pattern, where="group!=noise"), by_brute_force()[:, [0, 2]])
    probe = shutil.copytree(kilosort, kilosort.with_name("probe2"))
    with pytest.raises(ValueError, match="several recordings"):
        read(pattern, sample_rate=30000)
    (probe / "spike_times.npy").rename(probe / "times.npy")
    with pytest.raises(ValueError, match=r"spike_clusters.npy.*not one unit's spike times"):
        read(probe / "*.npy", sample_rate=30000)


def test_units_with_hardly_a_spike_are_not_lost_in_silence(read, tmp_path):
    np.savez(path := tmp_path / "a.npz", unit1=TICKS / 1000, unit2=[], unit3=[1.1])
    with pytest.warns(pc.DataWarning, match="left out 'unit3', 'unit2'"):
        assert list(read(path)) == ["unit1"]


def test_the_times_of_a_stimulus_are_neither_the_stimulus_nor_samples(read, tmp_path, kilosort):
    trials = TRIALS.assign(stim_end=TRIALS["onset"] + 0.5).rename(columns={"onset": "sample_on"})
    readings = []
    counts = read(
        kilosort, trials, onset="sample_on", where="group!=noise", on_read=readings.append
    )
    assert_array_equal(counts, by_brute_force()[:, [0, 2]])
    assert dict(readings[0].columns)["stimulus"] == "angle"


def test_blank_and_aborted_trials_are_counted(read):
    flagged = TRIALS.assign(blank_sweep=TRIALS.index < 2)
    worded = TRIALS.assign(angle=["Blank", "blank", *TRIALS["angle"][2:]])
    for trials in (flagged, worded):
        with pytest.warns(pc.DataWarning, match="2 of 24 trials that are marked as blank"):
            assert_array_equal(read(trials=trials, columns="angle"), by_brute_force()[2:])
    read(trials=TRIALS.assign(stop_time=TRIALS["onset"] + RNG.uniform(0.23, 0.27, 24)))
    with pytest.warns(pc.DataWarning, match="in 3 of 24 trials.*if they were aborted"):
        read(trials=TRIALS.assign(stop_time=TRIALS["onset"] + ([0.1] * 3 + [0.6] * 21)))


def test_a_response_may_come_several_frames_after_its_stimulus(read):
    with pytest.warns(pc.DataWarning, match="unless the neurons take that long"):
        counts = read(trials=TRIALS.assign(onset=1 + 0.02 * np.arange(24)), during=(0.06, 0.08))
    assert_array_equal(counts.sum(axis=1), np.histogram(TICKS, np.arange(1059, 1540, 20))[0])


def test_trials_that_were_not_recorded_are_no_zeros(read):
    with pytest.warns(pc.DataWarning, match="left out 4 of 24 trials that were not recorded"):
        assert_array_equal(read(SPIKES[TICKS < 15200]), by_brute_force()[:20])
    with pytest.warns(pc.DataWarning, match=r"no unit fired in 1 trial \(the first at 8 s\)"):
        read(SPIKES[(TICKS < 8000) | (TICKS > 8600)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spikes": SPIKES.assign(time=TICKS)}, "whole numbers; give sample_rate="),
        ({"spikes": SPIKES.assign(time=TICKS + 0.5)}, "busiest unit.*1000 for milliseconds"),
        ({"trials": TRIALS.assign(onset=TRIALS["onset"] * 1000)}, "24 of 24 trials lie outside"),
        ({"trials": TRIALS.assign(onset=0.5)}, "24 trials start at 0.5 s"),
        ({"trials": TRIALS.rename(columns={"onset": "when"})}, "--onset"),
        ({"spikes": SPIKES.assign(session=TICKS % 20)}, "its own clock"),
        ({"spikes": SPIKES.set_axis(["a", "b"], axis=1)}, "call one 'time' and one 'unit'"),
        ({"during": (50, 500)}, "give it in seconds"),
        ({"during": (0.5, 0.05)}, "earlier time first"),
        ({"during": 0.5}, "not two times"),
        ({"spikes": None}, r"during= \(--during\) applies to spike times"),
    ],
)
def test_times_that_cannot_be_right_are_refused(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(**options)


def test_the_limit_is_stated(read, monkeypatch):
    monkeypatch.setattr(_counting, "MAX_RESPONSES", 71)
    with pytest.raises(ValueError, match="24 trials of 3 neurons are past the limit of 71"):
        read()


@pytest.mark.filterwarnings("ignore::popcode.DataWarning")
def test_the_command_line(kilosort, write):
    trials = write(TRIALS.to_csv(index=False))
    options = RecordingOptions(counts=trials, spikes=kilosort, during="0.05,0.5")
    where = ReadingOptions(where=["group!=noise", "onset>1"])
    inputs = Inputs("cardinal", where, options.files())
    assert options.read(inputs)["tuning"].labels == ("2", "10")
    assert inputs.readings["counts"].where == (("onset", "above 1"), ("group", "not noise"))
