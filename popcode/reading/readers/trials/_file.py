"""From one file's table to its trials, with answers not yet decoded and labels as text."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._base.columns import CORRECTNESS, says
from ..._options import option
from ..._table import Column, ColumnKey, Table
from .. import _spare
from . import _answers, _columns, _missed, _tallies
from ._labels import levels

_NOT_A_NUMBER = (
    f"mend that cell, select the rows of trials with {option('where')}, or give {_answers.MISSED} "
    "an answer that marks a missed trial"
)


class Request(NamedTuple):
    """What the user said of the files."""

    keys: list[ColumnKey]
    subject: ColumnKey | None
    conditions: list[ColumnKey] | None
    n_trials: ColumnKey | None
    has_reference: bool
    correct: str | None  # as `code_of` spells it, like the marks of missed trials
    missed: set[str]


class Part(NamedTuple):
    trials: pd.DataFrame  # indexed by the rows of `spare`
    spare: pd.DataFrame  # the columns without a role that have few values
    n_rows: int
    n_other_rows: int  # without a stimulus
    is_tallied: bool


def parse(table: Table, request: Request) -> Part:
    measured, total = _measured(table, request)
    *stimuli, answer = measured.values()
    taken = [*measured.values(), *filter(None, [total])]
    who = _columns.subject_column(table, request.subject, taken)
    labels = {"subject": who} if who else {}
    labels |= _columns.condition_columns(table, request.conditions, [*taken, *labels.values()])
    table.check_paired([*taken, *(c for c in labels.values() if c not in table.constants)])

    n_other_rows = _keep_trials(table, stimuli, answer)
    is_tallied = total is not None and "choice" in measured and _is_tally(stimuli, answer, request)
    numbers = table.complete_rows([*stimuli, *taken[len(measured) - is_tallied :]])
    trials = pd.DataFrame(dict(zip([*measured][:-1], numbers, strict=False)))
    if "response" in measured:
        trials["response"] = _responses(table, answer, request.missed)
    elif not is_tallied:
        trials["choice"] = _choices(table, answer, taken, request)
    for name, column in labels.items():
        words = table.identities(column) if name == "subject" else levels(table, column)
        trials[name] = _columns.for_each_row(words, answer).to_numpy()

    n_rows, spare = len(trials), _columns.spare_columns(table, [*taken, *labels.values()])
    if total := total or _tallies.frequency_column(table, trials, spare):
        n = table.numbers(total)
        trials = _tallies.repeated(table, trials, total, n)
        if is_tallied:
            trials = trials.assign(choice=_tallies.tallied_choices(table, answer, numbers[-2], n))
    roles = {name if name == "subject" else f"condition {name}": c for name, c in labels.items()}
    content = "choices" if "choice" in measured else "estimates"
    table.understand(content, measured | {"number of trials": total} | roles)
    few_valued = _spare.few_valued([column for column in spare if column is not total])
    return Part(trials, few_valued, n_rows, n_other_rows, is_tallied)


def _measured(table: Table, request: Request) -> tuple[dict[str, Column], Column | None]:
    """Return the stimuli and, last, the answer; and any column that counts each row's trials."""
    key = request.n_trials
    total = None if key is None else table.find(key, _columns.N_TRIALS)
    _columns.require_rows_of_trials(table, request.keys)
    if not request.keys and (tallied := _columns.counts_by_level(table, total)):
        return tallied
    is_scored = request.correct is not None
    lacks_reference = request.has_reference and len(request.keys) < 3
    measured = _columns.measured_columns(table, request.keys, lacks_reference, is_scored)
    if not total and len(measured) == 3 and _columns.named(_columns.TOTAL, [measured["choice"]]):
        level, tally, total = measured.values()  # as (level, correct, total)
        return _columns.tally_roles(table, level, tally), total
    if total and "response" in measured:
        stimulus, answer = measured.values()
        if _tallies.is_count_by_level(table, stimulus, answer, total):
            measured = _columns.tally_roles(table, stimulus, answer)
    return measured, total


def _is_tally(stimuli: list[Column], answer: Column, request: Request) -> bool:
    """A choice has two values besides any mark of a miss. A tally has more, or a row a level."""
    codes = set(_answers.codes_of(answer).unique()) - request.missed
    has_one_row_each = not pd.concat([c.cells for c in stimuli], axis=1).duplicated().any()
    may_count = has_one_row_each and not codes <= {"-1", "0", "1"}
    return answer.numeric and (len(codes) > 2 or may_count)


def _keep_trials(table: Table, stimuli: list[Column], answer: Column) -> int:
    """Keep the rows that have a stimulus, and count the others."""
    for column in stimuli:
        _answers.unwrap(table, column)
    is_trial = np.any([~np.isnan(table.numbers(c, _NOT_A_NUMBER)) for c in stimuli], axis=0)
    if is_trial.any() and not is_trial.all():  # if none is, `complete_rows` says what is wrong
        table.keep_rows(answer, is_trial, used_up=False)
    return int(np.sum(~is_trial))


def _responses(table: Table, answer: Column, missed: set[str]) -> np.ndarray:
    def blank_missed() -> None:
        answer.cells = answer.cells.mask(
            _answers.codes_of(answer).isin(missed | _answers.PUNCTUATION)
        )

    if answer.cells.dtype.kind not in "iuf":
        blank_missed()
        _answers.unwrap(table, answer, may_be_typed=True)
    if answer.cells.dtype.kind not in "iuf" or missed != {""}:
        blank_missed()
    return table.numbers(answer, _NOT_A_NUMBER)


def _choices(table: Table, answer: Column, taken: list[Column], request: Request) -> np.ndarray:
    if request.missed != {""}:
        answer.cells = answer.cells.mask(_answers.codes_of(answer).isin(request.missed - {""}))
    _answers.unwrap(table, answer)
    codes = _missed.choice_codes(answer, request.missed).to_numpy(object, copy=True)
    right = request.correct or ("1" if says(CORRECTNESS, answer.name) else None)
    if right is not None and (codes == right).any():
        codes[_missed.timeouts(table, taken, codes != right, request.missed)] = ""
    else:
        _missed.question_defaults(table, taken, codes, request.missed)
    return np.where(codes == "", np.array(None), codes)
