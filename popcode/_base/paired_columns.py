"""Two columns whose names give one property, such as contrast, for each interval of a choice."""

import itertools
import re

import pandas as pd

_NAMES_REFERENCE = re.compile(r"ref(erence)?|standard|std|first|1|a", re.I)
_NAMES_TEST = re.compile(r"test|comp(arison)?|probe|second|2|b", re.I)


def likely_pair(labels: pd.DataFrame) -> tuple[str, str] | None:
    """Return two columns that share a level, and whose names differ as the intervals' do."""
    for first, second in itertools.permutations(labels.columns, 2):
        own = [set(words(a)) - set(words(b)) for a, b in ((first, second), (second, first))]
        if (
            [len(each) for each in own] == [1, 1]
            and _NAMES_REFERENCE.fullmatch(own[0].pop())
            and _NAMES_TEST.fullmatch(own[1].pop())
            and set(labels[first].unique()) & set(labels[second].unique())
        ):
            return first, second
    return None


def words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)]
