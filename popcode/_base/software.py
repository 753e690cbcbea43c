"""The software that is running: its versions, and which modules are the user's own."""

import importlib.metadata
import importlib.util
import site
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

CORE_PACKAGES = ("popcode", "numpy", "scipy", "scikit-learn", "torch")  # which compute results


def version_of(package: str) -> str:
    """Return a package's release, without importing it."""
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def own_files() -> dict[str, int]:
    """Return when each loaded module of the user's own was last changed."""
    changed = {}
    for name, module in sys.modules.copy().items():
        if isinstance(module, ModuleType) and not is_installed(name.partition(".")[0]):
            with suppress(KeyError, OSError, TypeError):  # it has no file
                changed[name] = Path(vars(module)["__file__"]).stat().st_mtime_ns
    return changed


@cache
def is_installed(module: str) -> bool:
    package = module.partition(".")[0]
    if package in CORE_PACKAGES:
        return True
    if package in ("", "__main__"):
        return False
    loaded = sys.modules.get(package)
    spec = getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec(package)
    if spec is None:
        return False
    if spec.origin in ("built-in", "frozen"):
        return True
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or [])
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return any(Path(place).is_relative_to(library) for place in places for library in libraries)
