"""What the name of a column says about it, in a file and in a DataFrame alike.

Each pattern is searched for in a name as `plain` spells it.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

IDENTIFIER = r"s? ?(id|no|nr|num|number|index|name|code)?"
PERSON = r"subject|subj|listener|observer|participant"
SUBJECT = rf"(^|\.)({PERSON}){IDENTIFIER}$"
NEURON = rf"^(neuron|unit|cell|cluster){IDENTIFIER}$"
RATE = r"rate|spike|response|firing|\bcounts?\b|\bfr\b"
STIMULUS = r"^(s|x|stim.*)$"
FEATURE = (
    rf"^(?!.*(\d|neuron|unit|cell|{RATE}))(angle|orientation|ori|direction|theta|speed|velocity"
    r"|((spatial|temporal) )?frequency|disparity|contrast|position|azimuth|heading|numerosity)\b"
)
CHOICE = "choice|chose test"  # the names under which 1 is known to mean the test
CORRECTNESS = r"\b(corr|(is ?)?correct|acc|accuracy|hit|error)$"
# The whole names of each role in a table of trials, the likeliest first.
TRIAL_ROLES = {
    "stimulus": ["stimulus|stim", "target"],
    "response": ["response|resp", "estimate"],
    "reference": ["reference|ref|standard"],
    "test": ["test|comparison"],
    "choice": [CHOICE, r"response|resp|answer|.*\.keys", "correct"],
}

_PLAINLY_THRESHOLD = r"thresh|jnd|limen|\bf?dlf?\b|weber|\bwf\b"
_DIFFERENCE = r"delta|δ"  # of which a stimulus may be one too
THRESHOLD = rf"{_PLAINLY_THRESHOLD}|{_DIFFERENCE}"
FRACTION = (
    r"weber|\bwf\b|\bfrac|fraction|\bratio\b|\brel(ative)?\b|proportion(?! correct)"
    r"|(\bd|δ|∆|delta) ?(?P<of>\w+) ?(/|over) ?(?P=of)\b|(jnd|dlf?) ?(/|over) ?[fisv]\b"
)
PERCENT = r"(?<!\d)(?<!\d )(%|per ?cent|pct|\bperc\b)(?! ?correct)"  # "75%" is a criterion
SPREAD = r"\b(sd|se|sem|std|ci)\b"
STATISTIC = rf"^(((pse|lapse) )?(low|high)|pse|lapse|n|n trials|problem)$|{SPREAD}"

_QUOTIENT = rf"(?=.*(/|\bover\b))(?=.*({FRACTION}))"  # as in Δf/f
_RELATIVE_LEVEL = r"\b(above|re|times|multiples? of) thresh"  # a stimulus, despite the word
_STEP = rf"increment|{_DIFFERENCE}"
_LOGARITHM = r"\b(log\d*|ln|db|cents?|semitones?|octaves?)\b"


def plain(name: object) -> str:
    """Return a name in lower case, with single spaces for its underscores and spaces."""
    text = unicodedata.normalize("NFKC", str(name)).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.replace("_", " ").casefold().split())


def says(pattern: str, *names: object) -> bool:
    """Search the names of one column, which may include its unit."""
    return any(re.search(pattern, plain(name)) for name in names)


def place_of_thresholds(first: Sequence[object], second: Sequence[object]) -> int | None:
    """Say which of two columns holds thresholds, 0 or 1, if their names tell."""
    if says(_RELATIVE_LEVEL, *first) or (says("weber contrast", *first) and says(_STEP, *second)):
        return 1
    for pattern in (_PLAINLY_THRESHOLD, _QUOTIENT):
        if says(pattern, *first) != says(pattern, *second):
            return 0 if says(pattern, *first) else 1
    # Thresholds are often named for their feature too, as in (eccentricity, contrast).
    if says(f"{STIMULUS}|{FEATURE}", *first):
        return 1
    if says(_DIFFERENCE, *first):
        of_second = any(says(rf"({_DIFFERENCE}) ?{re.escape(plain(n))}$", *first) for n in second)
        return 0 if of_second or says(f"{STIMULUS}|{FEATURE}", *second) else None
    if says(STIMULUS, *second):
        return 0
    return 1 if says(f"{_DIFFERENCE}|{FRACTION}", *second) else None


def holds_fractions(threshold: Iterable[object], stimulus: Iterable[object]) -> bool:
    """Say whether, by the names of two columns, the thresholds are shares of the stimuli."""
    threshold, stimulus = _in_words(threshold), _in_words(stimulus)
    if says("weber", *threshold) and not says("weber contrast", *threshold):
        return True
    # A contrast threshold may be in per cent, if the contrast is too.
    return any(says(unit, *threshold) and not says(unit, *stimulus) for unit in (FRACTION, PERCENT))


def holds_logarithms(threshold: Iterable[object], stimulus: Iterable[object]) -> bool:
    """Say whether, by the names of two columns, only the thresholds are logarithms."""
    return says(_LOGARITHM, *_in_words(threshold)) and not says(_LOGARITHM, *_in_words(stimulus))


def _in_words(names: Iterable[object]) -> list[str]:
    """Return each name both as it is and split at its capitals, as in relThreshold."""
    texts = [*map(str, names)]
    return texts + [re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=log10)", " ", text) for text in texts]
