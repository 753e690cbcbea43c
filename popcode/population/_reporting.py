"""Progress for work that a population does on first need, far below the call that asked for it."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from tqdm import tqdm

from .._base.progress import progress_bar

P = ParamSpec("P")
T = TypeVar("T")

_WANTED: ContextVar[bool | None] = ContextVar("progress", default=None)


def reports_progress(function: Callable[P, T]) -> Callable[P, T]:
    """Let a function's keyword ``progress`` govern each `inner_bar`, unless a caller is silent."""

    @wraps(function)
    def wrapper(*arguments: P.args, **keywords: P.kwargs) -> T:
        token = _WANTED.set(bool(keywords.get("progress", True)) and _WANTED.get() is not False)
        try:
            return function(*arguments, **keywords)
        finally:
            _WANTED.reset(token)

    return wrapper


def progress_wanted() -> bool:
    """Return whether this is within a function that `reports_progress`, and is not silenced."""
    return bool(_WANTED.get())


def inner_bar(total: int | None, description: str, **options: object) -> tqdm:
    """Return a bar that shows only if `progress_wanted`."""
    return progress_bar(total, description, progress_wanted(), **options)
