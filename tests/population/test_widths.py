"""The width of a curve with several lobes is that of the highest."""

import numpy as np
import pytest

import popcode as pc
from popcode.evidence.recording._cells import cells_of
from popcode.evidence.recording._shapes import shape_profiles

SD, PEAKS = 20, np.arange(0, 360, 15.0)  # some lobes straddle 0
WIDTH = SD * np.sqrt(8 * np.log(2))


def two_lobes(s):
    offsets = np.abs((s[:, None] - PEAKS + 180) % 360 - 180)
    return 30 * np.exp(-((offsets / SD) ** 2) / 2) + 24 * np.exp(-(((180 - offsets) / SD) ** 2) / 2)


def test_a_recording_and_its_verdict_measure_one_lobe():
    s = np.arange(0, 360, 7.5)
    pop = pc.Population.from_table(s, np.tile(two_lobes(s), 3), period=360, smoothing=0)
    assert pop.widths == pytest.approx(WIDTH, rel=0.005)
    profile = shape_profiles(pop, cells_of(pop, pop.prior))["width"]
    assert profile.size > 10
    assert profile.values == pytest.approx(WIDTH, rel=0.005)


@pytest.mark.parametrize("period", [360, None])
def test_any_population_measures_one_lobe(period):
    prior = pc.Prior.from_function(np.ones_like, (0, 360), period=period)
    widths = pc.Population.from_function(two_lobes, prior).widths
    cut_off = 0 if period else np.maximum(WIDTH / 2 - np.minimum(PEAKS, 360 - PEAKS), 0)
    assert widths == pytest.approx(WIDTH - cut_off, rel=0.005)


def test_a_curve_that_never_falls_to_half_spans_the_circle():
    s = np.arange(0, 360, 30)
    pop = pc.Population.from_table(s, 10 + np.cos(np.radians(s)), period=360)
    assert pop.widths == pytest.approx([360])
