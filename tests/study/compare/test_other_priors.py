"""A verdict repeated on other priors is the verdict that each would get alone."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from popcode.cli import main
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions

pytestmark = pytest.mark.usefixtures("shared_fits")

TWO = ["infomax", "discrimax"]
# Infomax on the one predicts what discrimax does on the other, which is its fourth power.
WIDE, NARROW = (pc.Prior.from_scipy(stats.norm(0, sd), name=n) for sd, n in ((2, "wide"), (1, "n")))
S = np.repeat(np.linspace(-2.4, 2.4, 13), 60)


@pytest.fixture(scope="module")
def recording():
    counts = pc.DensityGain(14, total_rate=60).fit(WIDE).sample(S, rng=0)
    with pytest.warns(pc.DataWarning, match="lies where no neuron was recorded"):
        return pc.Population.from_trials(S, counts, WIDE, progress=False)


def compared(prior, **more):
    return pc.compare(prior, TWO, 4, None, progress=False, **more)


@pytest.fixture(scope="module")
def result():
    s = np.linspace(-3, 3, 13)
    measured = np.random.default_rng(0).lognormal(0, 0.05, s.size) / WIDE.pdf(s)
    return compared(WIDE, thresholds=(s, measured), other_priors={"<narrow>": NARROW})


def test_the_headline_says_what_depends_on_the_prior(result):
    assert result.by_prior.to_dict("index") == {
        "wide": {"infomax": False, "discrimax": True},
        "<narrow>": {"infomax": True, "discrimax": False},
    }
    assert result.findings[0] == (
        "Nothing that the thresholds say holds on both priors. The verdict on infomax depends on "
        "the prior: rejected on <narrow>; kept on wide. The verdict on discrimax depends on the "
        "prior: rejected on wide; kept on <narrow>. The exponent of the thresholds admits infomax "
        "on wide; discrimax on <narrow>. The rest is about wide alone."
    )
    low, high = pc.fit_exponent(NARROW, *result._tables["_measured"].to_numpy().T).interval
    assert f"[{low:.2f}, {high:.2f}]  discrimax" in str(result)
    assert "&lt;narrow&gt;" in result._repr_html_()


@pytest.mark.slow
def test_other_priors_are_saved_and_rescored_as_each_would_be_alone(result, recording, tmp_path):
    result.save(tmp_path)
    assert len(pd.read_csv(tmp_path / "verdicts_by_prior.csv")) == 4
    loaded = pc.Comparison.load(tmp_path)
    assert loaded.by_prior.equals(result.by_prior)
    again = loaded.rescore(tuning=recording, progress=False)
    rows = again._tables["verdicts_by_prior"].query("prior == '<narrow>'").set_index("theory")
    alone = compared(NARROW, tuning=recording).verdicts["recording"]
    pd.testing.assert_frame_equal(rows[alone.columns], alone)
    assert loaded.rescore().by_prior is None


def test_a_prior_on_which_nothing_could_be_judged_keeps_its_row(result):
    verdicts = result._tables["verdicts_by_prior"].query("prior == 'wide'")
    by_prior = replace(result, _tables={"verdicts_by_prior": verdicts}).by_prior
    assert by_prior.isna().all(axis=1).to_dict() == {"wide": False, "<narrow>": True}


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ([NARROW], "needs a name for each"),
        ({"wide": NARROW}, "names the first prior"),
        ({"circle": pc.priors.cardinal()}, "one scale, period and origin"),
        ({"far": stats.uniform(50, 1)}, "On the prior far: "),
    ],
)
def test_a_prior_that_cannot_serve_is_refused_before_any_fit(others, message, monkeypatch):
    monkeypatch.setattr(pc.DensityGain, "solve", lambda *_, **__: pytest.fail("fitted"))
    with pytest.raises(ValueError, match=message):
        compared(WIDE, thresholds=(S[::60], np.arange(1.0, 14)), other_priors=others)


@pytest.mark.filterwarnings("ignore:.*no neuron was recorded")
def test_the_command_takes_other_rows_of_the_prior_and_a_distribution(tmp_path, capsys):
    s = np.linspace(-6, 6, 61)
    tables = {
        name: pd.DataFrame({"s": s, "p": p.pdf(s)}) for name, p in [("a", WIDE), ("b", NARROW)]
    }
    pd.concat(tables, names=["task"]).reset_index(0).to_csv(tmp_path / "p.csv", index=False)
    counts = pc.DensityGain(14, total_rate=60).fit(WIDE).sample(S, rng=0)
    table = pd.DataFrame(counts).add_prefix("unit").assign(stimulus=S)
    table.to_csv(tmp_path / "counts.csv", index=False)
    command = f"compare {tmp_path}/p.csv --column s --density-column p --where task=a --json"
    command += f" --counts {tmp_path}/counts.csv --theories infomax --information none --quiet"
    assert main([*command.split(), "--other-prior=task=b", "--other-prior=norm:scale=3"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed["by_prior"]) == ["p.csv (task=a)", "task=b", "norm:scale=3"]
    assert any("task" in line and "b" in line for line in printed["settings"]["inputs"][1:])


def test_a_condition_goes_to_whichever_priors_have_its_column(tmp_path):
    whole, plain = str(tmp_path / "whole.csv"), str(tmp_path / "plain.csv")
    x = np.random.default_rng(0).normal(size=60)
    pd.DataFrame({"s": x, "task": ["a", "b", "b"] * 20}).to_csv(whole, index=False)
    pd.DataFrame({"s": x}).to_csv(plain, index=False)
    sizes = {whole: 20, plain: 60}
    for first, other in ((whole, plain), (plain, whole)):
        inputs = Inputs(first, ReadingOptions(where=["task=a"]), further=[other])
        assert inputs.prior.n_samples == sizes[first]
        assert inputs.other_prior(other).n_samples == sizes[other]


def test_a_column_in_radians_does_not_lend_its_unit_to_degrees(tmp_path):
    table = pd.DataFrame({"angle (rad)": [0.5, 1, 2], "threshold": [0.1, 0.2, 0.3]})
    table.to_csv(path := tmp_path / "t.csv", index=False)
    for radians, label in ((False, "angle (rad)"), (True, None)):
        inputs = Inputs("uniform:scale=180", ReadingOptions(), {"thresholds": path}, False, radians)
        pc.read_thresholds(path, **inputs.reading("thresholds"))
        assert inputs.described(inputs.prior, []).label == label
