import csv
import os
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import rcParams
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.study.compare._files import file_names

pytestmark = pytest.mark.usefixtures("shared_fits")

LABELS = ["=1+1", r"_$\oops$ <script>alert(1)</script>"]
TABLES = ("summary", "curves", "neurons", "thresholds", "scores", "predictions", "implied_prior")
S = np.linspace(5, 50, 8)


@pytest.fixture(scope="module")
def result():
    prior = pc.Prior.from_scipy(stats.expon(scale=20), (0, 60), name="<b>cost in $</b>")
    theories = dict(zip(LABELS, [pc.DensityGain(), pc.Homogeneous()], strict=True))
    return pc.compare(prior, theories, thresholds=(S, np.exp(S / 19)), progress=False)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("out") / "report", dict(rcParams)
    result.save(folder)
    assert (plt.get_fignums(), dict(rcParams)) == ([], settings)
    return folder


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_tables_keep_their_numbers_and_defuse_formulas(result, folder):
    with (folder / "summary.csv").open(encoding="utf-8") as file:
        assert [row["theory"] for row in csv.DictReader(file)] == ["'=1+1", LABELS[1]]
    for name in TABLES:
        numbers = getattr(result, name).select_dtypes("number")
        assert_allclose(pd.read_csv(folder / f"{name}.csv")[numbers.columns], numbers, rtol=1e-12)


def test_the_report_is_self_contained_and_keeps_labels_as_text(result, folder):
    page = Page((folder / "report.html").read_text("utf-8"))
    assert all(link.startswith("data:") for link in page.links)
    assert not page.tags & {"script", "b"}
    assert {*LABELS, *result.findings, *result.settings["citations"]} <= set(page.texts)
    assert LABELS[1] in Page(result._repr_html_()).texts


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_a_browser_shows_the_report(folder, tmp_path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --window-size=1000,2400"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    command += [f"--screenshot={tmp_path / 'page.png'}", (folder / "report.html").as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    pixels = plt.imread(tmp_path / "page.png")[..., :3]
    first_theorys_blue = np.abs(pixels - np.array([0x00, 0x72, 0xB2]) / 255).max(axis=2) < 0.12
    assert first_theorys_blue.sum() > 500


def test_the_figure_shows_labels_as_written_and_the_measurements(result):
    figure = result.plot(Figure(), stimulus_label="$x$")
    figure.draw_without_rendering()
    texts = [text.get_text().replace(r"\$", "$") for text in figure.legends[0].get_texts()]
    assert texts == [*LABELS, "measured thresholds"]
    assert_allclose(figure.axes[-1].lines[-1].get_xydata(), np.column_stack([S, np.exp(S / 19)]))


def test_the_verdicts_figure_shows_the_data_each_theory_and_webers_law(result):
    ax = result.plot_verdict(ax=Figure().subplots())
    assert_allclose(ax.lines[-1].get_xydata(), np.column_stack([S, np.exp(S / 19)]))
    infomax, _, weber = (np.interp(S, *line.get_xydata().T) for line in ax.lines[:3])
    assert np.ptp(np.log(infomax) - S / 20) < 1e-3
    assert np.ptp(np.log(weber / S)) < 1e-9
    assert [np.mean(np.log(each) - S / 19) for each in (infomax, weber)] == pytest.approx(
        [0, 0], abs=1e-3
    )


def test_errors_are_shown_as_rmse_and_named_priors_label_their_axis():
    shown = pc.compare(pc.priors.acoustic(), "infomax", information=None, progress=False)
    rmse = shown.summary.loc["infomax", "mse"] ** 0.5
    assert f" {float(f'{rmse:.3g}'):,.0f} ± " in repr(shown)
    assert shown.plot(Figure()).axes[0].get_xlabel() == "frequency, Hz"


def test_a_prior_that_is_flat_in_log_s_is_drawn_flat():
    prior = pc.Prior.from_scipy(stats.loguniform(1, 100), scale="log")
    (line,) = pc.plot.prior(prior, ax=Figure().subplots()).lines
    assert_allclose(line.get_ydata(), 1 / np.log(100), rtol=1e-5)


def test_a_comparison_reloads_whole(result, folder):
    again = pc.Comparison.load(folder)
    assert (repr(again), again.settings) == (repr(result), result.settings)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name), check_exact=True)
    assert np.array_equal(again.populations["=1+1"].tuning(S), result.populations["=1+1"].tuning(S))


@pytest.mark.slow
def test_a_failed_save_leaves_the_earlier_folder_whole(folder, tmp_path, monkeypatch):
    earlier = shutil.copytree(folder, tmp_path / "report")
    (earlier / "my notes.txt").write_text("keep")
    before = {file.name: file.read_bytes() for file in earlier.iterdir()}
    later = pc.compare(stats.norm(), "infomax", information=None, progress=False)

    def full_disk(*_, **__):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", full_disk)
        with pytest.raises(OSError, match="No space"):
            later.save(earlier)
    assert {file.name: file.read_bytes() for file in earlier.iterdir()} == before

    later.save(earlier)
    assert {f.name for f in earlier.iterdir()} == set(before) - {*file_names(["thresholds"])} | {
        *file_names([])
    }


@pytest.mark.parametrize(
    ("prior", "scale", "last_tick"),
    [
        (pc.priors.acoustic(), "log", None),
        (pc.priors.cardinal(), "linear", "180"),
        (pc.Prior.from_scipy(stats.vonmises(1)), "linear", "2π"),
    ],
)
@pytest.mark.parametrize("name", ["tuning", "density", "widths", "fisher_information", "jnd"])
def test_each_plot_returns_its_axes_with_a_fitting_stimulus_axis(name, prior, scale, last_tick):
    ax = Figure().subplots()
    assert getattr(pc.plot, name)(pc.DensityGain(6).fit(prior), ax=ax) is ax
    assert (ax.get_xscale(), ax.get_xlim()) == (scale, prior.bulk)
    assert np.isfinite(ax.lines[0].get_ydata()).sum() >= 5
    assert last_tick in (None, ax.get_xticklabels()[-1].get_text())


def test_a_population_for_a_wider_prior_can_be_drawn_beside_the_others():
    theories = {"own": pc.DensityGain(5), "other": pc.DensityGain(5).fit(stats.norm(500, 900))}
    figure = pc.compare(pc.priors.acoustic(), theories, progress=False).plot(Figure())
    assert {ax.get_xscale() for ax in figure.axes} == {"log"}
