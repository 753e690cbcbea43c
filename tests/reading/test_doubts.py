"""Files that would give a wrong number in silence: dropped columns, timeouts, codes and tallies."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import popcode as pc
from popcode._base.oddities import odd_samples

RNG = np.random.default_rng(0)
TEST = np.resize([41.0, 44, 47, 49, 51, 53, 56, 59], 600)
NOISE = RNG.normal(size=600)
CHOICES = pd.DataFrame({"reference": 50.0, "test": TEST, "choice": (TEST + 4 * NOISE > 50) * 1})
IS_RIGHT = CHOICES["choice"] == (TEST > 50)
S = RNG.uniform(0.6, 1.6, 600).round(2)
ESTIMATES = pd.DataFrame({"stimulus": S, "response": (S + 0.1 * NOISE).round(3)})
FIRST = np.arange(600) < 200
TALLIES = pd.DataFrame({"level": [44, 48, 52, 56], "n_yes": [10, 60, 140, 190], "n_total": 200})


@pytest.fixture
def saved(write):
    return lambda frame: write(frame.to_csv(index=False))


def same_trials(read, expected=CHOICES):
    assert sorted(read.to_numpy().tolist()) == sorted(expected.to_numpy().tolist())


@pytest.mark.parametrize(
    ("name", "values"), [("id", [1, 2]), ("id", ["1.1", "1.10"]), ("Übung", ["ja", "nein"])]
)
def test_a_dropped_column_that_predicts_the_answers_is_named(saved, name, values):
    extra = {name: np.where(FIRST, *values), "side": RNG.choice(["l", "r"], 600)}
    noise = np.where(FIRST, 5, 1) * NOISE
    for frame in (
        CHOICES.assign(choice=(TEST + 2 * noise > 50) * 1, **extra),
        ESTIMATES.assign(response=S + 0.02 * noise, **extra),
    ):
        with pytest.warns(
            pc.DataWarning, match=f"of '{name}', which.*subject=.*conditions=.*where="
        ):
            pc.read_trials(saved(frame))
        if "1.10" not in values:  # whose spelling draws a note of its own
            assert name in pc.read_trials(saved(frame), conditions=name)
            assert len(pc.read_trials(saved(frame), where={name: values[0]})) == 200


def test_columns_that_restate_the_stimulus_or_the_answer_draw_no_warning(saved):
    key = CHOICES["choice"].map({0: "f", 1: "j"})
    same_trials(pc.read_trials(saved(CHOICES.assign(richtig=IS_RIGHT, key=key, step=TEST - 50))))
    frame = ESTIMATES.assign(long=S > 1, punkte=np.abs(NOISE) // 0.7, block=np.arange(600) // 100)
    same_trials(pc.read_trials(saved(frame)), ESTIMATES)


def test_a_column_that_predicts_counts_or_splits_thresholds_is_named(saved):
    s, awake = np.resize([0, 90, 180, 270], 120), np.arange(120) < 60
    spikes = RNG.poisson(np.where(awake[:, None], [9, 3, 6], [3, 9, 6]))
    wide = pd.DataFrame(spikes).add_prefix("unit").assign(trial=range(120), angle=s, wach=awake)
    for frame in (wide, wide.melt(["trial", "angle", "wach"], None, "neuron", "count")):
        with pytest.warns(pc.DataWarning, match="'wach', which predicts the counts"):
            pc.read_counts(saved(frame))
    limens = pd.DataFrame({"ear": list("lllrrr"), "s": [1, 2, 4] * 2, "jnd": range(1, 7)})
    with pytest.warns(pc.DataWarning, match=r"told apart by 'ear' \(l, r\)"):
        pc.read_thresholds(saved(limens))


@pytest.mark.parametrize(
    ("name", "blank", "right", "wrong"),
    [
        ("response", "None", 1, 0),
        ("rt", "null", "true", "false"),
        ("Taste", "", 1, 0),
        ("Probe.RT", "0", 1, 0),
    ],
)
def test_timeouts_are_not_errors(saved, name, blank, right, wrong):
    late = np.arange(600) % 7 == 0
    extra = {"correct": np.where(IS_RIGHT & ~late, right, wrong), name: np.where(late, blank, "5")}
    path = saved(CHOICES.drop(columns="choice").assign(**extra))
    with pytest.warns(pc.DataWarning, match=f"'{name}' is empty for timeouts|86 of 600"):
        same_trials(pc.read_trials(path, correct=right), CHOICES[~late])


def test_a_column_that_is_empty_on_every_error_marks_no_timeouts(saved):
    only_if_right = np.where(IS_RIGHT, 0.5, np.nan)
    frame = CHOICES.drop(columns="choice").assign(correct=IS_RIGHT, rt=only_if_right)
    frame = frame.assign(bonus=only_if_right, good_answer=np.where(IS_RIGHT, "yes", ""))
    same_trials(pc.read_trials(saved(frame), correct=True))


def test_timeouts_that_were_saved_as_one_choice_are_questioned(saved):
    late = np.arange(600) % 7 == 0
    frame = CHOICES.assign(choice=CHOICES["choice"] * ~late, rt=np.where(late, np.nan, S))
    with pytest.warns(pc.DataWarning, match="'0' in all 86 trials that have no 'rt'"):
        pc.read_trials(saved(frame))
    same_trials(pc.read_trials(saved(CHOICES.assign(rt=np.where(CHOICES["choice"], S, np.nan)))))


@pytest.mark.parametrize(("code", "every"), [(0, 10), (1.1, 8), (1e9, 600), (-1, 600), (99, 50)])
def test_a_lone_or_heaped_response_is_questioned(saved, code, every):
    marked = np.arange(600) % every == 0
    path = saved(ESTIMATES.assign(response=ESTIMATES["response"].mask(marked, code)))
    with pytest.warns(pc.DataWarning, match=f"whatever the stimulus.*missed={code:.12g} "):
        pc.read_trials(path)


@pytest.mark.parametrize(("kind", "test"), [("ratio", TEST / 50), ("increment", TEST - 50)])
def test_tests_that_are_relative_to_the_reference(saved, kind, test):
    path = saved(CHOICES.assign(reference=500, test=test))
    with pytest.raises(ValueError, match=r"far from their references.*test_is="):
        pc.read_trials(path)
    assert pc.read_trials(path, test_is="stimulus")["test"].tolist() == test.tolist()
    path = saved(CHOICES.assign(test=test).drop(columns="reference"))
    trials = pc.read_trials(path, reference=50, test_is=kind)
    assert trials.to_numpy() == pytest.approx(CHOICES.to_numpy())


def test_counts_by_level(saved):
    levels = CHOICES.groupby("test")["choice"].agg(nCorrect="sum", nTotal="size")
    levels = levels.reset_index(names="level")
    with pytest.warns(pc.DataWarning, match="mean level, 50, for the reference"):
        same_trials(pc.read_trials(saved(levels)))
    with pytest.warns(pc.DataWarning, match="mean level, 50, for the reference"):
        same_trials(pc.read_trials(saved(levels), list(levels)))
    foreign = levels.assign(nCorrect=(levels["nCorrect"] / 75).round(2)).set_axis(
        list("abc"), axis=1
    )
    same_trials(pc.read_trials(saved(foreign), ["a", "b"], n_trials="c", reference=50))

    right = levels.assign(nCorrect=IS_RIGHT.groupby(TEST).sum().to_numpy())
    with pytest.raises(ValueError, match="compared with"):
        pc.read_trials(saved(right))
    with pytest.raises(ValueError, match="or whether it was correct"):
        pc.read_trials(saved(right), reference=50)
    same_trials(pc.read_trials(saved(right), reference=50, correct=1))
    with pytest.raises(ValueError, match="no count or proportion"):
        pc.read_trials(saved(levels.assign(nTotal=40)))
    with pytest.raises(ValueError, match="past the limit"):
        pc.read_trials(saved(levels.assign(nTotal=10**9)))


def test_frequencies(saved):
    with pytest.warns(pc.DataWarning, match="took 'n' for the number of trials"):
        same_trials(pc.read_trials(saved(CHOICES.value_counts().reset_index(name="n"))))
    path = saved(CHOICES.value_counts().reset_index(name="Anzahl"))
    with pytest.warns(pc.DataWarning, match="if 'Anzahl' counts the trials"):
        pc.read_trials(path)
    same_trials(pc.read_trials(path, n_trials="Anzahl"))
    with pytest.warns(pc.DataWarning, match="if 'n' counts the trials|values of 'n'") as caught:
        pc.read_trials(saved(ESTIMATES.round(1).value_counts().clip(upper=5).reset_index(name="n")))
    assert "counts the trials" in str(caught[0].message)
    same_trials(pc.read_trials(saved(CHOICES.assign(n=RNG.choice([2, 4, 8], 600)))))  # a set size


def test_a_staircase_of_increments_gives_its_threshold(saved):
    rng, rows = np.random.default_rng(1), []
    for who in range(12):
        step = 12.0
        for _ in range(80):
            rows.append((who, step, is_right := int(step + 4 * rng.normal() > 0)))
            step *= 0.9 if is_right else 1.45
    path = saved(pd.DataFrame(rows, columns=["subject", "trials.intensity", "correct"]))
    trials = pc.read_trials(path, reference=50, test_is="increment", correct=1)
    table = pc.thresholds_from_choices(trials, lapse=0)
    assert (table["pse"] == 50).all()
    assert table["threshold"].mean() == pytest.approx(4 * special.ndtri(0.76), rel=0.15)


def test_a_long_table_without_its_zeros(saved):
    spikes = RNG.poisson([0.3, 2, 5], (80, 3))
    spikes[:, 2] += 1  # so that no trial is lost
    wide = pd.DataFrame(spikes).add_prefix("unit").assign(trial=range(80), angle=[0, 90] * 40)
    long = wide.melt(["trial", "angle"], None, "neuron", "count").sort_values("trial")
    long = long[long["count"] > 0]
    with pytest.warns(pc.DataWarning, match="for zeros"):
        assert pc.read_counts(saved(long))[1].to_numpy().tolist() == spikes.tolist()
    with pytest.warns(pc.DataWarning, match="too high"):
        pc.read_tuning(saved(long), average_repeats=True)
    with pytest.raises(ValueError, match="'unit2' has a count in only 40"):
        pc.read_counts(saved(long[(long["neuron"] != "unit2") | (long["trial"] < 40)]))


def tallied(trials):
    return trials.groupby(["reference", "test"])["choice"].sum().tolist()


def test_percentages_by_level_are_not_counts(saved):
    frame = TALLIES.assign(n_yes=TALLIES["n_yes"] // 2)
    path = saved(frame.rename(columns={"n_yes": "percent_yes"}))
    assert tallied(pc.read_trials(path, reference=50)) == [10, 60, 140, 190]
    with pytest.warns(pc.DataWarning, match="if it holds percentages"):
        pc.read_trials(saved(frame), reference=50)


def test_counts_by_level_beside_subjects_and_references(saved):
    people = pd.concat([TALLIES.assign(participant=who) for who in (1, 2, 3)])
    trials = pc.read_trials(saved(people.rename(columns={"level": "position"})), reference=50)
    assert tallied(trials[trials["subject"] == 3]) == [10, 60, 140, 190]
    curves = [TALLIES.assign(reference=50 + x, level=TALLIES["level"] + x) for x in (0, 4)]
    trials = pc.read_trials(saved(pd.concat(curves)), list(TALLIES))
    assert tallied(trials) == 2 * [10, 60, 140, 190]


def test_counts_by_level_that_look_like_trials(saved):
    path = saved(TALLIES.assign(n_yes=[1, 1, 2, 2], n_total=2))
    assert tallied(pc.read_trials(path, list(TALLIES), reference=40, correct=1)) == [1, 1, 2, 2]
    with pytest.warns(pc.DataWarning, match="if 'n' counts the trials"):
        pc.read_trials(saved(TALLIES.set_axis(["stimulus", "response", "n"], axis=1)))


@pytest.mark.parametrize("name", ["grating", "n_points", "reward_level"])
def test_a_condition_that_is_named_a_little_like_an_outcome(saved, name):
    frame = ESTIMATES.assign(response=S + np.where(FIRST, 0.1, 0.02) * NOISE, **{name: FIRST})
    with pytest.warns(pc.DataWarning, match=f"values of '{name}'"):
        pc.read_trials(saved(frame))


def test_a_block_whose_errors_overlap_no_others_is_named(saved):
    with pytest.warns(pc.DataWarning, match="values of 'task'"):
        pc.read_trials(saved(ESTIMATES.assign(response=S + 0.1 * NOISE + 2 * FIRST, task=FIRST)))


def test_hundreds_of_people_under_an_unknown_heading_are_named(saved):
    rng, who = np.random.default_rng(2), np.arange(12_000) // 30
    s = rng.integers(1, 9, who.size)
    responses = s + rng.normal(size=400)[who] + rng.normal(size=who.size)
    with pytest.warns(pc.DataWarning, match="values of 'id'"):
        pc.read_trials(saved(pd.DataFrame({"id": who, "stimulus": s, "response": responses})))


@pytest.mark.parametrize(("reference", "tests"), [(100, [110, 112, 114]), (0, [354, 356, 358])])
def test_easy_tests_are_read_as_they_are(saved, reference, tests):
    frame = CHOICES[:60].assign(reference=reference, test=tests * 20)
    same_trials(pc.read_trials(saved(frame)), frame)


@pytest.mark.parametrize("code", [-1, 9999])
def test_a_code_among_the_tests_is_questioned(saved, code):
    with pytest.warns(pc.DataWarning, match=f"the test is {code} in 20 trials"):
        pc.read_trials(saved(CHOICES.assign(test=np.where(np.arange(600) < 20, code, TEST))))


def test_uneven_series_and_coarse_answers_draw_no_doubt(saved):
    s = np.resize([-30, 0, 15, 45, 90], 600)
    pc.read_trials(saved(ESTIMATES.assign(stimulus=s, response=s + NOISE)))
    s = np.resize(np.arange(100, 400), 600)
    responses = np.where(S > 1.4, np.round(s, -2), s + 5 * NOISE).round()
    assert len(pc.read_trials(saved(ESTIMATES.assign(stimulus=s, response=responses)))) == 600


@pytest.mark.parametrize(("mark", "keys"), [("timeout", ["f", "j"]), (-1, [70, 74])])
@pytest.mark.parametrize("is_scored", [True, False])
def test_a_key_that_marks_missed_trials(saved, mark, keys, is_scored):
    late = np.arange(600) % 11 == 0
    frame = CHOICES.assign(Taste=CHOICES["choice"].map(dict(enumerate(keys))).mask(late, mark))
    frame["choice"] = (IS_RIGHT if is_scored else CHOICES["choice"]) * ~late * 1
    options = {"correct": 1} if is_scored else {}
    with pytest.warns(pc.DataWarning, match=f"55 trials.*missed trials.*where='Taste!={mark}'"):
        pc.read_trials(saved(frame), **options)
    same_trials(pc.read_trials(saved(frame), where=f"Taste!={mark}", **options), CHOICES[~late])


def test_ratings_are_told_from_interleaved_conditions(saved):
    rng, seen = np.random.default_rng(3), TEST - 50 + 4 * NOISE
    sure = np.digitize(np.abs(seen) + rng.normal(size=600), [2, 4, 8])
    same_trials(pc.read_trials(saved(CHOICES.assign(Sicherheit=sure))))
    same_trials(pc.read_trials(saved(CHOICES.assign(Skala=np.digitize(seen, [-6, -2, 0, 2, 6])))))
    size = rng.choice([1, 2, 8], 600)
    for difference in (TEST - 50, (TEST - 50) * np.sqrt(size) / 2):
        frame = CHOICES.assign(test=50 + difference, choice=(difference + size * NOISE > 0) * 1)
        with pytest.warns(pc.DataWarning, match="values of 'Menge'"):
            pc.read_trials(saved(frame.assign(Menge=size)))

    frame = ESTIMATES.assign(subject=np.arange(600) // 200)
    sure = np.digitize(np.abs(NOISE) + rng.normal(0.4 * frame["subject"], 0.5), [0.7, 1.2, 1.7])
    assert len(pc.read_trials(saved(frame.assign(Sicherheit=sure)))) == 600
    with pytest.warns(pc.DataWarning, match="values of 'Menge'"):
        pc.read_trials(saved(frame.assign(response=S + 0.02 * size * NOISE, Menge=size)))


@pytest.mark.parametrize("name", ["n", "freq", "count"])
def test_an_idle_column_that_is_named_like_frequencies(saved, name):
    idle = {name: np.random.default_rng(4).integers(200, 240, 600)}
    for frame in (
        CHOICES,
        ESTIMATES,
        ESTIMATES.assign(stimulus=S + np.arange(600) * 1e-6).round(6),
    ):
        same_trials(pc.read_trials(saved(frame.assign(**idle))), frame)
    by_block = CHOICES.assign(block=np.arange(600) // 200).value_counts().reset_index(name=name)
    with pytest.warns(pc.DataWarning, match=f"if '{name}' counts the trials"):
        pc.read_trials(saved(by_block))


@pytest.mark.parametrize("levels", [[100, 200, 300, 1000], [125, 250, 375, 4000]])
def test_a_far_stimulus_that_the_trials_bear_out_is_no_code(saved, levels):
    s = np.repeat(levels, 150)
    pc.read_trials(saved(CHOICES.assign(reference=s, test=s * TEST / 50)))
    pc.read_trials(saved(ESTIMATES.assign(stimulus=s, response=s * np.exp(0.1 * NOISE))))
    s = np.resize(levels[:3], 600)
    frame = CHOICES.assign(reference=np.where(S > 1.55, 9999, s), test=s * TEST / 50)
    with pytest.warns(pc.DataWarning, match="the reference is 9999"):
        pc.read_trials(saved(frame))


@pytest.mark.parametrize("code", [-1, 999, 1e9])
@pytest.mark.parametrize("period", [None, 180])
def test_a_code_among_the_samples_of_a_prior(saved, code, period):
    for samples in (S * 50, np.resize([10.0, 30, 50, 70, 90], 600)):
        path = saved(pd.DataFrame({"s": [*samples, code]}))
        with pytest.warns(
            pc.DataWarning,
        ) as caught:
            pc.read_prior(path, period=period)
        assert f"The samples hold {code:g}," in str(caught[-1].message)
    if period is None:
        pc.read_prior(path, bounds=(-1, 1e9))


def test_a_heap_of_blanks_one_step_below_whole_angles():
    with pytest.warns(pc.DataWarning, match="samples hold -1,"):
        pc.Prior.from_samples([*range(180)] * 2 + [-1] * 20, period=180)


def test_heavy_tails_are_seldom_taken_for_codes():
    rng, everywhere = np.random.default_rng(5), (-np.inf, np.inf)
    draws = [rng.standard_cauchy, lambda n: rng.pareto(0.7, n), lambda n: rng.lognormal(0, 3, n)]
    samples = [np.sort(draw(n)) for draw in draws for n in (20, 100, 1000) for _ in range(100)]
    assert np.mean([bool(odd_samples(x, np.ones(x.size), everywhere)) for x in samples]) <= 0.01
