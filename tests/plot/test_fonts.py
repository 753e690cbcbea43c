"""A label gets a font that has its letters, or a warning that says what to install."""

import io
from dataclasses import replace
from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

import popcode as pc
from popcode.plot import _fonts

STIX = str(Path(matplotlib.get_data_path()) / "fonts/ttf/STIXGeneral.ttf")


def drawn(label, installed, monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    monkeypatch.setattr(_fonts, "_font_with", _fonts._font_with.__wrapped__)
    return pc.plot.prior(replace(pc.priors.acoustic(), label=label), ax=Figure().add_subplot())


def test_a_letter_that_the_usual_font_lacks_is_taken_from_an_installed_one(monkeypatch, tmp_path):
    (tmp_path / "sans-regular.ttf").write_text("damaged")
    ax = drawn("pitch の", [str(tmp_path / "sans-regular.ttf"), STIX], monkeypatch)
    assert ax.xaxis.label.get_fontproperties().get_file() == STIX
    ax.figure.savefig(io.BytesIO())  # where a missing letter would warn


def test_without_such_a_font_the_warning_names_one(monkeypatch):
    with pytest.warns(pc.DataWarning, match="install Noto Sans CJK"):
        drawn("周波数", [STIX], monkeypatch)
