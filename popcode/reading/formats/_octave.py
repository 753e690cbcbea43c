"""The variables of the text format that Octave's ``save`` writes by default."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ._arrays import COMPLEX, OBJECT, SPARSE, Stored, Unread, Variables, cell_array

# Other programs also write "# name:" and "# type:" above a table, but not these types.
_FIRST_VARIABLE = re.compile(
    rb"^[#%] name: \w+ *\n[#%] type: (\w+ )*(\w+_)?"
    rb"(scalar|matrix|range|string|bool|cell|struct|function handle|class|object) *$",
    re.MULTILINE,
)
_VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_KEYWORD = re.compile(r"^[#%] (\w+): *(\d+) *\n", re.MULTILINE)
_COMMENT = re.compile(r"^[#%].*\n?", re.MULTILINE)
_DIMENSIONS = re.compile(r"^[#%] ndims: *\d+ *\n(.*)\n?", re.MULTILINE)
_NUMERIC = re.compile(r"bool|((bool|float|u?int\d+) )?(scalar|matrix)")


def is_octave_text(data: bytes) -> bool:
    return _FIRST_VARIABLE.search(data[:1024]) is not None


def octave_variables(data: bytes) -> Variables:
    fields = _VARIABLE.split(data.decode() + "\n")[1:]
    blocks = zip(fields[::3], fields[1::3], fields[2::3], strict=True)
    return {name.strip(): _value(kind.strip(), body, blocks) for name, kind, body in blocks}


def _value(
    kind: str, body: str, blocks: Iterator[tuple[str, str, str]], in_cell: bool = False
) -> object:
    """Return one variable. The members of a cell array or struct are the blocks that follow."""

    def members(count: int, in_cell: bool) -> Iterator[tuple[str, object]]:
        for _ in range(count):
            if (block := next(blocks, None)) is None:
                raise EOFError(f"a {kind} is incomplete")
            yield block[0].strip(), _value(block[1].strip(), block[2], blocks, in_cell)

    if kind.startswith("null_"):
        return None
    if kind.endswith("string"):
        rows = re.findall(r"^[#%] length: *\d+ *\n(.*)", body, re.MULTILINE)
        return np.array(rows) if any(rows) else None
    keywords = {key: int(number) for key, number in _KEYWORD.findall(body)}
    shape = [keywords.get("rows", 1), keywords.get("columns", 1)]
    if dimensions := _DIMENSIONS.search(body):
        shape, body = [int(n) for n in dimensions[1].split()], body[dimensions.end() :]
    if kind == "cell":
        return cell_array([value for _, value in members(math.prod(shape), True)], shape)
    if kind.endswith("range"):
        stored = _range(body)
    elif _NUMERIC.fullmatch(kind):
        # A matrix with "rows" and "columns" is written row by row, and any other by columns.
        stored = Stored(8 * math.prod(shape), partial(_numbers, kind, body, shape, not dimensions))
    else:
        fields = dict(members(keywords.get("length", 0), in_cell))  # objects have members too
        return fields if kind.endswith("struct") else _unread(kind)
    return stored.load() if in_cell and stored.n_bytes <= 8 else stored


def _unread(kind: str) -> Unread:
    if "complex" in kind:
        return COMPLEX
    return SPARSE if kind.endswith("matrix") else OBJECT


def _numbers(kind: str, body: str, shape: list[int], by_rows: bool) -> np.ndarray:
    words = re.sub(r"\bNA\b", "nan", _COMMENT.sub("", body)).split()
    values = np.array(words, np.float32 if kind.startswith("float") else float)
    return values.reshape(shape, order="C" if by_rows else "F")


def _range(body: str) -> Stored:
    first, last, step = map(float, _COMMENT.sub("", body).split()[:3])
    # With a step of 0 the second number is the length. The slack keeps the end of 0:0.1:0.3.
    length = max(0, math.floor((last - first) / step + 1e-10) + 1 if step else int(last))
    return Stored(8 * length, lambda: first + step * np.arange(length))
