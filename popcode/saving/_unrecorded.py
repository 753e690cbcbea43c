"""Recognising popcode's files in a folder of release 0.1, which kept no record of them.

A file counts as popcode's if it holds nothing beyond what the run's archives hold. This describes
what that release wrote, so it does not follow changes to the report or the tables.
"""

import base64
import csv
import hashlib
import html
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._archive import read_archive
from ._csv import as_csv

_SCORES = ("summary", "scores", "recording_scores")
_STYLE_SHA256 = "427d78771c1e37efb91eacd588cc315f1a41d5bd41b410ab48c33086b079ed3c"
_MARKUP = re.compile(
    r"</?(?:html|head|title|body|h[123]|p|div|table|t[hdr]|thead|tbody|small|figure|ul|li|d[ltd])"
    r'(?: (?:lang="en"|scope="\w+"|class="(?:subtitle|note)"|style="overflow-x: auto"))?>'
    r'|<!DOCTYPE html>|<(?:meta|link) [^>]*>|<img src="data:image/png;[^>]*>'
)
_PHRASES = (
    "|Findings|Results|Figure|What was read|Settings|Papers to cite|seed|criterion|versions|theory"
    "|As configured|Measures|neurons|tuned to|MI (nats)|MSE|spikes|density|width|JND"
    "|Scores against measured thresholds|R², own rule|points, own|R², ideal observer|points, ideal"
    "|Scores against the recording|R², density|R², width|R², Fisher"
    "|± is one standard error; values without one are exact sums."
    "|± is one standard error; values without one are exact sums. Density, width and JND are "
    "exponents: each goes as that power of the prior."
    "|R² of log thresholds with one free scale factor, and its 95 % interval, over the points at "
    "which the theory has a threshold."
    "|R² of logarithms over bins of the stimulus, with one free scale factor; 95 % intervals."
)


def comparison_files(folder: Path) -> Iterator[str]:
    try:
        parts = read_archive(folder / "comparison.npz", "comparison", dict)
    except (OSError, ValueError):
        return
    yield "comparison.npz"
    for name in (*_SCORES, "curves", "neurons", "thresholds"):
        if parts.get(name) is not None and _bytes(folder / f"{name}.csv") == as_csv(parts[name]):
            yield f"{name}.csv"
    page = _bytes(folder / "report.html").replace(b"\r\n", b"\n")
    if _is_report(page.decode(errors="replace"), parts):
        yield "report.html"
    if b'base64,%s"' % base64.b64encode(_bytes(folder / "comparison.png")) in page:
        yield "comparison.png"
    # Matplotlib dates a PDF unless told not to, and an editor rewrites the file or appends to it.
    pdf = _bytes(folder / "comparison.pdf")
    is_undated = b"/Producer (Matplotlib" in pdf and b"/CreationDate" not in pdf
    if is_undated and pdf.partition(b"\n%%EOF")[1:] == (b"\n%%EOF", b"\n"):
        yield "comparison.pdf"


def _is_report(page: str, parts: dict[str, Any]) -> bool:
    head, _, rest = page.partition("<style>")
    style, _, body = rest.partition("</style>")
    if hashlib.sha256(style.encode()).hexdigest() != _STYLE_SHA256:
        return False
    settings, summary, prior = parts["settings"], parts["summary"], parts["prior"].name
    known = {*_PHRASES.split("|"), f"Population codes for {prior}", *parts["findings"]}
    known |= {*settings["citations"], *settings.get("inputs", ()), *settings["theories"].values()}
    known |= {*summary["setting"], str(settings["seed"]), str(settings["criterion"])}
    known |= {f"{name}: {note}" for name, note in summary["note"].items()}
    known.add(", ".join(f"{name} {number}" for name, number in settings["versions"].items()))
    numbers = {"–"}
    for table in (parts[name] for name in _SCORES if parts.get(name) is not None):
        known |= {*table.index}
        for value in table.select_dtypes("number").to_numpy(float).flat:
            numbers |= {format(value, spec) for spec in (".0f", ".3f", ".2g", ".3g", ".4g")}
            numbers |= {format(value.round(2), spec) for spec in ("z.2f", "+z.2f")}
    known = {text.strip() for text in known}
    heading = rf"Matched at \S+ (nats|spikes)|(Joint)?Prior: {re.escape(prior)}, .*"
    return all(
        text in known or re.fullmatch(heading, text) or {*re.findall(r"[^][ ,±]+", text)} <= numbers
        for text in (html.unescape(piece).strip() for piece in _MARKUP.split(head + body))
    )


def sweep_files(folder: Path) -> Iterator[str]:
    with suppress(ValueError, LookupError, TypeError, csv.Error):
        if _is_sweep_table(_bytes(folder / "sweep.csv").decode(), folder / "points"):
            yield "sweep.csv"
    fits = [file for file in folder.glob("populations/*.npz") if file.stem.isdecimal()]
    stored = {_checksums(file) for file in folder.glob("points/*.npz")} if fits else set()
    yield from (f"populations/{file.name}" for file in fits if _checksums(file) in stored - {None})


def _is_sweep_table(text: str, points: Path) -> bool:
    """Check that each row is that of a stored point."""
    header, *rows = csv.reader(io.StringIO(text, newline=""), strict=True)
    seed, end = header.index("seed"), header.index("error") + 1
    stored = set()
    for file in points.glob("*.json"):
        with suppress(ValueError, LookupError, TypeError):
            point = json.loads(_bytes(file))
            settings = dict(re.findall(r"(\w+)='?([^,')]*)", point["theory"]))
            cells = {name: settings[name] for name in header[1:seed]} | point | point["values"]
            stored.add(tuple(_cell(cells.get(name, "")) for name in header[:end]))
    return (
        header[end - 2 :] in (["warnings", "error"], ["warnings", "error", "population"])
        and bool(rows)
        and all(tuple(map(_cell, row[:end])) in stored for row in rows)
        and all(re.fullmatch(r"(populations/\d+\.npz)?", "".join(row[end:])) for row in rows)
    )


def _cell(value: object) -> float | str:
    if value in ("nan", "None"):
        return ""
    try:
        return float(str(value))
    except ValueError:
        return str(value).removeprefix("'")


def _checksums(archive: Path) -> frozenset[int] | None:
    """Identify a population by its arrays, which keep their bytes when it is saved again."""
    try:
        with zipfile.ZipFile(archive) as listing:
            return frozenset(m.CRC for m in listing.infolist() if m.filename != "manifest.npy")
    except (OSError, zipfile.BadZipFile):
        return None


def _bytes(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""
