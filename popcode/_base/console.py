"""Text that can be printed on any console, and written to any file."""

import re
import sys
import unicodedata
from typing import TextIO

_SPELLINGS = {
    "±": "+/-",
    "∝": "~",
    "≈": "~",
    "−": "-",
    "–": "-",
    "—": "--",
    "×": "x",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "→": "->",
    "√": "sqrt",
    "∞": "inf",
    "°": " deg",
    "′": "'",
    "’": "'",
    "²": "^2",
    "³": "^3",
    "½": "1/2",
    "¼": "1/4",
    "λ": "lambda",  # which Unicode names "lamda"
}
_UNDECODED_BYTES = re.compile("[\udc80-\udcff]+")


def well_formed(text: str) -> str:
    r"""Return text that UTF-8 can hold. A file name's stray byte becomes, say, ``\xe9``."""

    def decoded(run: re.Match[str]) -> str:
        return run[0].encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")

    return _UNDECODED_BYTES.sub(decoded, text).encode("utf-8", "backslashreplace").decode()


def printable(text: str) -> str:
    """Escape control characters: labels come from users' files, and must not steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in well_formed(text))


def readable(text: str, stream: TextIO | None = None) -> str:
    """Spell out the characters that a stream, by default standard output, cannot show."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return "".join(c if c.encode(encoding, "ignore") else in_ascii(c) for c in well_formed(text))


def in_ascii(text: str) -> str:
    """Spell text in ASCII, as in ``R^2 = 0.9 +/- 0.1``."""
    return "".join(map(_spelled, well_formed(text)))


def _spelled(character: str) -> str:
    if character.isascii() or character in _SPELLINGS:
        return _SPELLINGS.get(character, character)
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return in_ascii(parts)
    if unicodedata.combining(character):
        return ""
    name = unicodedata.name(character, "").lower()
    if name.startswith("greek"):
        return name.split()[-1].title() if character.isupper() else name.split()[-1]
    if name and not character.isalnum():
        return f"[{name}]"
    return ascii(character)[1:-1]
