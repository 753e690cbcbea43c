"""From the words on a command line to priors and measurements. Nothing is evaluated as code."""

import csv
import difflib
import inspect
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from .. import _checks, io, priors
from ..io._open import has_column
from ..stimulus import Prior

_ROLES = ("prior", "thresholds", "tuning")
_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet")
_FILE_ONLY = ("column", "density_column", "weight_column")


def named_priors() -> dict[str, Any]:
    makers = {name.replace("_", "-"): getattr(priors, name) for name in priors.__all__}
    return {
        name: make
        for name, make in makers.items()
        if all(p.default is not p.empty for p in inspect.signature(make).parameters.values())
    }


@dataclass
class Inputs:
    """Reads what a command was given. ``options`` are its parameters, by name."""

    options: dict[str, Any]
    readings: dict[str, io.Reading] = field(default_factory=dict)

    def prior(self) -> Any:
        text = self.options["prior"]
        if self._path("prior"):
            return self._prior_from_file()
        name, _, parameters = text.partition(":")
        distribution = getattr(stats, name, None)
        is_scipy = isinstance(distribution, stats.rv_continuous | stats.rv_discrete)
        if not is_scipy and text not in named_priors():
            if any(mark in name for mark in "./\\"):
                raise ValueError(f"There is no file {text!r}; check its name and folder.")
            _refuse_unknown_prior(text)
        unused = [key for key in _FILE_ONLY if self.options.get(key)]
        if not any(map(self._path, _ROLES)):
            unused += [key for key in ("where", *_FORMAT_OPTIONS) if self.options.get(key)]
        if unused:
            raise ValueError(f"{_flag(unused[0])} applies to a file, but {text!r} is not one.")
        if is_scipy:
            frozen = _frozen(distribution, parameters)
            return Prior.from_scipy(frozen, self._bounds(), name=text, **self._axis())
        return self._named_prior(text)

    def thresholds(self) -> Any:
        if not self._given("thresholds", "threshold_columns"):
            return None
        columns = _names(self.options["threshold_columns"])
        return io.read_thresholds(self._path("thresholds"), columns, **self._reading("thresholds"))

    def tuning(self) -> Any:
        if not self._given("tuning", "tuning_columns", "average_repeats", "smoothing", "window"):
            return None
        return io.read_tuning(
            self._path("tuning"),
            _names(self.options["tuning_columns"]),
            average_repeats=self.options["average_repeats"],
            **self._reading("tuning"),
        )

    def stimulus_label(self) -> str:
        names = [dict(reading.columns).get("stimulus", "") for reading in self.readings.values()]
        return next((n for n in names if n and not n.startswith("column ")), "stimulus")

    def _prior_from_file(self) -> Any:
        path = self._path("prior")
        columns: list[Any] = self.options.get("column") or [None]
        is_list = len(columns) == 1 and "," in (columns[0] or "")
        if is_list and not has_column(path, columns[0], self._format("prior")):
            columns = _names(columns[0])
        return io.read_prior(
            path,
            columns[0] if len(columns) == 1 else columns,
            self.options.get("density_column"),
            weight_column=self.options.get("weight_column"),
            bounds=self._bounds(),
            **self._axis(),
            **self._reading("prior"),
        )

    def _named_prior(self, name: str) -> Any:
        make, axis = named_priors()[name], self._axis()
        accepted = {key: axis[key] for key in axis if key in inspect.signature(make).parameters}
        prior = make(**accepted)
        fixed = [k for k in axis if k not in accepted and getattr(prior.axis, k, None) != axis[k]]
        if fixed or self.options.get("bounds"):
            raise ValueError(
                f"{_flag(fixed[0] if fixed else 'bounds')} cannot change the named prior {name}; "
                "leave it out, or give a file or a scipy distribution."
            )
        return prior

    def _given(self, role: str, *dependents: str) -> bool:
        if self.options.get(role) is not None:
            return True
        for key in dependents:
            if self.options.get(key) is not None and self.options[key] is not False:
                raise ValueError(f"{_flag(key)} needs a file; give --{role} too.")
        return False

    def _path(self, role: str) -> Any:
        """Return the file that has this role, or None."""
        given = self.options.get(role)
        if given is None or role != "prior":
            return given
        path = Path(given).expanduser()
        is_name = path.is_dir() and not any(mark in given for mark in "./\\")
        return path if path.exists() and not is_name else None

    def _axis(self) -> dict[str, Any]:
        given = {key: self.options.get(key) for key in ("scale", "period", "origin")}
        if "," in (given["scale"] or ""):  # one for each dimension
            given["scale"] = _names(given["scale"])
        return {key: value for key, value in given.items() if value is not None}

    def _bounds(self) -> Any:
        pairs = [_pair(text) for text in self.options.get("bounds") or ()]
        return pairs[0] if len(pairs) == 1 else pairs or None

    def _reading(self, role: str) -> dict[str, Any]:
        def record(reading: io.Reading) -> None:
            self.readings[role] = reading

        return {"where": self._where(role), "on_read": record, **self._format(role)}

    def _format(self, role: str) -> dict[str, Any]:
        chosen: dict[str, Any] = {}
        for key in _FORMAT_OPTIONS:
            for text in self.options.get(key) or ():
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
        return chosen

    def _where(self, role: str) -> dict[str, list[str]] | None:
        """Give each condition to the files that have its column, or else to the first file."""
        files = [each for each in _ROLES if self._path(each)]
        where: dict[str, list[str]] = {}
        for condition in self.options.get("where") or ():
            key, equals, value = condition.partition("=")
            if not equals:
                raise ValueError(f"--where {condition!r} has no '='; give it as COLUMN=VALUE.")
            owners = files
            if len(files) > 1:
                owners = [f for f in files if has_column(self._path(f), key, self._format(f))]
            if role in (owners or files[:1]):
                where.setdefault(key, []).append(value)
        return where or None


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
        _checks.choice(f"{distribution.name} parameter", key.strip(), [*shapes, "loc", "scale"])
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
