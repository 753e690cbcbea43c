"""Progress for work that a population does on first need, far below the call that asked for it."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from tqdm import tqdm

from .._progress import progress_bar

P = ParamSpec("P")
T = TypeVar("T")

_WANTED: ContextVar[bool | None] = ContextVar("progress", default=None)


def reports_progress(function: Callable[P, T]) -> Callable[P, T]:
    """Let a function's keyword ``progress`` govern each `inner_bar`. The outermost call decides."""

    @wraps(function)
    def wrapper(*arguments: P.args, **keywords: P.kwargs) -> T:
        outer = _WANTED.get()
        token = _WANTED.set(bool(keywords.get("progress", True)) if outer is None else outer)
        try:
            return function(*arguments, **keywords)
        finally:
            _WANTED.reset(token)

    return wrapper


def inner_bar(total: int | None, description: str, **options: Any) -> tqdm:
    """Return a bar that shows only within a function that `reports_progress`, and wants it."""
    return progress_bar(total, description, bool(_WANTED.get()), **options)
