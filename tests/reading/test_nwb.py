"""NWB files, written by pynwb in the layouts of the Allen Institute and of DANDI."""

import datetime
import sys

import h5py
import numpy as np
import pynwb
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pynwb import ophys

import popcode as pc
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions
from popcode.cli.evidence import RecordingOptions

RNG = np.random.default_rng(0)
S = RNG.permutation(np.repeat([0.0, 45, 90, 135], 6))
ONSETS = 100.0 + 2 * np.arange(S.size)
COUNTS = RNG.poisson(6, (S.size, 4))
DURING = (0.05, 0.5)
GRATINGS = "drifting_gratings_presentations.orientation"


def train(unit, onsets=ONSETS):
    """The spikes to be counted, among others that lie just outside each window."""
    inside = np.repeat(onsets, COUNTS[:, unit]) + RNG.uniform(*DURING, COUNTS[:, unit].sum())
    return np.sort(np.concatenate([inside, onsets + 0.049, onsets + 0.5, onsets + 1.2]))


def new_file():
    start = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    return pynwb.NWBFile(session_description="a test", identifier="1", session_start_time=start)


def add_electrodes(file, ids, locations):
    probe = file.create_electrode_group("probeA", "", "brain", file.create_device(name="probeA"))
    for number, location in zip(ids, locations, strict=True):
        file.add_electrode(id=number, group=probe, location=location)


def saved(file, factory, name):
    path = factory.mktemp("nwb") / name
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(file)
    return path


@pytest.fixture(scope="module")
def allen(tmp_path_factory):
    """A table for each stimulus, numbers as text, and areas by way of each unit's peak channel."""
    file = new_file()
    add_electrodes(file, [850, 852], ["CA1", "VISp"])
    gratings = file.create_time_intervals("drifting_gratings_presentations", "")
    gabors = file.create_time_intervals("gabors_presentations", "")
    for table in (gratings, gabors):
        table.add_column("orientation", "")
    gratings.add_column("spatial_frequency", "")
    frames = pynwb.TimeSeries(name="timestamps", data=ONSETS, unit="s", timestamps=ONSETS)
    file.add_acquisition(frames)
    for trial, (onset, s) in enumerate(zip(ONSETS, S, strict=True)):
        texts = ("null", "null") if trial == 3 else (str(s), "0.04")
        row = {"orientation": texts[0], "spatial_frequency": texts[1]}
        gratings.add_interval(onset, onset + 1, tags=["stimulus"], timeseries=[frames], **row)
    gabors.add_row(start_time=1.0, stop_time=2.0, orientation=0.0)
    file.add_invalid_time_interval(ONSETS[5] + 0.4, ONSETS[6] + 0.05, tags=["probeA"])
    for name in ("quality", "peak_channel_id"):
        file.add_unit_column(name, "")
    for unit, (quality, channel) in enumerate(
        [("good", 852), ("good", 850), ("noise", 852), ("good", 852)]
    ):
        spikes = train(unit)[:: -1 if unit == 3 else 1]  # one is out of order
        row = {"quality": quality, "peak_channel_id": channel, "waveform_mean": np.zeros((8, 5))}
        probe = file.electrode_groups["probeA"]
        file.add_unit(id=950 + unit, spike_times=spikes, electrode_group=probe, **row)
    return saved(file, tmp_path_factory, "session.nwb")


@pytest.fixture(scope="module")
def dandi(tmp_path_factory):
    """One table of trials that begin before their stimulus, and units that come and go."""
    file = new_file()
    add_electrodes(file, [0, 1], ["V1", "MT"])
    for name in ("direction", "stim_on_time", "correct"):
        file.add_trial_column(name, "")
    for trial, (onset, s) in enumerate(zip(ONSETS, S, strict=True)):
        row = {"direction": np.nan if trial == 0 else s, "correct": trial != 1}
        file.add_trial(start_time=onset - 0.3, stop_time=onset + 1, stim_on_time=onset, **row)
    observed = [
        [[0.0, ONSETS[7] + 0.2], [ONSETS[7] + 0.2, 200.0]],  # no gap
        [[ONSETS[20], 200.0], [0.0, ONSETS[10] + 0.2]],
        [[0.0, 200.0]],
        [[0.0, 50.0]],
    ]
    for unit, intervals in enumerate(observed):
        file.add_unit(spike_times=train(unit), obs_intervals=intervals, electrodes=[unit // 2])
    return saved(file, tmp_path_factory, "sub-01_ecephys.nwb")


@pytest.fixture(scope="module")
def imaging(tmp_path_factory):
    """Two planes with a rate, stored as integers, and a second kind of trace with timestamps."""
    file = new_file()
    file.add_trial_column("direction", "")
    for onset, s in zip(ONSETS, S, strict=True):
        file.add_trial(start_time=onset, stop_time=onset + 1, direction=s)
    plane = file.create_imaging_plane(
        name="plane",
        optical_channel=ophys.OpticalChannel(name="green", description="", emission_lambda=500.0),
        description="",
        device=file.create_device(name="microscope"),
        excitation_lambda=920.0,
        indicator="GCaMP",
        location="V1",
    )
    module = file.create_processing_module("ophys", "")
    cells = module.add(ophys.ImageSegmentation()).create_plane_segmentation("", plane, "cells")
    cells.add_column("iscell", "")
    for cell in range(4):
        cells.add_roi(id=10 + cell, image_mask=np.ones((2, 2)), iscell=[float(cell != 1), 0.9])
    times = 90.025 + np.arange(555) / 10  # which end within the last trial but one
    data = np.full((times.size, 4), 99, np.int16)
    for onset, counts in zip(ONSETS, COUNTS, strict=True):
        data[(times >= onset + DURING[0]) & (times < onset + DURING[1])] = counts
    dff, raw = module.add(ophys.DfOverF()), module.add(ophys.Fluorescence())
    scaled = {"conversion": 0.5, "offset": -1.0, "starting_time": times[0], "rate": 10.0}
    for group, name, rows, timing in [
        (dff, "plane0", [1, 0], scaled),
        (dff, "plane1", [2, 3], scaled),
        (raw, "raw", [0, 1, 2, 3], {"timestamps": times}),
    ]:
        rois = cells.create_roi_table_region("", rows)
        group.create_roi_response_series(
            name=name, data=data[:, rows], rois=rois, unit="a.u.", **timing
        )
    return saved(file, tmp_path_factory, "imaging.nwb")


def read(*arguments, **options):
    with pytest.warns(pc.DataWarning) as caught:
        s, counts = pc.read_counts(*arguments, **{"during": DURING} | options)
    return s, counts, " ".join(str(each.message) for each in caught)


def test_the_allen_layout_gives_the_counts_that_were_put_in(allen):
    readings = []
    where = ["location=VISp", {"quality": "good"}]
    s, counts, said = read(allen, GRATINGS, where, on_read=readings.append)
    kept = np.delete(np.arange(S.size), [3, 5])
    assert_array_equal(s, S[kept])
    assert_array_equal(counts, COUNTS[kept][:, [0, 3]])
    assert list(counts) == ["950", "953"]
    assert "left out 1 of 24 rows for a missing" in said
    assert "left out 1 of 23 trials that overlap its invalid_times" in said
    assert (readings[0].rows_used, readings[0].rows_left_out) == (22, 2)
    assert "2 of 4 in units" in str(readings[0])
    assert "'quality' is noise for 1 of the 4" in read(allen, GRATINGS)[2]


def test_the_dandi_layout_leaves_out_what_a_unit_did_not_observe(dandi):
    s, counts, said = read(dandi, "direction", "correct=True", onset="stim_on_time")
    expected = COUNTS.astype(float)
    expected[10:20, 1] = np.nan
    assert_array_equal(s, S[2:])
    assert_array_equal(counts, expected[2:, [0, 2, 1]])
    assert list(counts) == ["0", "2", "1"]
    assert "left out 1 neuron observed at too few stimuli (3)" in said
    assert "10 responses of 1 neuron were not observed" in said
    _, counts, said = read(dandi.parent, "direction", ["location=MT", "trials.id<9"])
    assert (list(counts), len(counts)) == (["2"], 8)
    assert "took times from 'start_time', though it also has 'stim_on_time'" in said


def test_a_count_does_not_depend_on_which_other_units_were_chosen(tmp_path_factory):
    file = new_file()
    flashes = file.create_time_intervals("flashes_250_ms", "")
    flashes.add_column("direction", "")
    for onset, s in zip(ONSETS[::-1], S, strict=True):
        flashes.add_row(start_time=onset, stop_time=onset + 1, direction=s)
    brief = ONSETS[9] + np.linspace(0.1, 0.4, 50)
    for number, spikes in {9: brief, 2: [], 40: train(0), 7: ONSETS[[0, 20]] + 0.05}.items():
        file.add_unit(id=number, spike_times=spikes)
    path = saved(file, tmp_path_factory, "a.nwb")
    expected = np.zeros((S.size, 4))
    expected[9, 0], expected[:, 2], expected[[0, 20], 3] = 50, COUNTS[:, 0], 1
    for units, columns in [([9, 2, 40, 7], [0, 1, 2, 3]), ([9], [0]), ([2, 7], [1, 3])]:
        counts = pc.read_counts(path, "direction", {"unit": units}, during=DURING)[1]
        assert_array_equal(counts, expected[::-1, columns])


def test_spikes_on_another_clock_are_no_silent_zeros(dandi):
    assert "no unit fired in any trial" in read(dandi, "direction", sample_rate=30000)[2]


def test_several_files_are_never_joined_by_a_guess(allen, dandi):
    with pytest.raises(ValueError, match="unclear what its files share"):
        pc.read_counts([allen, dandi], "direction", during=DURING)


def test_traces_are_averaged_in_their_unit(imaging):
    s, means, said = read(imaging, ("direction", "DfOverF"), noise="gaussian")
    assert_array_equal(s, S[:-1])
    assert_allclose(means[["10", "11", "12", "13"]], COUNTS[:-1] / 2 - 1)
    assert "left out 1 of 24 trials that were not recorded" in said
    assert "'iscell[0]' is 0 for 1 of the 4" in said
    means = read(imaging, ("direction", "raw"), "iscell[0]=1", noise="gaussian")[1]
    assert_allclose(means, COUNTS[:-1, [0, 2, 3]])


@pytest.mark.parametrize(
    ("file", "columns", "options", "message"),
    [
        ("allen", "orientation", {}, "several of its tables.*'gabors_presentations.orientation'"),
        ("allen", "angle", {}, "none of its tables has 'angle'.*spatial_frequency"),
        ("allen", GRATINGS, {"during": None}, r"--during 0.05,0.5\). A typical trial lasts 1 s"),
        ("allen", GRATINGS, {"during": (50, 500)}, "spans several trials, which start 2 s apart"),
        ("allen", GRATINGS, {"where": "id=3"}, "write 'trials.id' or 'units.id'"),
        ("allen", GRATINGS, {"where": "area=V1"}, "no column 'area'.*location"),
        ("imaging", "direction", {}, "several sets.*'ophys.Fluorescence.raw'"),
        ("imaging", ("direction", "ophys"), {}, "several sets"),
        ("imaging", ("direction", "raw"), {}, "--noise gaussian"),
        ("imaging", ("direction", "raw"), {"sample_rate": 30}, "its traces have timestamps"),
    ],
)
def test_what_is_unclear_is_asked(request, file, columns, options, message):
    with pytest.raises(ValueError, match=message):
        pc.read_counts(request.getfixturevalue(file), columns, **{"during": DURING} | options)


def test_files_that_cannot_be_read_say_why(allen, write, monkeypatch):
    with pytest.raises(ValueError, match="damaged or cut short"):
        pc.read_counts(write(allen.read_bytes()[:5000], "cut.nwb"), GRATINGS, during=DURING)
    h5py.File(other := write("", "other.h5"), "w").close()
    with pytest.raises(ValueError, match="HDF5 file but not NWB 2"):
        pc.read_counts(other, GRATINGS, during=DURING)
    with pytest.raises(FileNotFoundError):
        pc.read_counts(allen.with_name("absent.nwb"), GRATINGS, during=DURING)
    with pytest.raises(ValueError, match="only read_counts"):
        pc.read_tuning(allen)
    monkeypatch.setitem(sys.modules, "pynwb", None)
    with pytest.raises(ValueError, match=r"popcode\[nwb\]"):
        pc.read_counts(allen, GRATINGS, during=DURING)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::popcode.DataWarning")
def test_the_command_line_gives_each_condition_to_its_file(allen, write):
    prior = write("task,angle\n" + "".join(f"{t},{a}\n" for t in "ab" for a in range(0, 180, 9)))
    options = RecordingOptions(counts=allen, count_columns=GRATINGS, during="0.05,0.5")
    reading = ReadingOptions(where=["task=a", "location=VISp"], period="180")
    recording = options.read(Inputs(str(prior), reading, options.files()))["tuning"]
    assert recording.labels == ("950", "952", "953")
    assert recording.window == pytest.approx(0.45)
