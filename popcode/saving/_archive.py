"""The saved-file format: an ``.npz`` of plain arrays, and a JSON manifest that ties them together.

Nothing is pickled. Objects are rebuilt from their fields, and only those of the listed classes.
"""

import json
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd

from .._base.checks import MAX_ARRAY_SIZE
from .._base.warnings import DataWarning
from ..stimulus import JointPrior, Prior, density_of
from ._atomic import staging
from ._migrations import FORMAT_VERSION, Manifest, migrate
from ._shared import LEAST_SHARED_BYTES, SharedArrays, read_shared
from ._stored_classes import STORED_CLASSES

_MAX_BYTES = 8 * MAX_ARRAY_SIZE
_NAMES = {stored.cls: name for name, stored in STORED_CLASSES.items()}
_LOADERS = {
    "population": "popcode.load",
    "model of behaviour": "popcode.load",
    "comparison": "popcode.Comparison.load",
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


T = TypeVar("T")
Json: TypeAlias = "bool | int | float | str | Sequence[Json] | Mapping[str, Json] | None"
_StoredObject = TypedDict("_StoredObject", {"class": str, "fields": dict[str, Json]})


class _Refusal(ValueError):
    """A file that is whole, but not one that can be opened here."""


class _Unknown(_Refusal):
    """Something that only a later release can have written."""

    def __init__(self, what: str) -> None:
        super().__init__(f"holds {what}, which this release lacks; upgrade popcode.")


def write_archive(
    path: str | os.PathLike[str], kind: str, content: object, shared: SharedArrays | None = None
) -> None:
    """Write a file. With ``shared``, the large arrays of priors go in files beside it."""
    path = Path(path).expanduser()
    packer = _Packer(partial(shared.write, folder=path.parent) if shared else None)
    root = packer.pack(content)
    manifest = {
        "format": "popcode",
        "version": FORMAT_VERSION,
        "written_by": version("popcode"),
        "kind": kind,
        "objects": packer.objects,
        "root": root,
    }
    text = np.frombuffer(json.dumps(manifest).encode(), np.uint8)
    with staging(path.parent) as folder, (folder / path.name).open("wb") as file:
        np.savez(file, allow_pickle=False, manifest=text, **packer.arrays)


def read_archive(path: str | os.PathLike[str], kind: str, make: Callable[[Any], T]) -> T:
    """Return what ``make`` builds from the content of a file."""
    path, manifest = Path(path).expanduser(), {}
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as listing:
                if (size := sum(member.file_size for member in listing.infolist())) > _MAX_BYTES:
                    raise _Refusal(f"unpacks to {size:,} bytes, past the limit of {_MAX_BYTES:,}.")
            file.seek(0)
            with np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)  # which checks every byte
            manifest = _checked_manifest(arrays, kind)
            migrate(manifest)
            unpacker = _Unpacker(path, arrays)
            for entry in manifest["objects"]:
                unpacker.rebuild(entry)
            return make(unpacker.unpack(manifest["root"]))
        except _Refusal as refusal:
            raise ValueError(f"{path} {refusal}") from None
        except (*_DAMAGE, OSError) as error:
            if _release(writer := manifest.get("written_by", "")) > _release(version("popcode")):
                raise ValueError(
                    f"{path} was saved by popcode {writer}, and this release cannot rebuild it "
                    f"({error}); upgrade popcode."
                ) from None
            raise ValueError(
                f"{path} is truncated, damaged or not a popcode file ({error}); "
                "copy or save it again."
            ) from None


def _release(text: object) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", str(text))[:3]]


def is_storable(content: object) -> bool:
    try:
        _Packer().pack(content)
    except ValueError:
        return False
    return True


def _checked_manifest(arrays: Mapping[str, np.ndarray], kind: str) -> Manifest:
    manifest = json.loads(arrays["manifest"].tobytes()) if "manifest" in arrays else {}
    if manifest.get("format") != "popcode":
        raise _Refusal("was not saved by popcode; read data with read_prior or read_tuning.")
    if manifest["version"] > FORMAT_VERSION:
        raise _Refusal(
            f"has format version {manifest['version']}, newer than the {FORMAT_VERSION} that this "
            f"release reads; upgrade popcode to {manifest.get('written_by')} or later."
        )
    if manifest["kind"] not in _LOADERS:
        raise _Unknown(f"a {manifest['kind']!r}")
    if _LOADERS[manifest["kind"]] != _LOADERS[kind]:
        raise _Refusal(f"holds a {manifest['kind']}; open it with {_LOADERS[manifest['kind']]}.")
    return manifest


class _Packer:
    """Turns objects into JSON and arrays. An object that several others share is stored once."""

    def __init__(self, share: Callable[[np.ndarray], str] | None = None) -> None:
        self._share = share
        self.arrays: dict[str, np.ndarray] = {}
        self.objects: list[_StoredObject] = []
        self._indices: dict[int, int] = {}

    def pack(self, value: object, in_prior: bool = False) -> Json:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            if self._share and in_prior and value.nbytes >= LEAST_SHARED_BYTES:
                return {"shared": self._share(value)}
            name = f"array{len(self.arrays)}"
            self.arrays[name] = value
            return {"array": name}
        if type(value) is list or type(value) is tuple:
            return {type(value).__name__: [self.pack(item, in_prior) for item in value]}
        if isinstance(value, dict):
            return {"dict": {str(key): self.pack(item) for key, item in value.items()}}
        if isinstance(value, pd.DataFrame):
            return self._pack_table(value)
        if type(value) not in _NAMES:
            raise ValueError(
                f"A {type(value).__name__} cannot be saved, as files hold no code. Build the "
                "population from popcode's own parts, or save its tuning(s) as a table."
            )
        if id(value) not in self._indices:
            in_prior = in_prior or isinstance(value, Prior | JointPrior)
            fields = {name: self.pack(item, in_prior) for name, item in _fields(value).items()}
            self._indices[id(value)] = len(self.objects)
            self.objects.append({"class": _NAMES[type(value)], "fields": fields})
        return {"object": self._indices[id(value)]}

    def _pack_table(self, table: pd.DataFrame) -> Json:
        index = [name for name in table.index.names if name]
        columns = {
            name: column.to_numpy() if column.dtype.kind in "biuf" else column.tolist()
            for name, column in table.reset_index(drop=not index).items()
        }
        return {"table": [self.pack(columns), index]}


def _fields(record: object) -> dict[str, object]:
    stored = STORED_CLASSES[_NAMES[type(record)]]
    fields = {name: getattr(record, attribute) for name, attribute in stored.attributes.items()}
    if isinstance(record, Prior):  # a later release might estimate another density from its samples
        fields["_table"] = density_of(record)
    return fields


class _Unpacker:
    """Rebuilds what `_Packer` took apart."""

    def __init__(self, path: Path, arrays: Mapping[str, np.ndarray]) -> None:
        self._path, self._arrays = path, arrays
        self._objects: list[object] = []

    def rebuild(self, entry: _StoredObject) -> None:
        if entry["class"] not in STORED_CLASSES:
            raise _Unknown(f"a {entry['class']!r}")
        cls, attributes = STORED_CLASSES[entry["class"]]
        if unknown := entry["fields"].keys() - attributes.keys():
            raise _Unknown(f"a {entry['class']} with {min(unknown)!r}")
        try:
            fields = {attributes[name]: self.unpack(node) for name, node in entry["fields"].items()}
        except FileNotFoundError as error:
            name = Path(error.filename).name
            remedy = "copy the prior-*.npy files from its sweep's folder to its own"
            if entry["class"] != "Samples":
                raise _Refusal(f"keeps its prior in {name}, which is missing; {remedy}.") from None
            warnings.warn(
                f"{self._path} keeps its prior's samples in {name}, which is missing. The prior "
                f"has its density but no samples; to restore them, {remedy}.",
                DataWarning,
                stacklevel=4,
            )
            self._objects.append(None)
        else:
            self._objects.append(cls(**fields))

    def unpack(self, node: Json) -> object:
        if not isinstance(node, dict):
            return node
        ((tag, body),) = node.items()
        match tag:
            case "array":
                return self._arrays[body]
            case "shared":
                return read_shared(body, self._path.resolve().parent)
            case "object":
                return self._objects[body]
            case "list":
                return [self.unpack(item) for item in body]
            case "tuple":
                return tuple(self.unpack(item) for item in body)
            case "dict":
                return {key: self.unpack(item) for key, item in body.items()}
            case "table":
                table, index = pd.DataFrame(self.unpack(body[0])), body[1]
                return table.set_index(index) if index else table
        raise _Unknown(f"a value of the kind {tag!r}")
