"""Labels keep their spelling, and what the eye cannot see splits nobody."""

import pytest

import popcode as pc

HEADER = "participant,stimulus,response\n"


def trials_of(*subjects):
    return HEADER + "".join(f"{who},{10 + i},{11 + i}\n" for i, who in enumerate(subjects))


@pytest.mark.parametrize("pair", [("1.1", "1.10"), ("1", "001"), ("1e3", "1000")])
def test_labels_that_are_one_number_stay_apart(write, pair):
    labels = [pair[0]] * 450 + [pair[1]]  # below the lines that decide the layout
    path = write(trials_of(*labels))
    assert pc.read_trials(path)["subject"].tolist() == labels
    assert pc.read_trials(path, where=f"participant={pair[1]}")["stimulus"].tolist() == [460]
    table = pc.read_thresholds(path, ["stimulus", "response"], observers=True)
    assert table["observer"].tolist() == labels
    path = write("neuron,angle,rate\n{0},0,1\n{0},9,2\n{1},0,3\n{1},9,4\n".format(*pair))
    assert set(pc.read_tuning(path)) == set(pair)


def test_invisible_differences_split_nobody(write):
    path = write("\ufeff" + trials_of("zoé", "\ufeffzoé", "zoe\u0301", "zoé\u200b", "zoé\xa0"))
    assert pc.read_trials(path)["subject"].tolist() == ["zoé"] * 5


def test_a_stray_byte_within_a_label_splits_nobody(write):
    path = write(trials_of("Zoë Dénä", "Zoë Dénä").encode().replace("ë".encode(), b"\xeb", 1))
    with pytest.warns(pc.DataWarning, match="guessed"):
        assert pc.read_trials(path)["subject"].tolist() == ["Zoë Dénä"] * 2


def test_a_stray_byte_splits_nobody_and_the_guess_is_stated(write):
    text = "neuron,angle,rate\ncélula1,0,9\ncélula1,45,6\ncélula2,0,3\ncélula2,45,1\n"
    path = write(text.encode().replace("é".encode(), b"\xe9", 1))
    with pytest.warns(pc.DataWarning, match="guessed .* utf-8 and cp1252.*'célula1'"):
        assert list(pc.read_tuning(path)) == ["célula1", "célula2"]
    assert "célula1" in pc.read_tuning(write(text, encoding="cp1252"), encoding="cp1252")


def test_a_bids_subject_is_its_sub_part(write, tmp_path):
    for who in ("sub-01", "sub-02"):
        (tmp_path / who / "beh").mkdir(parents=True)
        for run in (1, 2):
            write("stimulus\tresponse\n1\t2\n3\t5\n", f"{who}/beh/{who}_run-{run}_events.tsv")
    trials = pc.read_trials(tmp_path / "**" / "*_events.tsv")
    assert trials["subject"].tolist() == ["sub-01"] * 4 + ["sub-02"] * 4


@pytest.mark.parametrize("keys", [(".", "-"), ("z", "."), ("0", "."), ("\"[',']\"", "['.']")])
def test_punctuation_keys_are_answers(write, keys):
    rows = "10,8,{0}\n10,12,{1}\n10,7,{0}\n10,13,{1}\n".format(*keys)
    trials = pc.read_trials(write("ref,test,answer\n" + rows), test_greater=keys[1].strip("[']"))
    assert trials["choice"].tolist() == [0, 1, 0, 1]


def test_a_dash_beside_two_answers_is_a_missed_trial(write):
    with pytest.warns(pc.DataWarning, match="1 of 3 trials as missed"):
        pc.read_trials(write("ref,test,answer\n10,8,f\n10,12,j\n10,9,-\n"), test_greater="j")


@pytest.mark.parametrize(
    "colours",
    [
        ["#ff0000", "#00ff00"],
        ["#000000", "red", "#fff"],
        ["#a", "#b"],
        ["red", "#f00"],
        ["#abe", "red", "#ff0000"],
    ],
)
def test_a_label_may_start_like_a_comment(write, colours):
    path = write("# rig 2\n" + trials_of(*colours))
    assert pc.read_trials(path)["subject"].tolist() == colours


def test_a_row_that_is_commented_out_is_counted_even_if_it_is_the_first(write):
    with pytest.warns(pc.DataWarning, match="2 commented lines"):
        assert len(pc.read_trials(write(trials_of("#al", "al", "#bo", "al")))) == 2


@pytest.mark.parametrize(
    "people", [("abe", "abe"), ("ada", "bob"), ("a01", "a02"), ("ab1234", "cd5678")]
)
def test_a_commented_row_is_no_colour(write, people):
    gone, kept = people
    with pytest.warns(pc.DataWarning, match="1 commented line"):
        trials = pc.read_trials(write(trials_of(kept, f"#{gone}", kept)))
    assert trials["subject"].tolist() == [kept, kept]


def listed(*labels):
    return "list,stimulus,response\n" + "".join(f"{label},1,2\n" for label in labels)


@pytest.mark.parametrize("pair", [("1.1", "1.10"), ("001", "1"), ("0.5", "0.50")])
def test_conditions_that_are_one_number_stay_apart(write, pair):
    path = write(listed(*pair))
    with pytest.warns(
        pc.DataWarning, match=f"kept {pair[0]}, {pair[1]} in 'list' apart.*to_numeric"
    ):
        assert pc.read_trials(path, conditions="list")["list"].tolist() == list(pair)
    with pytest.warns(pc.DataWarning, match=f"matched only {pair[1]};"):
        assert len(pc.read_trials(path, where=f"list={pair[1]}")) == 1
    assert len(pc.read_trials(path, where={"list": pair})) == 2


def test_the_same_levels_from_two_programs_are_one_condition_each(write):
    files = [write(listed("0.5", "1.25"), "a.csv"), write(listed("0.50", "1.25"), "b.csv")]
    with pytest.warns(pc.DataWarning, match="took 0.5, 0.50 in 'list' by their values"):
        assert pc.read_trials(files, conditions="list")["list"].tolist() == [0.5, 1.25] * 2
    files = [write(listed("1.1", "1.2"), "a.csv"), write(listed("1.9", "1.10"), "b.csv")]
    with pytest.warns(pc.DataWarning, match="kept 1.1, 1.10"):
        assert pc.read_trials(files, conditions="list")["list"].nunique() == 4
    path = write(listed("0.5", "1.250").replace(",", ";").replace(".", ","))
    assert pc.read_trials(path, conditions="list")["list"].tolist() == [0.5, 1.25]


def test_numbers_in_json_keep_their_spelling(write):
    rows = [f'{{"subject": {who}, "stimulus": 1.50, "response": 2}}' for who in ("1.1", "1.10")]
    trials = pc.read_trials(write("\n".join(rows), "data.json"))
    assert trials.to_numpy().tolist() == [[1.5, 2, "1.1"], [1.5, 2, "1.10"]]


def test_a_selection_says_if_it_joins_the_labels_of_several_files(tmp_path):
    for file, who in enumerate(["1.1", "1.10", "2"]):
        (tmp_path / f"{file}.csv").write_text(trials_of(who))
    with pytest.warns(pc.DataWarning, match=r"took 1\.1, 1\.10 in 'participant' of different"):
        pc.read_trials(tmp_path, where="participant != 1.1")
    both = pc.read_trials(tmp_path, where={"participant": ["1.1", "1.10"]})
    assert both["subject"].tolist() == ["1.1", "1.10"]
