"""From the words on a command line to priors and measurements. Nothing is evaluated as code."""

import difflib
import glob
import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import stats

from .. import priors
from .._base import checks
from .._base.wording import unit_of
from ..reading import (
    FormatOptions,
    Reading,
    can_select,
    can_select_timed,
    has_column,
    is_pattern,
    read_prior,
    split_condition,
)
from ..stimulus import Bounds, Distribution, JointPrior, Prior
from ._options import ReadingOptions, flag, names

Labelled = TypeVar("Labelled", pd.DataFrame, pd.Series, pd.Index)

_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "transpose")
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
_ANGLES = ("stimulus", "threshold", "response", "reference", "test")
_FILE_ONLY = ("column", "density_column", "weight_column")


def named_priors() -> dict[str, Any]:
    makers = {name.replace("_", "-"): getattr(priors, name) for name in priors.__all__}
    return {
        name: make
        for name, make in makers.items()
        if all(p.default is not p.empty for p in inspect.signature(make).parameters.values())
    }


def is_prior_name(text: str) -> bool:
    """Such a word means the prior even if a folder, say of results, is called the same."""
    return text in named_priors() or _is_distribution(text)


def given_files(priors: Iterable[str], others: Iterable[Path | None] = ()) -> list[Path]:
    """Return the files that a command reads, which its output must leave alone."""
    texts = [p for p in priors if not (Path(p).is_dir() and is_prior_name(p))]
    texts += [str(path) for path in others if path is not None]
    files: list[Path] = []
    for path in (Path(text).expanduser() for text in texts):
        if path.is_dir():
            files += path.iterdir()
        else:
            files += [path, *map(Path, glob.glob(str(path), recursive=True))]  # noqa: PTH207 (may be absolute)
    return files


@dataclass
class Inputs:
    """Reads what a command was given. ``source`` is the prior's file, name or distribution."""

    source: str
    options: ReadingOptions
    evidence: Mapping[str, Path | None] = field(default_factory=dict)  # by role
    progress: bool = True
    radians: bool = False  # whether the evidence is to be converted to degrees
    further: Sequence[str] = ()  # the sources of the command's other priors
    readings: dict[str, Reading] = field(default_factory=dict)

    @cached_property
    def prior(self) -> Prior | JointPrior:
        text = self.source
        if "prior" in self.files:
            return self._prior_from_file()
        name, _, parameters = text.partition(":")
        distribution = getattr(stats, name, None)
        is_scipy = _is_distribution(text)
        if not is_scipy and text not in named_priors():
            if any(mark in name for mark in "./\\"):
                raise ValueError(f"There is no file {text!r}; check its name and folder.")
            _refuse_unknown_prior(text)
        unused = [key for key in _FILE_ONLY if getattr(self.options, key)]
        if not self.files:
            unused += [key for key in ("where", *_FORMAT_OPTIONS) if getattr(self.options, key)]
        if unused and not any(map(_file_of, self.further)):
            raise ValueError(f"{flag(unused[0])} applies to a file, but {text!r} is not one.")
        if is_scipy:
            frozen = _frozen(distribution, parameters)
            return Prior.from_scipy(frozen, self._bounds(), name=text, **self._axis())
        return self._named_prior(text)

    def other_prior(self, source: str) -> Prior | JointPrior:
        """Read a further prior, with the options and the axis of the first."""
        options, first = self.options, self.prior
        if isinstance(first, Prior) and source not in named_priors():
            options = replace(options, scale=first.scale)
            if first.period:
                options = replace(options, period=str(first.period), origin=str(first.support[0]))
        further = [self.source, *self.further]
        other = replace(self, source=source, options=options, further=further, readings={})
        if self._takes_rows(source):
            other = replace(other, source=self.source, options=self._with_rows(source, options))
        prior = other.prior
        if "prior" in other.readings:
            self.readings[source] = other.readings["prior"]
        return prior

    def described(self, prior: Prior | JointPrior, others: Iterable[str]) -> Prior | JointPrior:
        """Give the first prior the stimulus's unit, and a name that sets it apart from others."""
        columns = {_column_of(each) for each in others if self._takes_rows(each)}
        if columns and (rows := [x for x in self._where("prior") if _column_of(x) in columns]):
            prior = replace(prior, name=f"{prior.name} ({', '.join(rows)})")
        if isinstance(prior, Prior) and prior.label is None and unit_of(self.stimulus_label()):
            return replace(prior, label=self.stimulus_label())
        return prior

    def _takes_rows(self, source: str) -> bool:
        is_own_source = is_prior_name(source) or _file_of(source)
        return "=" in source and "prior" in self.files and not is_own_source

    def _with_rows(self, condition: str, options: ReadingOptions) -> ReadingOptions:
        """Put a condition on the prior's file in place of any that are on the same column."""
        kept = [x for x in self._where("prior") if _column_of(x) != _column_of(condition)]
        return replace(options, where=[f"prior:{each}" for each in (*kept, condition)])

    def check_radians(self) -> None:
        if self.radians and not any(self.evidence.values()):
            raise ValueError("--radians describes measurements, and none were given; leave it out.")
        if self.radians and getattr(self.prior, "period", None) in (np.pi, 2 * np.pi):
            raise ValueError("--radians gives degrees, but the prior is in radians; leave it out.")

    def in_degrees(self, values: Labelled) -> Labelled:
        """Convert stimuli, or a table's stimuli, thresholds and responses, if they are radians."""
        if not self.radians:
            return values
        if not isinstance(values, pd.DataFrame):
            return np.degrees(values)
        return values.assign(**{n: np.degrees(values[n]) for n in _ANGLES if n in values})

    def understood(self) -> list[str]:
        """Say what was read as what."""
        lines = [*map(str, self.readings.values())]
        return [*lines, "The measurements were read as radians."] if self.radians else lines

    def stimulus_label(self) -> str:
        converted = self.evidence if self.radians else ()  # so their names give the wrong unit
        readings = [each for role, each in self.readings.items() if role not in converted]
        taken = [dict(each.columns).get("stimulus", "") for each in readings]
        return next((n for n in taken if n and not n.startswith("column ")), "stimulus")

    def _prior_from_file(self) -> Prior | JointPrior:
        path = self.files["prior"]
        columns = self.options.column or []
        is_list = len(columns) == 1 and "," in columns[0]
        if is_list and not has_column(path, columns[0], self._format("prior")):
            columns = names(columns[0]) or []
        axis = self._axis()
        for key in ("period", "origin"):
            if len(columns) > 1 and isinstance(axis.get(key), float):
                raise ValueError(
                    f"{flag(key)} {axis[key]:g} does not say which column is circular; give an "
                    f"entry for each, as in {axis[key]:g},none."
                )
        return read_prior(
            path,
            columns[0] if len(columns) == 1 else columns or None,
            self.options.density_column,
            weight_column=self.options.weight_column,
            bounds=self._bounds(),
            **axis,
            **self.reading("prior"),
        )

    def _named_prior(self, name: str) -> Prior | JointPrior:
        make, axis = named_priors()[name], self._axis()
        accepted = {key: axis[key] for key in axis if key in inspect.signature(make).parameters}
        prior = make(**accepted)
        fixed = [k for k in axis if k not in accepted and getattr(prior.axis, k, None) != axis[k]]
        if fixed or self.options.bounds:
            raise ValueError(
                f"{flag(fixed[0] if fixed else 'bounds')} cannot change the named prior {name}; "
                "leave it out, or give a file or a scipy distribution."
            )
        return prior

    @property
    def files(self) -> dict[str, Path]:
        """The file, folder or pattern of each role that has one."""
        given = {"prior": _file_of(self.source), **self.evidence}
        return {role: path for role, path in given.items() if path is not None}

    @property
    def _roles(self) -> list[str]:
        return ["prior", *self.evidence]

    def _axis(self) -> dict[str, Any]:
        given = {key: getattr(self.options, key) for key in ("scale", "period", "origin")}
        if "," in (given["scale"] or ""):  # one for each dimension
            given["scale"] = names(given["scale"])
        for key in ("period", "origin"):
            given[key] = None if given[key] is None else _by_dimension(key, given[key])
        return {key: value for key, value in given.items() if value is not None}

    def _bounds(self) -> Bounds | None:
        pairs = [_pair(text) for text in self.options.bounds or ()]
        return pairs[0] if len(pairs) == 1 else cast(Bounds, pairs) or None

    def reading(self, role: str) -> dict[str, Any]:
        def record(understood: Reading) -> None:
            self.readings[role] = understood

        return {"where": self._where(role), "on_read": record, **self._format(role)}

    def _format(self, role: str) -> FormatOptions:
        chosen: dict[str, Any] = {}
        for key in _FORMAT_OPTIONS:
            for text in getattr(self.options, key) or ():
                prefix, _, value = text.partition(":")
                if prefix not in self._roles:
                    chosen.setdefault(key, text)
                elif prefix == role:
                    chosen[key] = value
        if chosen.get("delimiter") in ("tab", "\\t"):
            chosen["delimiter"] = "\t"
        if (header := chosen.get("header")) is not None:
            if not header.isdecimal() and header.lower() not in ("none", "false"):
                raise ValueError(f"--header {header!r} is not a line; give a number or none.")
            chosen["header"] = int(header) if header.isdecimal() else False
        if (answer := chosen.get("transpose")) is not None:
            if answer.lower() not in _ANSWERS:
                raise ValueError(f"--transpose {answer!r} is not usable; give yes or no.")
            chosen["transpose"] = _ANSWERS[answer.lower()]
        return cast(FormatOptions, chosen)

    def _where(self, role: str) -> list[str]:
        """Give each condition to the files that have its column, or else to the first file."""
        files = list(self.files)

        def has(each: str, condition: str) -> bool:
            selects = can_select_timed if each in ("counts", "spikes") else can_select
            return selects(self.files[each], condition, self._format(each))

        def is_for_another(condition: str) -> bool:
            priors = filter(None, map(_file_of, self.further))
            return any(has(each, condition) for each in files[1:]) or any(
                can_select(each, condition, self._format("prior")) for each in priors
            )

        chosen = []
        for condition in self.options.where or ():
            prefix, _, rest = condition.partition(":")
            if prefix in self._roles:
                if prefix not in files:
                    raise ValueError(f"--where {condition!r} is for a {prefix} file; give one.")
                chosen += [rest] if prefix == role else []
            elif (role == files[0] and not is_for_another(condition)) or has(role, condition):
                chosen.append(condition)
        return chosen


def _column_of(condition: str) -> str:
    return split_condition(condition)[0][0].casefold()


def _file_of(source: str) -> Path | None:
    path = Path(source).expanduser()
    if is_prior_name(source):
        return path if path.exists() and not path.is_dir() else None
    return path if source and (path.exists() or is_pattern(path)) else None


def _is_distribution(text: str) -> bool:
    found = getattr(stats, text.partition(":")[0], None)
    return isinstance(found, stats.rv_continuous | stats.rv_discrete)


def _by_dimension(key: str, text: str) -> float | list[float | None]:
    """Read one number, or an entry for each dimension, which may be empty or none."""
    parts = [part.strip().lower() for part in text.split(",")]
    try:
        if len(parts) == 1:
            return float(text)
        return [None if part in ("", "none") else float(part) for part in parts]
    except ValueError:
        raise ValueError(
            f"{flag(key)} {text!r} is not a number; give one, or for a joint prior an entry for "
            "each dimension, as in 180,none."
        ) from None


def _pair(text: str) -> tuple[float | None, float | None]:
    try:
        low, high = (float(part) if part.strip() else None for part in text.split(","))
    except ValueError:
        raise ValueError(f"--bounds {text!r} is not two numbers; give LOW,HIGH.") from None
    return low, high


def _refuse_unknown_prior(text: str) -> None:
    known = [
        *named_priors(),
        *(n for n in dir(stats) if isinstance(getattr(stats, n), stats.rv_continuous)),
    ]
    nearest = difflib.get_close_matches(text.partition(":")[0].lower(), known, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise ValueError(
        f"{text!r} is not a file, a named prior or a scipy distribution.{hint} "
        f"The named priors are {', '.join(named_priors())}."
    )


def _frozen(distribution: stats.rv_continuous, parameters: str) -> Distribution:
    shapes = (distribution.shapes or "").replace(",", " ").split()
    values = {}
    for part in filter(None, parameters.split(",")):
        key, _, text = part.partition("=")
        checks.choice(f"{distribution.name} parameter", key.strip(), [*shapes, "loc", "scale"])
        try:
            values[key.strip()] = float(text)
        except ValueError:
            raise ValueError(
                f"{part!r} is not a number; give parameters as in scale=2.5."
            ) from None
    if missing := [shape for shape in shapes if shape not in values]:
        example = ",".join(f"{shape}=1" for shape in shapes)
        raise ValueError(
            f"{distribution.name} needs {', '.join(missing)}; give {distribution.name}:{example}."
        )
    if isinstance(distribution, stats.rv_discrete):
        raise ValueError(f"{distribution.name} is discrete; give a continuous distribution.")
    with np.errstate(all="ignore"):
        return distribution(**values)
