"""An experiment that has yet to be run: what is shown, how often, and to whom."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import read_only
from ..._base.types import Array
from ..._base.wording import counted, rounded
from ...behaviour import TrialsLike, as_trials, numbered_conditions
from ...behaviour.model import checked_stimuli
from ...stimulus import Prior
from ._measured import OWN_SHARE, described

MOST_ROWS = 2_000_000  # the most trials that a verdict takes
_TAIL, _RECORDED_TAIL = 0.025, 0.004  # a recording's measures need 99 % of the prior
_HABITS = {
    "estimates": (
        *("loss", "lapse", "motor_noise", "motor_growth", "motor_floor"),
        *("response_map", "opposite"),
    ),
    "choices": ("loss", "lapse", "interval_bias"),
}


class _Usual(NamedTuple):
    repeats: int
    noise: float | tuple[float, ...]
    settings: tuple[str, ...]  # those that no other kind need have


_USUAL = {
    "thresholds": _Usual(3, 0.15, ("departure",)),
    "estimates": _Usual(40, (0.035, 0.075), ("habits",)),
    "choices": _Usual(120, (0.035,), ("habits",)),
    "counts": _Usual(20, 1.3, ("neurons", "spikes")),
}


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """An experiment, and how noisy its subjects are expected to be.

    Parameters
    ----------
    kind
        What is measured: ``"thresholds"``, ``"estimates"``, ``"choices"`` or spike ``"counts"``.
    stimuli
        For choices these are the references. The tests lie on both sides of each, from half a
        threshold to two thresholds away, as a staircase would place them.
    repeats
        Of each stimulus, for each subject and level of noise. By default 3 thresholds, 40
        estimates, 120 choices or 20 trials of counts.
    subjects
        For counts, each adds as many further neurons.
    noise
        Thresholds: the SD of the log of one measurement (0.15). Counts: the Fano factor (1.3).
        Trials: an `Observer`'s noise in each condition (0.035 and 0.075 for estimates, and 0.035
        for choices); or a table of earlier trials, to which the noise and the habits are fitted.
    spread
        The SD between subjects of the log of their thresholds, noise or firing rates.
    habits
        For trials: further settings of each `Observer`, as in ``{"loss": 8}``. By default 2 % of
        the trials are lapses, and motor noise is 2 % of the prior's central range.
    neurons, spikes
        For counts from a theory: the neurons of each subject (100), and their mean count in a
        trial at baseline and at their peak (2 and 12). A population brings its own counts, and all
        its neurons unless fewer are asked for.
    departure
        For thresholds: the SD of the log of each subject's departures from the common curve, which
        repeats do not average away. By default a third of ``spread``.

    Examples
    --------
    >>> import popcode as pc
    >>> pc.Design("thresholds", [250, 500, 1000, 2000], repeats=3, subjects=2)
    <Design: 24 thresholds, at 4 stimuli from 250 to 2,000; 3 repeats, 2 subjects>
    """

    kind: str
    stimuli: ArrayLike
    repeats: int | None = None
    subjects: int = 1
    _: KW_ONLY
    noise: ArrayLike | TrialsLike | None = None
    spread: float = 0.3
    habits: Mapping[str, object] | None = None
    neurons: int | None = None
    spikes: tuple[float, float] | None = None
    departure: float | None = None
    # Set by `like`. A copy with other settings drops it, and is balanced.
    _rows: pd.DataFrame | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        usual = _USUAL[checks.choice("kind of experiment", self.kind, _USUAL)]
        for name in ("habits", "neurons", "spikes", "departure"):
            if name not in usual.settings and getattr(self, name) is not None:
                raise ValueError(f"{name} does not apply to {self.kind}; leave it out.")
        repeats = usual.repeats if self.repeats is None else self.repeats
        checked = {
            "stimuli": _distinct_stimuli(self.stimuli),
            "repeats": checks.count("repeats", repeats),
            "subjects": checks.count("subjects", self.subjects),
            "noise": _checked_noise(usual.noise if self.noise is None else self.noise, self.kind),
            "spread": _checked_log_sd("spread", self.spread),
            "habits": None if self.habits is None else _checked_habits(self.habits, self.kind),
            "neurons": None if self.neurons is None else checks.count("neurons", self.neurons),
            "spikes": None if self.spikes is None else _checked_spikes(self.spikes),
            "departure": None
            if self.departure is None
            else _checked_log_sd("departure", self.departure),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.size > MOST_ROWS:
            raise ValueError(
                f"The design has {self.size:,} measurements, past the limit of {MOST_ROWS:,}; "
                "give fewer repeats or subjects."
            )

    @classmethod
    def like(cls, data: object) -> "Design":
        """Return the design of an experiment that was done, with the noise that its data show.

        ``data`` are thresholds, trials or a recording of trials, as `compare` takes them. Every
        row is kept, however unbalanced. One subject's thresholds without repeats show no noise,
        and get the default. Neurons get the recorded mean count and d′, but no correlations.

        Only thresholds of several subjects give a ``spread``. Otherwise it is 0, and for trials
        all subjects have the noise of one observer that is fitted to them together.
        """
        settings, rows = described(data)
        design = Design(**settings)
        object.__setattr__(design, "_rows", rows)
        return design

    @property
    def size(self) -> int:
        """The number of thresholds or trials. Of counts, it is the trials of each neuron."""
        return int(np.prod(self._shape, dtype=object)) if self._rows is None else len(self._rows)

    def __repr__(self) -> str:
        return f"<Design: {in_words(self)}>"

    @property
    def _shape(self) -> tuple[int, int, int, int]:
        subjects = 1 if self.kind == "counts" else self.subjects
        if isinstance(self.noise, pd.DataFrame):
            conditions = len(numbered_conditions(self.noise)[1])
        else:
            conditions = np.size(cast(ArrayLike, self.noise))
        return subjects, conditions, np.size(self.stimuli), cast(int, self.repeats)


def stimuli_of(design: Design) -> Array:
    return np.asarray(design.stimuli)


def departure_of(design: Design) -> float:
    return OWN_SHARE * design.spread if design.departure is None else design.departure


def rows_of(design: Design) -> pd.DataFrame:
    """Return each measurement's subject and condition, from 0, its stimulus and perhaps a test."""
    if design._rows is not None:
        return design._rows
    subject, condition, place, _ = np.indices(design._shape).reshape(4, -1)
    stimulus = stimuli_of(design)[place]
    return pd.DataFrame({"subject": subject, "condition": condition, "stimulus": stimulus})


def in_words(design: Design) -> str:
    s, (_, conditions, _, repeats) = stimuli_of(design), design._shape
    parts = [counted(repeats, "repeat"), counted(design.subjects, "subject")]
    parts[0] = parts[0] if design._rows is None else f"about {parts[0]}"
    parts += [f"{conditions} levels of noise"] if conditions > 1 else []
    noun = "trials of counts" if design.kind == "counts" else design.kind
    where = f"{s.size:,} stimuli from {rounded(s[0], 4)} to {rounded(s[-1], 4)}"
    return f"{design.size:,} {noun}, at {where}; {', '.join(parts)}"


def usual_range(kind: str, prior: Prior) -> tuple[float, float]:
    """Return a whole circle, or round ends that leave out only the prior's tails."""
    if prior.period:
        return prior.support
    tail = _RECORDED_TAIL if kind == "counts" else _TAIL
    ends, outer = prior.ppf([[tail, 1 - tail], [tail / 2, 1 - tail / 2]])
    steps = 10 ** np.floor(np.log10(np.abs(outer - ends)))
    low, high = (float(f"{x:.12g}") for x in steps * np.add(np.floor(ends / steps), [0, 1]))
    return low, high


def checked_range(name: str, bounds: object, prior: Prior) -> tuple[float, float]:
    """Return the ends of a stretch of stimuli that the prior allows."""
    ends = checks.finite_array(name, cast(ArrayLike, bounds))
    if ends.shape != (2,) or not 0 < ends[1] - ends[0] <= (prior.period or np.inf):
        within = ", at most one turn apart" if prior.period else ""
        raise ValueError(f"{name}={bounds} is not a range; give a low and a high stimulus{within}.")
    checked_stimuli(name, ends, prior)
    return float(ends[0]), float(ends[1])


def _distinct_stimuli(stimuli: ArrayLike) -> Array:
    s = checks.finite_array("stimuli", stimuli)
    if s.ndim != 1 or not s.size:
        raise ValueError(f"stimuli has shape {s.shape}; give a list, as np.linspace(1, 9, 5) does.")
    distinct, times = np.unique(s, return_counts=True)
    if times.max() > 1:
        raise ValueError(
            f"stimuli holds {distinct[times.argmax()]:g} more than once; list each once and give "
            "repeats, or use Design.like for an unbalanced experiment."
        )
    return read_only(distinct)


def _checked_noise(noise: object, kind: str) -> float | tuple[float, ...] | pd.DataFrame:
    if kind == "thresholds":
        return _checked_log_sd("noise", noise)
    if kind == "counts":
        if (fano := checks.number("noise", noise)) < 1:
            raise ValueError(f"noise={fano:g} is a Fano factor below Poisson's; give 1 or more.")
        return fano
    if isinstance(noise, pd.DataFrame | Mapping):
        trials = as_trials(noise)
        if ("choice" in trials) != (kind == "choices"):
            raise ValueError(f"The trials given as noise are not {kind}; give some that are.")
        return trials
    levels = checks.finite_array("noise", cast(ArrayLike, noise)).ravel()
    if not levels.size:
        raise ValueError("noise is empty; give one level for each condition, such as 0.05.")
    return tuple(checks.positive("noise", level) for level in levels)


def _checked_log_sd(name: str, value: object) -> float:
    if (sd := checks.non_negative(name, value)) > 3:
        raise ValueError(f"{name}={sd:g} is too large for the SD of a log; give 0.2 for 20 %.")
    return sd


def _checked_habits(habits: object, kind: str) -> dict[str, object]:
    if not isinstance(habits, Mapping):
        raise ValueError(f"habits={habits!r} is not a dict; give one such as {{'loss': 8}}.")
    return {checks.choice(f"habit of {kind}", name, _HABITS[kind]): habits[name] for name in habits}


def _checked_spikes(spikes: ArrayLike) -> tuple[float, float]:
    pair = checks.finite_array("spikes", spikes)
    if pair.shape != (2,) or not 0 <= pair[0] < pair[1]:
        raise ValueError(f"spikes={spikes!r} is not a baseline and a higher peak; give as (2, 12).")
    return float(pair[0]), float(pair[1])
