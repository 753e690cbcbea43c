"""MATLAB, Octave and NumPy files, in which what was not asked for neither blocks nor joins."""

import struct
import sys
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from popcode import DataWarning
from popcode.reading import _options, read_prior, read_thresholds, read_tuning

SPEED = np.array([0.5, 1.25, 2, 3.5, 7])
RATES = np.arange(15.0).reshape(5, 3)


def samples(*arguments, **options):
    return read_prior(*arguments, **options).samples.points


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def matlab_object(name):
    """The bytes with which MATLAB stores a fit, a table or a string. SciPy cannot write them."""
    handle = [(6, struct.pack("<II", 13, 0)), (5, struct.pack("<ii", 1, 1)), (1, b"")]
    handle = b"".join(element(*each) for each in [*handle, (6, struct.pack("<I", 0xDD000000))])
    parts = [(6, struct.pack("<II", 17, 0)), (1, name), (1, b"MCOS"), (1, b"cfit"), (14, handle)]
    return element(14, b"".join(element(*part) for part in parts))


def save_hdf5(path, **variables):
    """Write MATLAB 7.3. A list is a cell array, and a tuple is a field of a struct array."""

    def store(group, name, value):
        kind, marks = "double", {}
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                store(node, field, item)
        else:
            if isinstance(value, list | tuple):
                items = [store(refs, str(len(refs)), item).ref for item in value]
                value, kind = np.array(items, h5py.ref_dtype), "cell" * isinstance(value, list)
            elif isinstance(value, str):
                value, kind = np.frombuffer(value.encode("utf-16-le"), "<u2"), "char"
            elif value is None:
                value, marks = np.zeros(2, "u8"), {"MATLAB_empty": 1}
            node = group.create_dataset(name, data=np.atleast_2d(value).T)
        node.attrs.update(marks | ({"MATLAB_class": np.bytes_(kind)} if kind else {}))
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_objects_do_not_block_a_read(tmp_path, compressed):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"speed": SPEED}, do_compression=compressed)
    objects = [matlab_object(b"fit"), matlab_object(b"results")]
    if compressed:
        objects = [struct.pack("<II", 15, len(z)) + z for z in map(zlib.compress, objects)]
    content = path.read_bytes()
    path.write_bytes(content[:128] + objects[0] + content[128:] + objects[1])
    assert_array_equal(samples(path, "speed"), SPEED)
    with pytest.raises(ValueError, match=r"^a\.mat: 'results' is an object"):
        read_prior(path, "results.speed")
    with pytest.warns(DataWarning, match="did not read 'fit', 'results'"):
        assert_array_equal(samples(path), SPEED)


UNUSABLE = {
    "sparse": scipy.sparse.csc_array(([1.0], ([0], [0])), shape=(10**6, 200)),
    "complex": SPEED * 1j,
    "3 dimensions": np.ones((2, 2, 2)),
    "more than one value": np.array([SPEED, SPEED[:2]], dtype=object),
    "empty": np.zeros((0, 0)),
    "100,001 columns": np.zeros((3, 100_001), "u1"),
}


@pytest.mark.parametrize("cause", UNUSABLE)
@pytest.mark.parametrize("in_struct", [False, True])
def test_an_unusable_variable_is_an_error_only_if_asked_for(tmp_path, cause, in_struct):
    variables = {"other": UNUSABLE[cause], "speed": SPEED}
    scipy.io.savemat(tmp_path / "a.mat", {"data": variables} if in_struct else variables)
    assert_array_equal(samples(tmp_path / "a.mat", "speed"), SPEED)
    with pytest.raises(ValueError, match=f"other' .*{cause}"):
        read_prior(tmp_path / "a.mat", "other")


def test_a_pickle_beside_the_data_is_left_unopened(tmp_path):
    np.savez(tmp_path / "a.npz", settings={"rig": 2}, speed=SPEED)
    assert_array_equal(samples(tmp_path / "a.npz", "speed"), SPEED)
    with pytest.raises(ValueError, match="'settings' holds pickled"):
        read_prior(tmp_path / "a.npz", "settings")


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "hdf5.mat"])
def test_the_size_limit_counts_what_was_asked_for_first(tmp_path, monkeypatch, name):
    monkeypatch.setattr(_options, "MAX_BYTES", 10_000)
    variables = {"video": np.zeros(5000), "trace": np.zeros(600), "speed": np.arange(800.0)}
    save = {"a.npz": np.savez, "a.mat": lambda p, **v: scipy.io.savemat(p, v)}.get(name, save_hdf5)
    save(tmp_path / name, **variables)
    assert_array_equal(samples(tmp_path / name, "speed"), np.arange(800))
    with pytest.raises(ValueError, match="'video' unpacks to 40,"):
        read_prior(tmp_path / name, "video")


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_an_aborted_trial_is_a_missing_value(tmp_path, version):
    path, speeds = tmp_path / "a.mat", (0.5, 1.25, None, 3.5, 7)
    if version == "7.3":
        save_hdf5(path, trial={"stimulus": tuple({"speed": s} for s in speeds), "rt": (1,) * 5})
    else:
        trials = [({"speed": [] if s is None else s}, 1.0) for s in speeds]
        scipy.io.savemat(path, {"trial": np.array(trials, [("stimulus", "O"), ("rt", "O")])})
    with pytest.raises(ValueError, match=r"2 numeric columns.*trial\.stimulus\.speed"):
        read_prior(path)
    with pytest.warns(DataWarning, match="left out 1 of 5 rows"):
        assert_array_equal(samples(path, "speed"), [0.5, 1.25, 3.5, 7])


def test_matlab_7_3(tmp_path, monkeypatch):
    who = ["Zoë", "bo", "Zoë", "bo", "Zoë"]
    data = {"speed": SPEED, "rates": RATES, "note": "rig 2"}
    path = save_hdf5(tmp_path / "a.mat", data=data, who=who, fit=np.arange(6), spikes={"jc": SPEED})
    with h5py.File(path, "r+") as file:
        file["fit"].attrs["MATLAB_object_decode"] = 3
        file["spikes"].attrs["MATLAB_sparse"] = 1000
    assert_array_equal(read_tuning(path, ("speed", "rates")), RATES)
    assert_array_equal(samples(path, "data.speed", where={"who": "zoë"}), SPEED[::2])
    for name, cause in [("fit", "an object"), ("spikes", "sparse"), ("note", "a single value")]:
        with pytest.raises(ValueError, match=f"{name}' is {cause}"):
            read_prior(path, name)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match=r"popcode\[matlab\].*'-v7'"):
        read_prior(path)


def octave(name, kind, *lines):
    return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "\n\n"])


def octave_cell(name, *items):
    return octave(name, "cell", "# rows: 1", f"# columns: {len(items)}") + "".join(
        octave("<cell-element>", *item) for item in items
    )


OCTAVE_SPEED = octave("speed", "matrix", "# rows: 5", "# columns: 1", *map(" {}".format, SPEED))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_octave_scalar_does_not_join_the_samples(write, line_end, encoding):
    text = "# Created by Octave 9.2.0\n" + octave("n", "scalar", "5000") + OCTAVE_SPEED
    assert_array_equal(samples(write(text.replace("\n", line_end), "a.txt", encoding)), SPEED)
    with pytest.raises(ValueError, match="'speed' is damaged or cut short"):
        read_prior(write(text[:-12], "a.mat"))


def test_octave_types(write):
    names = [("sq_string", "# elements: 1", "# length: 2", who) for who in ("al", "bo", "al")]
    rows = [" ".join(map(str, row)) for row in RATES]
    path = write(
        octave("f", "function handle", "@<anonymous>", "@(x) x * speed", "# length: 1")
        + octave("speed", "matrix", "# rows: 1", "# columns: 2", " 8 9")
        + octave("z", "complex matrix", "# rows: 1", "# columns: 2", " (1,2) (3,4)")
        + octave("data", "scalar struct", "# ndims: 2", " 1 1", "# length: 2")
        + OCTAVE_SPEED
        + octave("rates", "matrix", "# rows: 5", "# columns: 3", *rows)
        + octave("counts", "int32 matrix", "# ndims: 2", " 5 3", *map(str, RATES.T.flat))
        + octave("s", "global double_range", "# base, limit, increment", "0.1 0.3 0.1")
        + octave("trial", "struct", "# ndims: 2", " 1 3", "# length: 2")
        + octave_cell("jnd", ("scalar", "4"), ("scalar", "NA"), ("scalar", "6"))
        + octave_cell("who", *names),
        "a.txt",
    )
    for matrix in ("rates", "counts"):
        table = read_tuning(path, ("speed", matrix))
        assert_array_equal(table.reset_index(), np.column_stack([SPEED, RATES]))
    assert_allclose(read_thresholds(path, ("s", "jnd"), "who=al"), [[0.1, 0.3], [4, 6]])


def test_export_details_are_not_taken_for_octave(write):
    assert_array_equal(samples(write("# name: al\n# type: pilot\nspeed\n1\n2\n3\n")), [1, 2, 3])


def test_only_the_named_vector_says_which_way_a_matrix_lies(tmp_path):
    np.savez(tmp_path / "a.npz", depth=[1, 2, 3], speed=SPEED, rates=RATES.T)
    assert_array_equal(read_tuning(tmp_path / "a.npz", ("speed", "rates")), RATES)
    with pytest.warns(DataWarning, match="did not take 'depth'"):
        assert_array_equal(read_tuning(tmp_path / "a.npz", "speed"), RATES)


def test_a_second_matrix_does_not_join_the_neurons(tmp_path):
    np.savez(tmp_path / "a.npz", speed=SPEED, mean=RATES, variance=RATES)
    with pytest.raises(ValueError, match="unclear"):
        read_tuning(tmp_path / "a.npz", "speed")


def test_a_square_matrix_of_rates_is_not_turned_in_silence(tmp_path):
    path, square = tmp_path / "a.npz", RATES[:3]
    np.savez(path, s=[1, 2, 3], rates=square)
    with pytest.warns(DataWarning, match="'rates' is square"):
        assert_array_equal(read_tuning(path), square)
    assert_array_equal(read_tuning(path, transpose=False), square)
    assert_array_equal(read_tuning(path, transpose=True), square.T)
