import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.cli import main
from popcode.cli.evidence import GROUPS

pytestmark = pytest.mark.usefixtures("shared_fits")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        status = main(command.split())
        return status, *capsys.readouterr()

    return run


def imported_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_heavy_libraries_load_only_when_needed():
    assert not imported_by("from popcode.cli import main; main(['--help'])") & {"numpy", "torch"}
    work = "import popcode as pc; pc.compare(pc.priors.acoustic(), 'infomax', information=None)"
    assert not imported_by(work) & {"torch", "matplotlib"}


def test_the_module_runs_and_fails_in_one_line():
    command = [sys.executable, "-m", "popcode", "compare", "acoustic", "--neurons", "many"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_the_main_job_with_thresholds(run, tmp_path):
    s = np.geomspace(200, 8000, 6)
    pd.DataFrame({"who": 1, "hz": s, "limen": s / 100}).to_csv("limens.csv", index=False)
    status, out, err = run(
        "compare acoustic --theories infomax,homogeneous --thresholds limens.csv "
        "--threshold-columns hz,limen --out report"
    )
    assert status == 0
    assert "Comparing" in err
    assert next(line for line in out.splitlines() if line.startswith("Weber")).split()[2] == "1.00"
    written = {file.name for file in (tmp_path / "report").iterdir()}
    assert {"summary.csv", "curves.csv", "neurons.csv", "comparison.pdf", "report.html"} <= written
    assert "6 of 6 rows used" in (tmp_path / "report" / "report.html").read_text("utf-8")


def test_json_is_strict_and_equals_the_library(run):
    status, out, err = run(
        "compare cauchy:scale=2 --theories infomax --neurons 6 --seed 3 --json --quiet"
    )
    row = json.loads(out, parse_constant=pytest.fail)["summary"]["infomax"]
    expected = pc.compare(stats.cauchy(scale=2), "infomax", 6, rng=3, progress=False).summary
    assert (status, err, row["mse"]) == (0, "", None)
    assert row["information_nats"] == expected.loc["infomax", "information_nats"]


def test_each_condition_goes_to_the_files_that_have_its_column(run):
    s = np.linspace(0, 1, 30)
    pd.DataFrame({"task": np.repeat(["a", "b"], 30), "x": [*s, *s], "p": [*(1 + s), *s]}).to_csv(
        "prior.csv", index=False
    )
    rows = [
        (area, neuron, x, 1 + 9 * np.exp(-((x - neuron / 14) ** 2) / 0.02))
        for area, size in (("V1", 15), ("V2", 4))
        for neuron in range(size)
        for x in s
    ]
    pd.DataFrame(rows, columns=["area", "neuron", "x", "rate"]).to_csv(
        "tuning.csv", index=False, sep=";"
    )
    status, out, _ = run(
        "compare prior.csv --column x --density-column p --tuning tuning.csv --where task=a "
        "--where area=V1 --delimiter tuning:; --theories infomax --json"
    )
    report = json.loads(out)
    assert (status, report["summary"]["recording"]["n_neurons"]) == (0, 15)
    assert "fisher_r2" in report["recording_scores"]["infomax"]


def test_counts_run_from_a_table_of_trials(run):
    s = np.repeat(np.arange(0, 360, 45), 6)
    means = 5 + 4 * np.cos(np.radians(s[:, None] - np.arange(0, 360, 24)))
    counts = pd.DataFrame(np.random.default_rng(0).poisson(means)).add_prefix("unit")
    counts.assign(direction=s, unit15=0).to_csv("counts.csv", index=False)
    command = "compare uniform:scale=360 --period 360 --theories infomax --information none"
    status, out, _ = run(f"{command} --counts counts.csv --duration 0.5 --window 1 --json")
    report = json.loads(out)
    assert (status, list(report["decoding"])) == (0, ["poisson", "linear"])
    assert report["summary"]["recording"]["mean_spikes"] == pytest.approx(150, rel=0.05)
    assert not report["verdicts"]["recording"]["infomax"]["rejected"]
    assert "give one of them" in run(f"{command} --counts counts.csv --tuning counts.csv")[2]
    assert "--duration needs a file" in run(f"{command} --duration 2")[2]


def test_imaging_is_reported_with_no_word_of_poisson_noise(run):
    s = np.tile(np.arange(0, 360, 45), 6)
    means = np.cos(np.radians(s[:, None] - np.arange(0, 360, 24)))
    cells = pd.DataFrame(np.random.default_rng(0).normal(means, 2)).add_prefix("cell")
    cells.assign(direction=s).to_csv("cells.csv", index=False)
    command = "compare uniform:scale=360 --period 360 --theories infomax --information none"
    assert "--noise gaussian" in run(f"{command} --counts cells.csv")[2]
    status, out, _ = run(f"{command} --counts cells.csv --noise gaussian")
    assert status == 0
    assert "independent and Gaussian?" in out
    assert not any(word in out.lower() for word in ("poisson", "fano"))


@pytest.mark.slow
def test_two_columns_compare_the_joint_separable_and_uniform_codes(run):
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 3000).T
    pd.DataFrame({"x": np.exp(x), "y": y}).to_csv("plane.csv", index=False)
    status, out, _ = run("compare plane.csv --column x,y --scale log,linear --neurons 30 --json")
    information = {
        name: row["information_nats"] for name, row in json.loads(out)["summary"].items()
    }
    assert status == 0
    assert information["joint"] > information["separable"] > information["uniform"]


def test_one_of_two_columns_may_be_circular(run):
    x, y = np.random.default_rng(0).normal([0, 170], [1, 20], (500, 2)).T
    pd.DataFrame({"x": np.exp(x), "y": y}).to_csv("plane.csv", index=False)
    command = "prior plane.csv --column x,y --scale log,linear"
    status, out, _ = run(f"{command} --period none,180 --origin ,-90 --json")
    facts = json.loads(out)
    assert (status, facts["period"], facts["support"][1]) == (0, [None, 180], [-90, 90])
    assert_allclose(facts["mean"][1], y.mean() - 180, atol=0.5)
    assert "which column is circular" in run(f"{command} --period 180")[2]
    assert "is not a number" in run(f"{command} --period none,half")[2]
    pd.DataFrame({"x": np.exp(x), "y": y - 180}).to_csv("signed.csv", index=False)
    refusal = run("prior signed.csv --column x,y --scale log --period none,180")[2]
    assert "give a scale for each dimension" in refusal  # and not to drop the negative angles


def test_prior_reports_the_samples_own_statistics(run):
    x = np.random.default_rng(0).lognormal(size=100)
    np.savetxt("x.txt", x)
    facts = json.loads(run("prior x.txt --json")[1])
    assert (facts["n"], facts["support"]) == (100, [x.min(), x.max()])
    assert_allclose([facts[k] for k in ("mean", "median", "sd")], [x.mean(), np.median(x), x.std()])


@pytest.mark.parametrize(
    ("command", "line"),
    [
        ("prior lognorm:s=1,scale=2.718", "median   2.718"),
        ("prior norm --bounds 0,", "mean     0.797885"),
        ("prior norm:loc=170,scale=20 --period 180", "support  [0, 180]"),
        ("prior acoustic --scale log", "scale    log"),
        ("prior cardinal", "mean     undefined"),
    ],
)
def test_prior_prints_what_it_understood(run, command, line):
    assert line in run(command)[1].splitlines()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare acustic", "Did you mean 'acoustic'"),
        ("compare missing.csv", "no file"),
        ("compare acoustic --neurons 0", "--neurons=0"),
        ("compare acoustic --neurons 1000000", "at most 100,000"),
        ("compare acoustic --theories infomx", "Did you mean 'infomax'"),
        ("compare acoustic --criterion 1.2", "criterion=1.2"),
        ("compare acoustic --information lots", "nats, auto or none"),
        ("compare acoustic --thresholds missing.csv", "missing.csv: No such file"),
        ("compare acoustic --threshold-columns a,b", "needs a file"),
        ("compare acoustic --column x", "applies to a file"),
        ("compare acoustic --period 180", "cannot change"),
        ("compare acoustic --out constant.txt/report", "not a writable folder"),
        ("compare acoustic --theories neural-vae --neurons 100 --quiet", "No theory ran"),
        ("compare constant.txt", "Every sample equals 3"),
        ("compare constant.txt --where x", "COLUMN=VALUE"),
        ("prior lognorm", "needs s"),
        ("prior norm:scale=-1", "invalid parameters"),
        ("prior norm:loc=__import__('os')", "not a number"),
        ("prior poisson:mu=3", "discrete"),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_a_failing_status(run, tmp_path, command, message):
    (tmp_path / "constant.txt").write_text("3\n3\n3\n")
    status, out, err = run(command)
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_help_groups_options_by_evidence_and_its_examples_use_real_options(capsys):
    assert main(["compare", "--help"]) == 0
    text = capsys.readouterr().out
    groups = dict(re.findall(r"^(\w[^\n]*):\n((?:(?: .*)?\n)+)", text, re.MULTILINE))
    for heading, option in {"Thresholds": "--weber-percent", "Trials": "--loss"}.items():
        assert [name for name, own in groups.items() if f"\n  {option} " in own] == [heading]
    examples = re.findall(r"\$ popcode compare (.*)", text)
    assert len(examples) >= len(GROUPS)
    for option in re.findall(r"--[\w-]+", " ".join(examples)):
        assert f"\n  {option} " in text
