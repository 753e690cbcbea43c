"""From the bytes of a text file to UTF-8."""

import codecs
import re
from collections.abc import Sequence

import charset_normalizer

from .._options import option

_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)
_CELL = re.compile(rb"(?<![^,;\t\r\n])[^,;\t\r\n\x80-\xff]*+[\x80-\xff][^,;\t\r\n]*")  # not ASCII
_SAMPLE_BYTES = 2**16
_NOT_TEXT = "it holds NUL bytes, so is not text, and is not xlsx, npy, npz or mat; save it as one."


def to_utf8(data: bytes, encoding: str | None, expected: Sequence[str]) -> tuple[bytes, str]:
    """Return the text as UTF-8 with plain line ends, and the encoding that it had.

    ``expected`` holds the names and labels that the caller is looking for.
    """
    given, encoding = encoding, encoding or _detect(data)
    if not (encoding == "utf-8" and data.isascii()):
        try:
            if given is None and encoding.startswith("utf-8") and not _is_utf8(data):
                data, encoding = _from_code_page(data, expected)
            else:
                data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"it cannot be read as {encoding} ({error}); give {option('encoding')}."
            ) from None
        data = data.replace(codecs.BOM_UTF8, b"")  # joining files leaves one at each joint
    if b"\0" in data:
        raise ValueError(_NOT_TEXT)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), encoding  # the end-of-file mark of DOS


def _detect(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # digits in UTF-16 have one zero byte each
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in head:
        raise ValueError(_NOT_TEXT)
    return "utf-8"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_code_page(data: bytes, expected: Sequence[str]) -> tuple[bytes, str]:
    """Convert text that is not UTF-8, or in which only some cells are."""
    data = data.replace(codecs.BOM_UTF8, b"")
    cells = dict.fromkeys(_CELL.findall(data))
    legacy = [cell for cell in cells if not _is_utf8(cell)]
    mended = {} if len(legacy) == len(cells) else _without_stray_bytes(legacy)
    unmended = [cell for cell in legacy if cell not in mended]
    page = _code_page(_lines_from(data, unmended[0]), expected) if unmended else "cp1252"
    # In code pages other than the Western one, a few words are valid UTF-8 by chance.
    if len(legacy) == len(cells) or (page != "cp1252" and 2 * len(legacy) > len(cells)):
        return data.decode(page).encode(), page
    mended |= {cell: cell.decode(page).encode() for cell in unmended}
    return _CELL.sub(lambda cell: mended.get(cell[0], cell[0]), data), f"utf-8 and {page}"


def _without_stray_bytes(cells: list[bytes]) -> dict[bytes, bytes]:
    """Mend the cells that are UTF-8 but for one byte, which is taken for a Western letter."""
    mended = {}
    for cell in cells:
        rest = cell.decode(errors="ignore")
        if len(rest.encode()) == len(cell) - 1 and not rest.isascii():
            text = cell.decode(errors="surrogateescape")
            stray = next(c for c in text if "\udc80" <= c <= "\udcff")
            letter = stray.encode(errors="surrogateescape").decode("cp1252", errors="ignore")
            mended[cell] = text.replace(stray, letter).encode()
    return mended


def _lines_from(data: bytes, cell: bytes) -> bytes:
    """Return the distinct lines that are not UTF-8, from that of a cell on."""
    start = data.rfind(b"\n", 0, data.find(cell)) + 1
    lines = dict.fromkeys(data[start : start + _SAMPLE_BYTES].splitlines())
    return b"\n".join(line for line in lines if not _is_utf8(line))


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    """Choose a legacy code page. They agree on digits, so the choice affects only labels."""
    wanted = [word.strip().casefold() for word in expected if not word.isascii()]
    for page in _CODE_PAGES:
        text = sample.decode(page, errors="replace").casefold()
        if any(word in text for word in wanted):
            return page
    # Statistics fail on the odd ° or é, which is how Western text looks.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "latin-1"
