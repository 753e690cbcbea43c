"""What was answered: cells as experiment software writes them, and how choices are coded."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...._base.columns import CHOICE, CORRECTNESS, plain, says
from ...._base.odd_trials import odd_choices
from ...._base.wording import listing
from ... import _numbers
from ..._options import option
from ..._table import Column, Table, as_label, fold
from ._columns import COLUMNS, N_TRIALS
from ._rises import CLEAR_RISE, falling_subjects, near_trials, rise

MISSED = option("missed")
TEST_GREATER = option("test_greater")
CORRECT = option("correct")
PUNCTUATION = frozenset({".", "-", "?"})  # keys, which elsewhere mark a missing value

_LIST = re.compile(r'\[(?P<items>.*)\]|\{"[^"]*": ?(?P<value>.*)\}')
_ITEM = re.compile(r"""(?:'[^']*'|"[^"]*"|[^,])+""")
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)")
_TRUTH = {"true": "1", "false": "0"}
_NAMES_CHOICE = re.compile(rf"(.*\.)?({CHOICE})")
_WORDS_FOR_TEST = {"test", "comparison"}
_WORDS_FOR_REFERENCE = {"reference", "ref", "standard"}
_FAINT = 2.0  # standard errors
_ENOUGH_FOR_A_RISE = 100  # trials


def unwrap(table: Table, column: Column, may_be_typed: bool = False) -> None:
    """Replace cells such as ['left'], [] and {"Q0": "12"} by the one value that they hold.

    A key that is pressed twice is one answer, unless it ``may_be_typed`` as in ['1', '1'] for 11.
    """
    if column.cells.dtype.kind in "iufb":
        return
    values = {}
    for cell in column.cells.dropna().unique():
        if isinstance(cell, str) and (found := _LIST.fullmatch(cell.strip())):
            items = _ITEM.findall(found["items"] or found["value"] or "") or [""]
            distinct = {_NUMPY_SCALAR.sub(r"\1", item.strip()).strip("'\"") for item in items}
            if len(distinct) > 1 or (may_be_typed and items[1:] and len(min(distinct)) == 1):
                raise ValueError(
                    f"{table.unit} {(column.cells == cell).idxmax()} of {column.name!r} holds "
                    f"several values, {cell[:40]}; write the one answer there, or give that "
                    f"cell to {MISSED}."
                )
            values[cell] = distinct.pop()
    if values:
        column.cells = column.cells.astype(object).map(lambda cell: values.get(cell, cell))


def code_of(value: object) -> str:
    """Return an answer in one spelling: 'Left' is 'left', and True, '+1' and 1.0 are '1'."""
    text = fold(as_label(value))
    if (_numbers.is_missing(text) and text not in PUNCTUATION) or text == "undefined":
        return ""
    for mark in ".,":
        if _numbers.fits(text, mark):
            return as_label(_numbers.to_float(text, mark) + 0.0)
    return _TRUTH.get(text, text)


def codes_of(column: Column) -> pd.Series:
    numbers, values = pd.factorize(column.cells)
    codes = np.array([*map(code_of, values), ""], dtype=object)
    return pd.Series(codes[numbers], column.cells.index, dtype=object)


def as_choices(trials: pd.DataFrame, name: str, test_greater: object, correct: object) -> pd.Series:
    """Return 1 where the test was judged the greater, 0 where not, and NaN if that is unknown."""
    codes, difference = trials["choice"], trials["test"] - trials["reference"]
    counts = codes.value_counts()
    if len(counts) > 2:
        tally = listing([f"{code!r} {n:,} times" for code, n in counts.items()])
        raise ValueError(
            f"{name!r} holds {tally}, but a choice has two values. Do the others mark missed "
            f"trials? Give them to {MISSED}, or select rows with {option('where')}. If they are "
            f"counts, give {N_TRIALS} the column of totals."
        )
    if correct is not None:
        is_right = codes == _among(correct, "correct", name, counts.index)
        return (is_right == (difference > 0)).astype(float).mask(difference == 0)
    if test_greater is not None:
        return (codes == _among(test_greater, "test_greater", name, counts.index)).astype(float)

    usual = counts.index[0]
    if says(CORRECTNESS, name) or _is_like_correctness(difference, codes == usual):
        raise ValueError(
            f"does {name!r} hold the choice, or whether it was correct? Give {CORRECT} the value "
            f"that marks a correct answer, or {TEST_GREATER} the value that means that the test "
            f"was judged the greater. It holds {listing([*map(repr, counts.index)])}."
        )
    found = set(counts.index)
    if len(found & _WORDS_FOR_TEST) < 2 and found <= _WORDS_FOR_TEST | _WORDS_FOR_REFERENCE:
        return codes.isin(_WORDS_FOR_TEST).astype(float)
    if _NAMES_CHOICE.fullmatch(plain(name)) and found in ({"0", "1"}, {"-1", "1"}):
        return (codes == "1").astype(float)
    above = codes[difference > 0].value_counts(normalize=True)
    hint = "".join(
        f" Where the test was the greater, {share:.0%} of the answers are {code!r}."
        for code, share in above.head(1).items()
    )
    raise ValueError(
        f"which value of {name!r} ({' or '.join(map(repr, sorted(found)))}) means that the test "
        f"was judged the greater? Give it to {TEST_GREATER}.{hint}"
    )


def cautions_of_choices(trials: pd.DataFrame, from_correctness: bool) -> list[str]:
    stimuli = trials[["reference", "test"]].to_numpy()
    difference, span = trials["test"] - trials["reference"], np.ptp(stimuli)
    cautions = odd_choices(trials)
    spans_a_turn = any(0.75 < span / turn <= 1 for turn in (180, 360, np.pi, 2 * np.pi))
    if from_correctness and spans_a_turn and (difference.abs() > 0.75 * span).any():
        cautions.append(
            "took the larger number as the correct answer; if the stimuli are angles, write each "
            "test within half a turn of its reference, as in 182 rather than 2 beside 178."
        )
    near = near_trials(trials)
    falling, overall = falling_subjects(near), rise(near["difference"], near["choice"])
    # A staircase of increments keeps its choices at one level, well above chance.
    sides = np.sign(near["difference"].to_numpy())
    lead = sides @ (2 * near["choice"].to_numpy() - 1)
    is_staircase = not {-1, 1} <= set(np.unique(sides)) and lead > CLEAR_RISE * np.sqrt(sides.size)
    is_flat = overall < (-1 if is_staircase else _FAINT)
    if falling or overall < -CLEAR_RISE:
        whose = f" (subject {listing(falling)})" if falling else ""
        cautions.append(
            f"the test is chosen less often as it rises above the reference{whose}; check "
            f"{CORRECT if from_correctness else TEST_GREATER} and the order of {COLUMNS}, or give "
            f"{option('test_is')} if the tests are increments."
        )
    elif is_flat and len(near) >= _ENOUGH_FOR_A_RISE and near["difference"].nunique() > 1:
        cautions.append(
            "the test is chosen hardly more often as it rises above the reference; check whether "
            f"the column holds the choice ({TEST_GREATER}), its correctness ({CORRECT}), or only "
            "a side or an interval, which does not say which stimulus was chosen."
        )
    return cautions


def _among(value: object, argument: str, name: str, codes: Sequence[str]) -> str:
    if (code := code_of(value)) not in codes:
        raise ValueError(
            f"{name!r} never holds {value!r}; give {option(argument)} one of: "
            f"{listing([*map(repr, codes)])}."
        )
    return code


def _is_like_correctness(difference: pd.Series, is_usual: pd.Series) -> bool:
    """One answer prevails on both sides of the reference, and no less so further from it."""
    for side in (difference < 0, difference > 0):
        n, hits = side.sum(), is_usual[side]
        if 2 * hits.sum() - n <= 2 * np.sqrt(n) or rise(difference[side].abs(), hits) < -1:
            return False
    return True
