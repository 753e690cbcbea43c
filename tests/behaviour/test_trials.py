import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.behaviour._trials import (
    as_trials,
    condition_label,
    numbered_conditions,
    numbered_subjects,
)

ESTIMATES = {"stimulus": np.arange(40.0), "response": np.arange(40.0) + 1}


def test_columns_are_ordered_and_missed_trials_are_counted():
    given = {"size": list("baab"), "choice": [True, None, False, True], "test": [1, 2, 3, 4]}
    with pytest.warns(pc.DataWarning, match="1 of 4 trials"):
        trials = as_trials(given | {"reference": 2, "subject": list("zzyz")})
    assert list(trials) == ["reference", "test", "choice", "subject", "size"]
    assert trials.to_numpy().tolist() == [
        [2, 1, 1, "z", "b"],
        [2, 3, 0, "y", "a"],
        [2, 4, 1, "z", "b"],
    ]
    pd.testing.assert_frame_equal(as_trials(trials), trials)
    numbers, subjects = numbered_subjects(trials)
    assert (numbers.tolist(), subjects) == ([0, 1, 0], ["z", "y"])
    numbers, conditions = numbered_conditions(trials)
    assert numbers.tolist() == [1, 0, 1]
    assert [*map(condition_label, conditions)] == ["size=a", "size=b"]


def test_labels_are_respected():
    s = pd.Series([1.0, 2.0], ["a", "b"])
    assert as_trials({"stimulus": s, "response": s[::-1]})["response"].tolist() == [1, 2]
    indexed = pd.DataFrame(ESTIMATES | {"subject": 7}).set_index("subject")
    assert numbered_subjects(as_trials(indexed))[1] == [7]


@pytest.mark.parametrize(
    ("trials", "message"),
    [
        ("trials.csv", "read_trials"),
        ({"stimulus": [1, 2]}, "either stimulus and response"),
        ({"stimulus": [1, 2], "response": [1]}, "one length"),
        ({"stimulus": [1, np.nan], "response": [1, 2]}, "stimulus is missing in 1"),
        ({"stimulus": [1], "response": [np.nan]}, "None of the 1"),
        ({"reference": 1, "test": [1, 2], "choice": [1, 2]}, "choice holds 1, 2"),
        (ESTIMATES | {"rt": np.linspace(0, 1, 40)}, "drop.columns='rt'"),
        (ESTIMATES | {"subject": np.arange(40) // 10, "trial": np.arange(40) % 10}, "'trial'"),
        (ESTIMATES | {"participant": 1, "observer": 2}, "rename the right one"),
        (ESTIMATES | {"correct": 1}, "depend on the answer"),
    ],
)
def test_refusals(trials, message):
    with pytest.raises(ValueError, match=message):
        as_trials(trials)


def test_a_frame_knows_the_names_that_a_file_does(tmp_path):
    columns = {"Participant": [1, 2], "standard": 5.0, "Comparison": [4.0, 6.0], "choice": [-1, 1]}
    pd.DataFrame(columns).to_csv(tmp_path / "trials.csv", index=False)
    pd.testing.assert_frame_equal(as_trials(columns), pc.read_trials(tmp_path / "trials.csv"))


def test_other_names_do_not_displace_the_roles():
    indexed = pd.DataFrame(ESTIMATES).rename_axis("target")
    assert list(as_trials(indexed)) == ["stimulus", "response"]
    choices = {"standard": 5, "comparison": [4, 6] * 20, "stim": 1, "resp": [0, 1] * 20}
    with pytest.raises(ValueError, match="or reference, test and choice"):
        as_trials(choices)
