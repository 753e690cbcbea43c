"""From the words on a command line to priors and measurements. Nothing is evaluated as code."""

import csv
import difflib
import inspect
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import stats

from .. import priors, reading
from .._base import checks
from ..recordings import Recording
from ..stimulus import JointPrior, Prior, as_prior
from ._options import EvidenceOptions, ReadingOptions

_ROLES = ("prior", "thresholds", "tuning", "counts", "trials")
_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "transpose")
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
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


@dataclass
class Inputs:
    """Reads what a command was given. ``source`` is the prior's file, name or distribution."""

    source: str
    options: ReadingOptions
    evidence: EvidenceOptions = field(default_factory=EvidenceOptions)
    readings: dict[str, reading.Reading] = field(default_factory=dict)

    def prior(self) -> Prior | JointPrior:
        text = self.source
        if self._path("prior"):
            return self._prior_from_file()
        name, _, parameters = text.partition(":")
        distribution = getattr(stats, name, None)
        is_scipy = _is_distribution(text)
        if not is_scipy and text not in named_priors():
            if any(mark in name for mark in "./\\"):
                raise ValueError(f"There is no file {text!r}; check its name and folder.")
            _refuse_unknown_prior(text)
        unused = [key for key in _FILE_ONLY if getattr(self.options, key)]
        if not any(map(self._path, _ROLES)):
            unused += [key for key in ("where", *_FORMAT_OPTIONS) if getattr(self.options, key)]
        if unused:
            raise ValueError(f"{_flag(unused[0])} applies to a file, but {text!r} is not one.")
        if is_scipy:
            frozen = _frozen(distribution, parameters)
            return Prior.from_scipy(frozen, self._bounds(), name=text, **self._axis())
        return self._named_prior(text)

    def thresholds(self) -> pd.DataFrame | None:
        if not self._given("thresholds", "threshold_columns", "weber_fractions", "weber_percent"):
            return None
        if self.evidence.weber_percent and self.evidence.weber_fractions is False:
            raise ValueError("--weber-percent contradicts --no-weber-fractions; give one of them.")
        return reading.read_thresholds(
            self._path("thresholds"),
            _names(self.evidence.threshold_columns),
            weber_fractions="percent"
            if self.evidence.weber_percent
            else self.evidence.weber_fractions,
            observers=True,
            **self._reading("thresholds"),
        )

    def recording(self, prior: Prior | JointPrior, progress: bool) -> Recording | None:
        evidence = self.evidence
        if evidence.tuning and evidence.counts:
            raise ValueError("--tuning and --counts each give the recording; give one of them.")
        role = "counts" if evidence.counts else "tuning"
        settings = {key: getattr(evidence, key) for key in ("smoothing", "window", "duration")}
        self._given("tuning", "tuning_columns", "average_repeats")
        self._given("counts", "count_columns", "join")
        if not self._given(role, *settings):
            return None
        given = {key: value for key, value in settings.items() if value is not None}
        given |= {"prior": as_prior(prior), "progress": progress}
        path, options = self._path(role), self._reading(role)
        if role == "counts":
            join = cast(Any, evidence.join)
            trials = reading.read_counts(path, _names(evidence.count_columns), join=join, **options)
            with reading.naming(path.name):
                return Recording.from_trials(*trials, **given)
        table = reading.read_tuning(
            path,
            _names(evidence.tuning_columns),
            average_repeats=evidence.average_repeats,
            **options,
        )
        with reading.naming(path.name):
            return Recording.from_table(table, **given)

    def trials(self) -> pd.DataFrame | None:
        evidence = self.evidence
        coding = {
            key: getattr(evidence, key) for key in ("subject", "test_greater", "correct", "missed")
        }
        if not self._given("trials", "trial_columns", "conditions", *coding):
            return None
        return reading.read_trials(
            self._path("trials"),
            _names(evidence.trial_columns),
            conditions=_names(evidence.conditions),
            **coding,
            **self._reading("trials"),
        )

    def stimulus_label(self) -> str:
        names = [dict(each.columns).get("stimulus", "") for each in self.readings.values()]
        return next((n for n in names if n and not n.startswith("column ")), "stimulus")

    def _prior_from_file(self) -> Prior | JointPrior:
        path = self._path("prior")
        columns: list[Any] = self.options.column or [None]
        is_list = len(columns) == 1 and "," in (columns[0] or "")
        if is_list and not reading.has_column(path, columns[0], self._format("prior")):
            columns = _names(columns[0])
        return reading.read_prior(
            path,
            columns[0] if len(columns) == 1 else columns,
            self.options.density_column,
            weight_column=self.options.weight_column,
            bounds=self._bounds(),
            **self._axis(),
            **self._reading("prior"),
        )

    def _named_prior(self, name: str) -> Prior | JointPrior:
        make, axis = named_priors()[name], self._axis()
        accepted = {key: axis[key] for key in axis if key in inspect.signature(make).parameters}
        prior = make(**accepted)
        fixed = [k for k in axis if k not in accepted and getattr(prior.axis, k, None) != axis[k]]
        if fixed or self.options.bounds:
            raise ValueError(
                f"{_flag(fixed[0] if fixed else 'bounds')} cannot change the named prior {name}; "
                "leave it out, or give a file or a scipy distribution."
            )
        return prior

    def _given(self, role: str, *dependents: str) -> bool:
        if getattr(self.evidence, role) is not None:
            return True
        for key in dependents:
            if (value := getattr(self.evidence, key)) is not None and value is not False:
                raise ValueError(f"{_flag(key)} needs a file; give --{role} too.")
        return False

    def _path(self, role: str) -> Any:
        """Return the file, folder or pattern that has this role, or None."""
        given = self.source if role == "prior" else getattr(self.evidence, role)
        if given is None or role != "prior":
            return given
        path = Path(given).expanduser()
        if is_prior_name(given):
            return path if path.exists() and not path.is_dir() else None
        return path if given and (path.exists() or reading.is_pattern(path)) else None

    def _axis(self) -> dict[str, Any]:
        given = {key: getattr(self.options, key) for key in ("scale", "period", "origin")}
        if "," in (given["scale"] or ""):  # one for each dimension
            given["scale"] = _names(given["scale"])
        return {key: value for key, value in given.items() if value is not None}

    def _bounds(self) -> Any:
        pairs = [_pair(text) for text in self.options.bounds or ()]
        return pairs[0] if len(pairs) == 1 else pairs or None

    def _reading(self, role: str) -> dict[str, Any]:
        def record(understood: reading.Reading) -> None:
            self.readings[role] = understood

        return {"where": self._where(role), "on_read": record, **self._format(role)}

    def _format(self, role: str) -> reading.FormatOptions:
        chosen: dict[str, Any] = {}
        for key in _FORMAT_OPTIONS:
            for text in getattr(self.options, key) or ():
                prefix, _, value = text.partition(":")
                if prefix not in _ROLES:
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
        return cast(reading.FormatOptions, chosen)

    def _where(self, role: str) -> list[str]:
        """Give each condition to the files that have its column, or else to the first file."""
        files = [each for each in _ROLES if self._path(each)]

        def has(each: str, condition: str) -> bool:
            return reading.can_select(self._path(each), condition, self._format(each))

        chosen = []
        for condition in self.options.where or ():
            prefix, _, rest = condition.partition(":")
            if prefix in _ROLES:
                if prefix not in files:
                    raise ValueError(f"--where {condition!r} is for a {prefix} file; give one.")
                chosen += [rest] if prefix == role else []
            elif role == files[0]:
                if not any(has(each, condition) for each in files[1:]) or has(role, condition):
                    chosen.append(condition)
            elif has(role, condition):
                chosen.append(condition)
        return chosen


def _is_distribution(text: str) -> bool:
    found = getattr(stats, text.partition(":")[0], None)
    return isinstance(found, stats.rv_continuous | stats.rv_discrete)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _pair(text: str) -> tuple[float | None, float | None]:
    try:
        low, high = (float(part) if part.strip() else None for part in text.split(","))
    except ValueError:
        raise ValueError(f"--bounds {text!r} is not two numbers; give LOW,HIGH.") from None
    return low, high


def _names(text: str | None) -> Any:
    """Split a list of columns, in which quotes keep a comma inside a name."""
    return None if text is None else next(csv.reader([text], skipinitialspace=True))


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


def _frozen(distribution: Any, parameters: str) -> Any:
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
