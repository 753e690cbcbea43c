"""Tables of thresholds whose names, index or values could mislead."""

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
