"""What the readers understood and doubted stands under the verdict, from Python too."""

import json

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode._base.origins import origin_of
from popcode.study.compare._given import measurements

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.priors.exponential()
LIMENS = "s,jnd\n5,1\n10,1.4\n20,2.5\n30,NaN\n40,7\n"


def test_the_doubts_about_a_file_stand_under_its_verdict(tmp_path):
    (path := tmp_path / "limens.csv").write_text(LIMENS)
    with pytest.warns(pc.DataWarning, match="left out 1 of 5") as caught:
        s, jnd = thresholds = pc.read_thresholds(path)
    assert [each.filename for each in caught] == [__file__]
    result = pc.compare(PRIOR, ["infomax"], 4, None, thresholds, progress=False)
    words = " ".join(str(result).split())
    assert "limens.csv: left out 1 of 5" in words
    assert "threshold = jnd; 4 of 5 rows used" in words
    assert "limens.csv" not in str(result.rescore((s, jnd), progress=False))


def test_trials_keep_their_origin_when_they_are_selected_or_made_into_thresholds(tmp_path):
    rows = "".join(f"50,{47 + i % 7},{int(i % 7 > i % 6)}\n" for i in range(84))
    (path := tmp_path / "tones.csv").write_text(f"ref,test,choice\n50,51,\n{rows}")
    with pytest.warns(pc.DataWarning, match="as missed"):
        trials = pc.read_trials(path)
    origin = origin_of(*measurements(trials, None, None, ()).values())
    assert origin.doubts == ("tones.csv: left out 1 of 85 trials as missed.",)
    assert origin_of(pc.thresholds_from_choices(trials)) == origin
    assert "84 rows was then changed to 10" in origin_of(trials[:10]).readings[1]
    assert (
        "84 rows was then edited" in origin_of(trials.assign(test=trials["test"] / 2)).readings[1]
    )
    assert origin_of(trials.convert_dtypes().assign(ear="left")) == origin
    trials.attrs = json.loads(json.dumps(trials.attrs))  # as in a Parquet file
    assert origin_of(trials) == origin


def test_a_recording_keeps_the_origin_of_its_counts(tmp_path):
    s = np.resize([5.0, 10, 20, 30, 40], 40)
    counts = pd.DataFrame(np.random.default_rng(0).poisson(s[:, None] / [2, 4])).add_prefix("unit")
    counts.assign(s=s).to_csv(path := tmp_path / "spikes.csv", index=False)
    recording = pc.Population.from_trials(*pc.read_counts(path), progress=False)
    assert "wide counts; stimulus = s" in origin_of(recording).readings[0]
    pc.save(recording, tmp_path / "recording.npz")
    assert origin_of(pc.load(tmp_path / "recording.npz")) == origin_of(recording)
