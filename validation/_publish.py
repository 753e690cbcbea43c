"""Copy a script's results into the manual, and count the claims that stand there."""

import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

from PIL import Image

from ._figures import FIGURES
from ._pages import DOCS, fill, places, rows_of, table
from .claims import Claim, Verdict

HEADER = ("Source", "Claim", "Published", "Ours", "Verdict")
QUICK = " (quick mode)"
UNPUBLISHED = "–"  # under "Published", for a check of our own


def claims_table(claims: Sequence[Claim]) -> str:
    return table(HEADER, map(astuple, claims))


def claims_in(text: str) -> list[Claim]:
    rows = [row for row in rows_of(text) if row[-1] in list(Verdict)]
    return [Claim(*row[:-1], Verdict(row[-1])) for row in rows]


def publish(results: Path, docs: Path = DOCS) -> Path:
    """Fill the place that bears the name of this results folder, and return its page."""
    name = results.name
    pages = [page for page in sorted(docs.rglob("*.md")) if places(page, f"claims {name}")]
    if len(pages) != 1:
        raise ValueError(f"{len(pages)} pages have <!-- begin claims {name} -->; mark exactly one.")
    text = (results / "claims.md").read_text("utf-8")
    if QUICK in text or "needs --data" in text:
        raise ValueError(f"{results} is of a partial run; run it with --data and without --quick.")
    captions = FIGURES.get(name, {})
    if missing := [stem for stem in captions if not (results / f"{stem}.png").exists()]:
        raise ValueError(f"{results} lacks {missing[0]}.png; run it again or edit _figures.py.")

    page, blocks = pages[0], []
    if captions:
        _copy_figures(results, list(captions), page.parent / "figures" / name)
        blocks.append("## Figures")
    for stem, caption in captions.items():
        blocks += [f"![{caption.split('**')[1]}](figures/{name}/{stem}.png)", caption]
    published, own = _split(claims_in(text))
    if page.parent == docs / "claims":
        for title, claims in [("The published claims", published), ("Checks of our own", own)]:
            blocks += [f"## {title}", claims_table(claims)] if claims else []
    else:
        blocks.append(claims_table(claims_in(text)))
    fill(page, f"claims {name}", blocks)
    fill(docs / "claims.md", "count", [count(docs)])
    return page


def count(docs: Path = DOCS) -> str:
    """Return the table of verdicts by paper, read from the pages themselves."""
    rows = []
    for page in sorted(docs.glob("claims/*.md")):
        text = page.read_text("utf-8")
        published, own = _split(claims_in(text))
        verdicts = Counter(claim.verdict for claim in published)
        held = sum(claim.verdict == Verdict.HOLDS for claim in own)
        rows.append(
            [
                f"[{text.splitlines()[0].removeprefix('# ')}](claims/{page.name})",
                *(verdicts[verdict] if published else "" for verdict in Verdict),
                f"{held} of {len(own)}" if own else "",
            ]
        )
    header = ["Page", "Hold", "Hold in part", "Not reproduced", "Skipped", "Own checks that hold"]
    return table(header, sorted(rows, key=lambda row: (row[1] == "", row[0])))  # papers first


def _split(claims: list[Claim]) -> tuple[list[Claim], list[Claim]]:
    own = [claim for claim in claims if claim.published == UNPUBLISHED]
    return [claim for claim in claims if claim not in own], own


def _copy_figures(results: Path, stems: list[str], folder: Path) -> None:
    """Keep 256 colours, which looks the same for a plot and takes a third of the bytes."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for stem in stems:
        with Image.open(results / f"{stem}.png") as image:
            small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
        small.save(folder / f"{stem}.png", optimize=True)
