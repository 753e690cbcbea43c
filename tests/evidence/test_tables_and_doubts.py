"""A table means what its file would, and doubts about the data stand under the verdict."""

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.evidence.thresholds import as_thresholds

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.Prior.from_function(lambda s: 1 / (s + 0.3), (0, 50))
S = np.array([0.5, 1, 2, 4, 8, 16])
JND = 0.1 * (S + 0.3) * np.resize([1.05, 0.95], 6)


@pytest.mark.parametrize(
    "columns",
    [
        {"speed": S, "s": JND},
        {"DLF": JND, "base": S},
        {"delta_f": JND, "f": S},
        {"sigma": JND, "x": S},
        {"delta": S, "Threshold": JND, "sem": JND / 9},
        {"Subj": "al", "contrast (%)": S, "threshold (%)": JND},
    ],
    ids=" ".join,
)
def test_a_frame_and_its_file_mean_the_same(tmp_path, columns):
    (table := pd.DataFrame(columns)).to_csv(tmp_path / "a.csv", index=False)
    for read in (as_thresholds(table, PRIOR), pc.read_thresholds(tmp_path / "a.csv")):
        assert np.array(read[:2]) == pytest.approx(np.array([S, JND]))


def test_frames_go_by_position_if_their_names_say_nothing():
    for names in (["a", "b"], ["delta", "y"], ["eccentricity", "contrast"], [0, 1]):
        assert as_thresholds(pd.DataFrame(np.c_[S, JND], columns=names), PRIOR)[1] == pytest.approx(
            JND
        )
    bins = pd.cut(S[3:], [3, 5, 11, 21])
    assert as_thresholds(pd.DataFrame({"s": bins, "jnd": JND[3:]}), PRIOR)[0].tolist() == [4, 8, 16]


def test_a_frame_of_weber_fractions_is_questioned():
    table = pd.DataFrame({"speed": S, "weber_fraction": JND / S})
    with pytest.raises(ValueError, match="'weber_fraction' holds fractions"):
        pc.compare(PRIOR, thresholds=table)
    with pytest.raises(ValueError, match="'weber_fraction' holds fractions"):
        pc.fit_exponent(PRIOR, table["speed"], table["weber_fraction"])


def test_radians_get_no_verdict():
    prior, s = pc.priors.cardinal(), np.radians(np.arange(0, 180, 15))
    rates = 1 + 20 * np.exp(np.cos(2 * (s[:, None] - s[::3])))
    recording = pc.Population.from_table(s, rates, smoothing=0)
    with pytest.raises(ValueError, match="--radians"):
        pc.compare(prior, tuning=recording)
    with pytest.raises(ValueError, match="--radians"):
        pc.compare(prior, thresholds=(s, 0.1 + s / 10))


def test_a_doubt_follows_the_verdict_in_every_layout():
    code = {"mine": pc.DensityGain(n_neurons=6).fit(PRIOR)}
    with pytest.warns(pc.DataWarning, match="covers"):
        result = pc.compare(PRIOR, code, thresholds=(20 + S / 100, JND), progress=False)
    for text in (" ".join(str(result).split()), result._repr_html_()):
        assert text.index("Check the data") < text.index("check that they") < text.index("Measures")
