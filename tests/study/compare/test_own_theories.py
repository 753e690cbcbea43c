"""A user's theory is judged as popcode's own are, and so is a new kind of evidence."""

import copy
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popcode as pc
from popcode import evidence
from popcode._base.workers import Pool
from popcode.cli import main
from popcode.evidence._rule import Lead, rejections, verdict_table
from popcode.population import Bells, Poisson
from popcode.report import Section
from popcode.saving import write_archive
from popcode.study.compare._entries import entries
from popcode.study.compare._files import parts
from popcode.study.compare._members import closed_form, distinguishing_settings
from popcode.study.compare._weigh import checked_evidence, weigh
from popcode.study.sweep import Engine
from popcode.theories._names import built_in_names

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.Prior.from_function(lambda s: np.exp(-(np.log(s) ** 2) / 2) / s, (0.1, 10), scale="log")
S = np.geomspace(0.2, 5, 12)
WEBER = (S, 0.1 * S * np.random.default_rng(0).lognormal(0, 0.05, S.size))
QUICK = {"information": None, "workers": 1, "progress": False}


@dataclass(frozen=True)
class Fechner(pc.Theory):
    n_neurons: int = 12

    def solve(self, prior, rng, progress):
        centres, step = np.linspace(-3, 3, self.n_neurons, retstep=True)
        curves = Bells(prior.axis, np.log([50.0]), centres, np.array([step]))
        return pc.Population(prior, curves, Poisson())

    def family(self):
        return [replace(self, n_neurons=n) for n in (8, 16)]


@pytest.fixture(scope="module")
def mixed():
    return pc.compare(PRIOR, [pc.DensityGain(objective=-0.2), Fechner()], thresholds=WEBER, **QUICK)


def test_a_theory_in_a_list_is_judged_over_its_family(mixed):
    verdict = mixed.verdicts["thresholds"]
    assert verdict["rejected"].to_dict() == {"density-gain": True, "fechner": False}
    assert mixed._families["fechner"].settings == {"n_neurons=8", "n_neurons=16"}
    assert len(mixed._families["density-gain"].settings) == 8


def test_a_family_without_a_rule_of_its_own_is_read_by_its_fisher_information(mixed):
    curves = mixed._families["fechner"].thresholds_at(PRIOR, S)[evidence.OWN_RULE]
    assert_allclose(
        np.exp(curves.logs[1]), pc.jnd(Fechner(16).fit(PRIOR), S, method="fisher"), 1e-3
    )


def test_a_dict_mixes_families_with_theories_that_are_judged_as_given(mixed):
    theories = {"list": [Fechner(8), Fechner(16)], "one": Fechner(16)}
    result = pc.compare(PRIOR, theories, thresholds=WEBER, workers=1, progress=False)
    verdict = result.verdicts["thresholds"]
    assert list(verdict.loc["list"]) == list(mixed.verdicts["thresholds"].loc["fechner"])
    assert verdict.loc["one", "best_setting"].startswith("as given")
    assert result.settings["information_nats"] is None


def test_a_saved_family_is_judged_again_without_its_code(mixed, tmp_path):
    write_archive(tmp_path / "c.npz", "comparison", parts(mixed))
    loaded = pc.Comparison.load(tmp_path / "c.npz")
    assert loaded._theories == {"density-gain": pc.DensityGain(objective=-0.2), "fechner": None}
    again = loaded.rescore(WEBER, progress=False)
    pd.testing.assert_frame_equal(again.verdicts["thresholds"], mixed.verdicts["thresholds"])
    unfitted = replace(loaded, _families={}, _family_notes={}, _theories={"fechner": None})
    assert "call compare again" in " ".join(unfitted.rescore(WEBER, progress=False).findings)


@pytest.mark.parametrize("objective", ["infomax", -0.5, -3.0])
def test_the_closed_forms_are_those_of_a_large_population(objective):
    theory = pc.DensityGain(400, 50, objective, width=1.5)
    pop, laws = theory.fit(PRIOR), closed_form(theory).laws
    s = pop.preferred[60:-60]
    measured = {
        "fisher": pc.fisher_information(pop, s) * s**2,
        "density": 1 / np.gradient(np.log(s)),
        "width": pop.widths[60:-60] / s,
    }
    for name, values in measured.items():
        slope = np.polyfit(np.log(PRIOR.pdf(s) * s), np.log(values), 1)[0]
        assert slope == pytest.approx(getattr(laws, name), abs=0.02)


def test_no_closed_form_is_lent_to_a_theory_that_may_lack_it():
    class Mine(pc.DensityGain):
        pass

    for family in (Mine(), pc.DensityGain(shape="sigmoid"), [pc.DensityGain()], Fechner()):
        assert closed_form(family) is None


def test_a_flat_prior_does_not_flatten_a_users_theory():
    flat = pc.Prior.from_density([0.5, 2.5], [1, 1])

    @dataclass(frozen=True)
    class Uneven(pc.Theory):
        def solve(self, prior, rng, progress):
            centres = np.geomspace(0.3, 4, 40)
            curves = Bells(prior.axis, np.log([20.0]), centres, 0.1 * centres)
            return pc.Population(prior, curves, Poisson())

    recorded = Uneven().fit(flat)
    verdict = pc.compare(flat, ["infomax", Uneven()], tuning=recorded, **QUICK).verdicts[
        "recording"
    ]
    assert verdict["score"].to_dict() == pytest.approx({"infomax": 0, "uneven": 1}, abs=0.02)


def test_labels_tell_entries_apart():
    alike = ["homogeneous", pc.Homogeneous(input_noise=0.1), Fechner(8), [Fechner(9)]]
    assert [label.partition("(")[0] for label in entries(alike, 12, False)] == [
        *["homogeneous"] * 2,
        *["fechner"] * 2,
    ]
    assert distinguishing_settings([Fechner(8), Fechner(8), Fechner(9)]) == [
        *["n_neurons=8"] * 2,
        "n_neurons=9",
    ]
    with pytest.raises(ValueError, match="label them in a dict"):
        entries([Fechner(), Fechner()], 12, False)


@pytest.mark.parametrize("family", [[], ["infomax"], [Fechner], [Fechner()] * 501])
def test_a_bad_family_is_refused(family):
    with pytest.raises(ValueError, match="not a list of 1 to 500 theories"):
        pc.compare(PRIOR, {"mine": family})


def test_a_comparison_can_be_copied(mixed):
    assert repr(copy.deepcopy(mixed)) == repr(mixed)


def test_members_share_a_setting_only_if_they_are_the_same_theory():
    @dataclass(frozen=True, slots=True)
    class Slotted(Fechner):
        weights: object = None

    class Caching(Fechner):
        centres = cached_property(lambda self: np.arange(self.n_neurons))

    def with_power(power):
        return type("Power", (Fechner,), {"power": power})()

    assert distinguishing_settings([Slotted(8), Slotted(9)]) == ["n_neurons=8", "n_neurons=9"]
    arrays = [Slotted(8, np.ones(2)), Slotted(8, np.ones(2)), Slotted(8, np.zeros(2))]
    assert distinguishing_settings(arrays) == ["weights no. 1", "weights no. 1", "weights no. 2"]
    used = [Caching(8), Caching(9)]
    assert [each.centres.size for each in used] == [8, 9]
    assert distinguishing_settings(used) == ["n_neurons=8", "n_neurons=9"]
    assert distinguishing_settings([with_power(1), with_power(2)]) == ["class=1", "class=2"]


def test_a_comparison_with_no_verdict_says_why():
    class Failing(Fechner):
        def solve(self, prior, rng, progress):
            raise ValueError("It diverged.")

    result = pc.compare(PRIOR, [Failing()], thresholds=WEBER, **QUICK)
    assert result.findings == (
        "No theory could be judged by the thresholds; see the notes.",
        "2 of the 2 fits of failing failed and were left out. At n_neurons=8: It diverged.",
    )
    saved = replace(result, _theories={"failing": None}, _family_notes={})
    assert "call compare again" in saved.rescore(WEBER, progress=False).findings[-1]


def test_no_family_is_claimed_to_range_over_sizes_or_seeds(mixed):
    assert "judges density-gain and fechner over a family of settings" in " ".join(mixed.findings)


def test_a_name_in_a_dict_has_the_limit_on_its_size():
    with pytest.raises(ValueError, match="past the limit"):
        pc.compare(PRIOR, {"mine": "infomax"}, n_neurons=10**9)


def test_a_recording_explains_a_family_that_is_kept_though_far_behind():
    theories, recorded = ["infomax", [Fechner(3), Fechner(8)]], pc.DensityGain(30, 50).fit(PRIOR)
    result = pc.compare(PRIOR, theories, tuning=recorded, **QUICK)
    assert not result.verdicts["recording"]["rejected"].any()
    assert "fechner is kept: its own fits differ so much" in " ".join(result.findings)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Install a package that adds names."""
    (tmp_path / "lab_codes.py").write_text(
        "import popcode as pc\n"
        "def cautious(n_neurons=12):\n    return pc.DensityGain(n_neurons, objective=-3)\n"
    )
    (info := tmp_path / "lab_codes-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab-codes\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[popcode.theories]\ncautious = lab_codes:cautious\ninfomax = lab_codes:cautious\n"
        "broken = lab_codes:absent\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("lab_codes", None)


@pytest.mark.usefixtures("package")
def test_a_package_adds_names_and_replaces_none(capsys):
    assert list(entries(None, 12, False)) == list(built_in_names())
    made = {name: e.make() for name, e in entries("infomax,cautious", 9, False).items()}
    assert made == {"infomax": pc.DensityGain(9), "cautious": pc.DensityGain(9, objective=-3)}
    assert pc.Observer(PRIOR, "cautious").encoding == pytest.approx(0.1)
    assert (
        main(["sweep", "cautious", "acoustic", "--measures", "mean_spikes", "--workers", "1"]) == 0
    )
    assert main(["compare", "acoustic", "--theories", "broken"]) == 1
    assert "lab_codes:absent" in capsys.readouterr().err


@pytest.mark.usefixtures("package")
def test_a_name_in_a_saved_file_imports_nothing(mixed):
    forged = replace(mixed, _theories={"fechner": "cautious"}, _families={}, _family_notes={})
    with pytest.raises(ValueError, match="not one of popcode's own"):
        forged.rescore(WEBER)
    assert "lab_codes" not in sys.modules


def test_the_rule_needs_a_lead_that_is_large_and_clear():
    leads = {"a": Lead(np.log(101)), "b": Lead(np.log(99)), "c": Lead(50, is_clear=False)}
    assert rejections(leads, ["rival"], lambda _, theory: leads[theory]) == (["a"], ["c"])


class Spikes(evidence.Kind):
    name = argument = "spikes"
    tables, figures = ("spikes",), ("spikes",)
    drawing = SimpleNamespace(
        figures=lambda look, found: {"spikes": look.axes(look.figure()).figure}
    )

    def check(self, data, prior):
        return float(data)

    def weigh(self, data, theories):
        misses = (theories.summary["mean_spikes"] - data).abs()
        scores = {name: [-miss] * 3 for name, miss in misses.items()}
        found = evidence.Findings(verdict_table(scores, [], dict.fromkeys(scores, "")))
        found.tables["spikes"] = misses.to_frame()
        found.add("spikes", "They were counted.")
        return found

    def sections(self, found):
        return [Section("Spikes", None, [], found.on("spikes"))]


def test_a_new_kind_of_evidence_takes_one_line(mixed, tmp_path, request):
    evidence.KINDS.append(Spikes())
    request.addfinalizer(evidence.KINDS.pop)
    given = checked_evidence(PRIOR, [], {"spikes": 10})
    weigh(mixed, given, Engine(Pool(progress=False))).save(tmp_path)
    assert {"spikes.csv", "spikes.png", "verdicts.csv"} < {f.name for f in tmp_path.iterdir()}
    assert "They were counted." in (tmp_path / "report.html").read_text("utf-8")
