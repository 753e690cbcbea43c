"""Several files of responses: more trials, more neurons, or sessions of other neurons."""

import re
import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from ...._base.columns import PERSON
from ...._base.warnings import DataWarning
from ..._options import option
from ._responses import Counts

JOINS = ("trials", "neurons", "sessions")

_ANIMALS = rf"(?<![a-z])(animal|monkey|mouse|rat|sub|{PERSON})(?![a-z])"
_DAYS = r"(?<![a-z])(session|ses|day)(?![a-z])"
_BLOCKS = r"(?<![a-z])(block|run|part)(?![a-z])"
# How far the curves of like-named neurons differ beyond their noise, where 1 is as far as those
# of any two neurons do.
_ALIKE, _UNLIKE = 0.1, 0.5
_CLEAR = 3  # standard errors


def as_sessions(parts: dict[str, Counts]) -> list[Counts]:
    """Put each session's label before the names of its neurons."""
    return [(s, c.add_prefix(f"{label} " if label else "")) for label, (s, c) in parts.items()]


def joined(parts: dict[str, Counts], join: str | None, name: str) -> Counts:
    stimuli, frames = zip(*parts.values(), strict=True)
    if len(parts) == 1:
        return stimuli[0], frames[0]
    fits = {
        "trials": all(set(frame) == set(frames[0]) for frame in frames),
        "neurons": all(np.array_equal(s, stimuli[0]) for s in stimuli),
    }
    if join is None:
        join = _evident_join(parts, [way for way in fits if fits[way]])
        warnings.warn(
            f"{name}: took its files for the same {'neurons' if join == 'trials' else 'trials'}, "
            f"and joined their {join}; give join={join!r} to confirm that, or join='sessions' if "
            "each is a session of other neurons.",
            DataWarning,
            stacklevel=3,
        )
    if not fits[join]:
        differing = "neurons' names" if join == "trials" else "sequence of stimuli"
        raise ValueError(
            f"join={join!r}, but its files differ in their {differing}; give "
            f"{option('join', 'sessions')} if each has neurons of its own, or read one."
        )
    if join == "trials":
        return pd.concat(stimuli).rename(stimuli[0].name), pd.concat(frames)
    one_each = all(frame.shape[1] == 1 for frame in frames)
    names = [file if one_each else f"{file} {n}" for file, (_, f) in parts.items() for n in f]
    return stimuli[0], pd.concat(frames, axis=1).set_axis(names, axis=1)


def _evident_join(parts: dict[str, Counts], fitting: list[str]) -> str:
    """Any files could be sessions, so another way needs evidence. Without it, ask."""
    # Files of one neuron each give it the same heading, such as "count", whichever it is.
    one_each = all(counts.shape[1] == 1 for _, counts in parts.values())
    possible = [way for way in fitting if not (one_each and way == "trials")]
    if not _all_called(_ANIMALS, parts):
        if possible == ["trials"] and _share_neurons(parts):
            return "trials"
        if possible == ["neurons"] and (one_each or _share_trials(parts)):
            return "neurons"
    raise ask_for_join(fitting)


def ask_for_join(fitting: list[str]) -> ValueError:
    meanings = {"trials": "more trials of the same neurons", "neurons": "the same trials"}
    others = "".join(f", or {option('join', way)} if they hold {meanings[way]}" for way in fitting)
    return ValueError(
        f"it is unclear what its files share; give {option('join', 'sessions')} if each is a "
        f"session with neurons of its own{others}."
    )


def are_named_as_sessions(labels: Collection[str]) -> bool:
    return _all_called(_ANIMALS, labels) or _all_called(_DAYS, labels)


def _all_called(pattern: str, labels: Collection[str]) -> bool:
    """Say whether the labels name several such things, as 'mouse1' and 'mouse2' do."""
    found = [
        re.search(rf"{pattern}[-_ ]?[a-z0-9]*", label.lower().replace("-", "")) for label in labels
    ]
    return all(found) and len({match[0] for match in found if match}) > 1


def _share_trials(parts: dict[str, Counts]) -> bool:
    """One shuffled order of stimuli shows it, as do neurons that are numbered on across files."""
    s = next(iter(parts.values()))[0].to_numpy()
    n_stimuli = np.unique(s).size
    in_blocks = np.count_nonzero(np.diff(s)) == n_stimuli - 1
    in_rounds = np.array_equal(s[n_stimuli:], s[:-n_stimuli])
    names = [name for _, counts in parts.values() for name in counts]
    return not (in_blocks or in_rounds) or len(set(names)) == len(names)


def _share_neurons(parts: dict[str, Counts]) -> bool:
    """Go by the tuning of like-named neurons, and where that is too noisy, by the names."""
    first, *others = parts.values()
    bounds = np.array([_unlikeness(first, other) for other in others])
    if (bounds[:, 0] > _UNLIKE).any():
        return False
    numbers = sorted(int(n[-1]) for name in first[1] if (n := re.findall(r"\d+", name)))
    only_counted = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    named_apart = not numbers or not only_counted
    return bool((bounds[:, 1] < _ALIKE).all()) or named_apart or _all_called(_BLOCKS, parts)


def _unlikeness(one: Counts, other: Counts) -> tuple[float, float]:
    """Return a lower bound and an estimate, from 0 for the same curves to 1 for unrelated ones."""
    groups = [counts[one[1].columns].groupby(s.to_numpy()) for s, counts in (one, other)]
    a, b = groups[0].mean().align(groups[1].mean(), join="inner")
    noise = (groups[0].var() / groups[0].count() + groups[1].var() / groups[1].count()).loc[a.index]
    usable = noise.notna().to_numpy()
    if usable.sum() < 2 or a.shape[1] < 2:
        return np.nan, np.nan
    excess = ((a - b) ** 2 - noise).to_numpy()[usable]
    # The mean square between any two neurons, one from each file.
    between = a.var(axis=1) + b.var(axis=1) + (a.mean(axis=1) - b.mean(axis=1)) ** 2
    unrelated = (between - noise.mean(axis=1)).mean()
    error = excess.std(ddof=1) / np.sqrt(excess.size)
    if not unrelated > _CLEAR * error:
        return np.nan, np.nan
    return (excess.mean() - error) / unrelated, excess.mean() / unrelated
