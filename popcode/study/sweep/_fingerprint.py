"""A digest of everything in a value that could change a result, the user's code included.

Installed code counts by its name and version. The user's own counts by its bytecode and by the
values that it refers to. What cannot be read is refused, as a guess could revive a stale result.
"""

import dataclasses
import dis
import hashlib
import importlib.metadata
import importlib.util
import platform
import sys
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType

import numpy as np

from ..._base.software import CORE_PACKAGES, is_installed, version_of


def fingerprint(value: object, names: set[str | PurePath] | None = None) -> str:
    """Return a digest that is the same in every process, or raise ValueError.

    No file is read. The strings and paths found in the value are added to ``names``, if given.
    """
    try:
        return _digest(value, (), set() if names is None else names).hex()
    except RecursionError:
        raise _refusal("a value that is nested too deeply") from None


@cache
def versions() -> dict[str, str]:
    return {package: version_of(package).partition("+")[0] for package in CORE_PACKAGES}


@cache
def software() -> str:
    """Return a digest of the software. popcode's source counts, as a checkout keeps one version."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parents[2].rglob("*.py"))]
    return fingerprint((platform.python_version_tuple()[:2], versions(), sources))


def _digest(value: object, parents: tuple[int, ...], names: set[str | PurePath]) -> bytes:
    if id(value) in parents:
        return b"cycle %d" % parents.index(id(value))
    digest = hashlib.sha256(type(value).__name__.encode() + b":")
    if isinstance(value, str | PurePath):
        names.add(value)
    if isinstance(value, PurePath):
        digest.update(ascii(str(value)).encode())
    elif value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
        digest.update(value if isinstance(value, bytes) else ascii(value).encode())
    elif type(value) is np.ndarray and not value.dtype.hasobject:
        digest.update(f"{value.dtype.descr}{value.shape}".encode())
        digest.update(value.tobytes())
    else:
        digests = [_digest(part, (*parents, id(value)), names) for part in _parts(value)]
        digest.update(b"".join(sorted(digests) if type(value) in (set, frozenset) else digests))
    return digest.digest()


def _parts(value: object) -> Iterable[object]:
    """Return the values that make up this one."""
    if isinstance(value, Iterable) and type(value) in (tuple, list, set, frozenset):
        return value
    if type(value) is dict or type(value) is MappingProxyType:
        # Every scipy distribution carries a generator, which its density does not depend on.
        return [item for item in value.items() if item[0] not in {"_random_state"}]
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
        return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, arguments
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, ModuleType):
        return _installed(value.__name__)
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if dataclasses.is_dataclass(value):
        names = {field.name for field in dataclasses.fields(value)} | {
            *getattr(value, "__dict__", ())
        }
        kept = [n for n in names if not isinstance(getattr(type(value), n, None), cached_property)]
        return type(value), {name: getattr(value, name, None) for name in sorted(kept)}
    return _object_parts(value)


def _object_parts(value: object) -> Iterable[object]:
    """Take any other object apart as `copy.deepcopy` would."""
    if isinstance(value, np.random.Generator | np.random.RandomState):
        raise _refusal("a random generator, whose state moves (take an `rng` argument instead)")
    if isinstance(value, np.ufunc):
        if not hasattr(np, value.__name__) and "(vectorized)" in value.__name__:
            raise _refusal(f"the function inside {value!r}")
        return [value.__name__]
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        raise _refusal(f"a {type(value).__name__}, whose contents cannot be read") from None
    if not isinstance(recipe, str):
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]
    if hasattr(value, "__wrapped__"):  # a cached function, for one
        return [value.__wrapped__]
    return recipe, _installed(getattr(value, "__module__", None) or type(value).__module__)


def _class_parts(cls: type) -> Iterable[object]:
    if is_installed(cls.__module__):
        return cls.__qualname__, _installed(cls.__module__)
    members = {
        name: member
        for name, member in sorted(vars(cls).items())
        if isinstance(member, FunctionType) or not (name.startswith("__") or name == "_abc_impl")
    }
    return cls.__qualname__, cls.__bases__, members


def _function_parts(function: FunctionType) -> Iterable[object]:
    code, namespace = function.__code__, function.__globals__
    captured = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            captured[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    defaults = function.__defaults__, function.__kwdefaults__
    if is_installed(home := namespace.get("__name__", "__main__")):
        return code.co_qualname, _installed(home), captured, defaults if captured else None

    instructions = list(_instructions(code))
    names = {step.argval for step in instructions if step.opcode in dis.hasname}
    imports = [_installed(step.argval) for step in instructions if step.opname == "IMPORT_NAME"]
    for step in instructions:
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
            captured[f"global {step.argval}"] = namespace[step.argval]
    used = {name: _used_part(value, names) for name, value in captured.items()}
    return code, defaults, used, imports, vars(function)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _used_part(value: object, names: set[str]) -> object:
    """Replace a module of the user's own by those of its members that some code names."""
    if not isinstance(value, ModuleType) or is_installed(value.__name__):
        return value
    members = sorted(names & vars(value).keys())
    if not members:
        return value  # used in some way that cannot be followed, so it will be refused
    return {name: _used_part(vars(value)[name], names - {name}) for name in members}


def _installed(module: str) -> list[str]:
    """Return a module's name and the versions behind it. `software` covers the usual ones."""
    if not is_installed(module):
        raise _refusal(f"the module {module!r} (import what you use of it at the top of the file)")
    package = module.partition(".")[0]
    if package in CORE_PACKAGES or package in sys.stdlib_module_names:
        return [module]
    return [module, *map(importlib.metadata.version, _distributions().get(package, []))]


_distributions = cache(importlib.metadata.packages_distributions)


def _refusal(what: str) -> ValueError:
    return ValueError(
        f"The theory or a measure refers to {what}, so a stored result could go stale unnoticed; "
        "change that, or leave out `out`."
    )
