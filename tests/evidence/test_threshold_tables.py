"""Tables of thresholds whose names, index or values could mislead."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.evidence.thresholds._data import checked_thresholds

PRIOR = pc.Prior.from_function(np.ones_like, (0, 10))
S, JND = [1, 2, 4, 8], [0.1, 0.3, 0.4, 0.9]


def test_a_code_among_the_thresholds_is_questioned():
    with pytest.warns(pc.DataWarning, match="threshold is 999"):
        checked_thresholds((S, [*JND[:3], 999]), PRIOR)


def taken(table):
    return [each.tolist() for each in checked_thresholds(table, PRIOR)[:2]]


@pytest.mark.parametrize(
    "names", [("contrast above threshold", "sigma"), ("weber_contrast", "increment")]
)
def test_a_stimulus_that_is_named_like_a_threshold_stays_first(names):
    assert taken(pd.DataFrame(dict(zip(names, [S, JND], strict=True)))) == [S, JND]


def test_names_in_camel_case_are_questioned():
    with pytest.raises(ValueError, match="holds fractions"):
        taken(pd.DataFrame({"speed": S, "relThreshold": JND}))
    with pytest.warns(pc.DataWarning, match="holds logarithms"):
        taken(pd.DataFrame({"speed": S, "logThreshold": JND}))


def test_means_by_stimulus_have_their_stimuli_in_the_index():
    table = pd.DataFrame({"mean": JND, "sem": 0.01}, pd.Index(S, name="speed"))
    assert taken(table) == [S, JND]


def understood(source):
    """Return the rows that are scored, and the columns that a warning says were pooled."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = (
            source
            if isinstance(source, pd.DataFrame)
            else pc.read_thresholds(source, observers=True)
        )
        columns = [each for each in checked_thresholds(table, PRIOR) if each is not None]
    pooled = re.findall(r"apart by '(\w+)'", " ".join(str(each.message) for each in caught))
    return sorted(np.column_stack(columns).tolist()), pooled


@pytest.mark.parametrize(
    ("extra", "pooled"),
    [
        ({"id": [1] * 4 + [2] * 4}, ["id"]),
        ({"ear": list("llllrrrr"), "n": 40, "sem": 0.1}, ["ear"]),
        ({"participant": [*"aaaabbb", None], "lapse": 0.02}, []),
        ({"trial": range(8)}, []),
    ],
)
@pytest.mark.parametrize(
    "names", [("speed", "jnd"), ("stimulus", "threshold"), ("trial time", "dl")]
)
def test_a_frame_means_what_its_file_does(tmp_path, extra, pooled, names):
    frame = pd.DataFrame(
        dict(zip(names, [S * 2, [*JND, 0.2, np.nan, 0.5, 1]], strict=True)) | extra
    )
    frame.to_csv(tmp_path / "limens.csv", index=False)
    rows, named = understood(frame)
    assert (rows, named) == understood(tmp_path / "limens.csv")
    assert named == pooled
    assert sorted(row[:2] for row in rows) == sorted(frame[[*names]].dropna().to_numpy().tolist())


@pytest.mark.parametrize("names", [(0, 1), ("n", "sd"), ("repetition rate", "sigma"), ("a", "b")])
def test_a_frame_is_still_read_by_position(names):
    frame = pd.DataFrame(dict(zip(names, [S, JND], strict=True)))
    assert taken(frame) == taken(frame.assign(subject=1)) == [S, JND]


@pytest.mark.parametrize("statistics", [["mean", "count"], ["size", "median", "min", "max"]])
def test_what_pandas_gives_beside_an_average_is_no_threshold(statistics):
    runs = pd.DataFrame({"speed": S * 2, "jnd": JND * 2})
    assert taken(runs.groupby("speed")["jnd"].agg(statistics)) == [S, JND]


def test_an_index_holds_the_stimuli_if_it_is_called_so():
    frame = pd.DataFrame({"stimulus": S, "threshold": JND, "rt": [1.5, 2.5, 3, 4]})
    assert taken(frame.set_index("stimulus")) == [S, JND]
    assert taken(pd.DataFrame({"size": S, "jnd": JND}, pd.Index(range(4), name="id"))) == [S, JND]
    with pytest.warns(pc.DataWarning, match="took 'rt' as the stimulus"):
        taken(frame.set_index("stimulus").rename_axis("speed"))


@pytest.mark.parametrize("names", [("pse", "sd"), ("low", "high")])
def test_one_of_several_statistics_is_not_taken_for_the_threshold(names):
    with pytest.raises(ValueError, match="not just a stimulus and a threshold"):
        taken(pd.DataFrame({"speed": S, **dict.fromkeys(names, JND)}))


@pytest.mark.parametrize("name", ["pse", "n", "sem"])
def test_a_lone_statistic_is_questioned(tmp_path, name):
    pd.DataFrame({"speed": S, name: JND}).to_csv(path := tmp_path / "limens.csv", index=False)
    with pytest.warns(pc.DataWarning, match=f"{name!r} as the threshold"):
        pc.read_thresholds(path)


def test_conditions_with_stimuli_of_their_own_are_not_pooled_in_silence():
    frame = pd.DataFrame({"stimulus": S, "threshold": JND, "ear": list("llrr")})
    assert understood(frame)[1] == ["ear"]
    assert understood(frame.assign(subject=list("aabb")))[1] == []


def test_a_count_that_is_taken_for_the_stimulus_in_place_of_the_index_is_questioned():
    s = np.geomspace(200, 8000, 6)
    table = pd.DataFrame({"threshold": s**1.3 / 1000, "n": [300, 420, 510, 380, 600, 450]}, s)
    with pytest.warns(pc.DataWarning, match="took 'n' as the stimulus, and not the index"):
        pc.fit_exponent(pc.priors.acoustic(), table)
