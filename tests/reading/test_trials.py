import numpy as np
import pytest
from scipy import io

import popcode as pc

PSYCHOPY = """\ufeffref,probe,trials.thisN,intro.keys,key_resp.keys,key_resp.corr,key_resp.rt,\
participant,psychopyVersion,
,,,space,,,,{0},2024.1.4,
10,12,0,,right,1,0.51,{0},2024.1.4,
10,8,1,,['left'],1,[0.62],{0},2024.1.4,
10,9,2,,None,0,,{0},2024.1.4,
10,11,3,,"['left', 'left']",0,"[0.4, 0.7]",{0},2024.1.4,
,,,,,,,{0},2024.1.4,
"""
JSPSYCH = """"rt","stimulus","response","trial_type","trial_index","task","angle"
"912","<p style=""color: red; margin: 0;"">
  Welcome, set 1, 2 or 3;

  10, 20, 30
#target {margin: 0}
</p>"," ","html-keyboard-response","0","",""
"null","<div style=""font-size: 60px;"">+</div>","null","html-keyboard-response","1","cross","30"
"700","<img
 src=""a.png"">","33","html-slider-response","2","report","30"
"null","<img
 src=""b.png"">","null","html-slider-response","3","report","60"
"650","","{""Q0"":""88.5""}","survey-text","4","report","90"
"""


def read(*arguments, **options):
    """Return the trials, the text of the warnings, and the reading."""
    readings = []
    with pytest.warns(pc.DataWarning) as caught:
        trials = pc.read_trials(*arguments, on_read=readings.append, **options)
    return trials, " ".join(str(each.message) for each in caught), readings[0]


def choices(write, low, high, name="choice", extra=""):
    rows = "".join(f"10,{test},{high if test > 10 else low}\n" for test in [7, 8, 12, 13] * 6)
    return write(f"reference,test,{name}\n{rows}{extra}")


@pytest.mark.parametrize(
    ("column", "coding"),
    [("key_resp.keys", {"test_greater": "right"}), ("key_resp.corr", {"correct": 1})],
)
def test_a_folder_from_psychopy(write, column, coding):
    write(PSYCHOPY.format("al"), "1.csv")
    folder = write(PSYCHOPY.format(""), "bo.csv").parent
    trials, said, reading = read(folder, ["ref", "probe", column], **coding)
    assert trials.to_numpy().tolist() == [
        [10, test, choice, who]
        for who in ("al", "bo")
        for test, choice in [(12, 1), (8, 0), (11, 0)]
    ]
    assert "4 rows without a stimulus" in said
    assert "2 of 8 trials as missed" in said
    assert (reading.rows_in_file, reading.rows_used, reading.rows_left_out) == (12, 6, 6)


def test_jspsych(write):
    path = write(JSPSYCH)
    with pytest.raises(ValueError, match="'stimulus' holds no numbers"):
        pc.read_trials(path)
    trials, said, _ = read(path, ["angle", "response"], "task=report")
    assert trials.to_numpy().tolist() == [[30, 33], [90, 88.5]]
    assert "1 of 3 trials as missed" in said


def test_matlab_structs_and_matrices(tmp_path):
    data = {"standard": [5, 5, 5], "comparison": [4, 6, 7], "resp": [1, 2, 0], "subject": 3}
    io.savemat(tmp_path / "a.mat", {"data": data})
    trials, _, _ = read(tmp_path / "a.mat", test_greater=2, missed=0)
    assert trials.to_numpy().tolist() == [[5, 4, 0, 3], [5, 6, 1, 3]]
    io.savemat(tmp_path / "b.mat", {"results": [[1, 20, 22], [2, 40, np.nan], [1, 60, 57]]})
    trials, _, _ = read(tmp_path / "b.mat", [1, 2], subject=0)
    assert trials.to_numpy().tolist() == [[20, 22, 1], [60, 57, 1]]


@pytest.mark.parametrize(
    ("low", "high", "test_greater"),
    [
        *[(0, 1, None), (-1, "+1", None), ("False", "True", None), ("Standard", "test", None)],
        *[(1, 2, 2), (2, 1, "1.0"), (1, 0, False), ("f", "J", "j")],
    ],
)
def test_codings(write, low, high, test_greater):
    trials = pc.read_trials(choices(write, low, high), test_greater=test_greater)
    assert trials["choice"].tolist() == [0, 0, 1, 1] * 6


@pytest.mark.parametrize(
    ("arguments", "question"),
    [
        ((1, 2), "which value of 'choice' .* 100% of the answers are '2'"),
        ((0, 1, "response"), "which value of 'response'"),
        ((0, 1, "correct"), "or whether it was correct"),
        ((1, 1, "choice", "10,9,0\n10,11,0\n"), "or whether it was correct"),
        ((1, 2, "choice", "10,9,0\n"), "'0' 1 times.*missed="),
        (("a", "b", "choice", "10,9,\"['a', 'b']\"\n"), "line 26 .* several values"),
    ],
)
def test_ambiguous_codings_get_a_question(write, arguments, question):
    with pytest.raises(ValueError, match=question):
        pc.read_trials(choices(write, *arguments))


def test_doubtful_answers_draw_a_warning(write):
    assert "less often as it rises" in read(choices(write, 1, 0))[1]
    assert "1 trials whose test equals" in read(choices(write, 1, 1, extra="10,10,1"), correct=1)[1]
    assert "half a turn" in read(write("ref,test,correct\n178,2,1\n90,94,0\n"), correct=1)[1]
    path = write("stimulus,response\n10,12\n20,-1\n30,28\n")
    assert "missed=-1" in read(path)[1]
    assert read(path, missed=-1)[0]["response"].tolist() == [12, 28]


def test_conditions_join_by_name_or_when_asked(write):
    rows = "".join(f"{i},{i + 1},{i % 2 / 2},{i % 3},{i},5\n" for i in range(12))
    path = write(f"stimulus,response,Contrast,size,noise,coherence\n{rows}")
    trials, said, reading = read(path)
    assert list(trials) == ["stimulus", "response", "contrast"]
    assert trials["contrast"].tolist() == [0, 0.5] * 6
    assert "took 'Contrast'" in said
    assert "did not take 'noise'" in said
    assert [name for _, name in reading.columns] == ["stimulus", "response", "Contrast"]
    assert list(pc.read_trials(path, conditions="size"))[2:] == ["size"]
    assert list(pc.read_trials(path, conditions=[]))[2:] == []
    path = write("stimulus,response,size\n1,2,0.3\n2,3,０．３\n")
    assert pc.read_trials(path, conditions="size")["size"].tolist() == [0.3, 0.3]
    with pytest.raises(ValueError, match="'size' is empty or absent in 1"):
        pc.read_trials(write("stimulus,response,size\n1,2,3\n2,3,\n"), conditions="size")


@pytest.mark.parametrize("option", ["test_greater", "correct"])
def test_choices_that_do_not_follow_the_test_warn(tmp_path, option):
    test = np.resize([8, 9, 11, 12], 200)
    choice = (test > 10) ^ (np.arange(200) % 5 == 0)
    other_kind = choice == (test > 10) if option == "test_greater" else choice
    rows = "".join(
        f"10,{t},{answer:d}\n" for t, answer in zip(test, other_kind.tolist(), strict=True)
    )
    (file := tmp_path / "trials.csv").write_text("reference,test,answer\n" + rows)
    assert "hardly more often" in read(file, **{option: 1})[1]
