import numpy as np
import pytest

import popcode as pc

THEORIES = ["infomax", "discrimax"]


def test_a_recording_is_shown_only_where_nearly_all_neurons_were_recorded():
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 61)
    rates = pc.DensityGain(20, 50, width=2, baseline=0.1).fit(prior).tuning(s)
    rates[s > 30, 5:] = np.nan
    result = pc.compare(prior, "infomax", information=None, tuning=(s, rates), progress=False)
    assert 29 < result.curves.query("theory == 'recording'")["stimulus"].max() <= 30
    assert "of the neurons were recorded" in result.summary.loc["recording", "note"]


@pytest.mark.parametrize("truth", THEORIES)
def test_a_recording_favours_the_theory_that_made_it(truth):
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 400)
    rates = pc.DensityGain(120, 400, truth, width=2, baseline=0.02).fit(prior).tuning(s)
    theories = {name: pc.DensityGain(60, 10, name, width=1) for name in THEORIES}
    result = pc.compare(prior, theories, tuning=(s, rates), progress=False)
    assert result.summary.loc["recording", "n_neurons"] == 120
    for quantity in ("density", "width", "fisher"):
        scores = result.summary[f"{quantity}_r2"]
        assert scores.idxmax() == truth
        assert scores[truth] > 0.9
