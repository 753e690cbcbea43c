"""The API page lists the public names, and the tutorials use no others. Sphinx runs them."""

import re
from pathlib import Path

import pytest

import popcode as pc

DOCS = Path(__file__).parents[1] / "docs"
LISTED = set(re.findall(r"`pc\.([\w.]+)`", (DOCS / "api.md").read_text(encoding="utf-8")))
SUBMODULES = ("plot", "priors", "testing")


def test_the_api_page_lists_every_public_name():
    public = {f"{module}.{name}" for module in SUBMODULES for name in getattr(pc, module).__all__}
    public |= set(pc.__all__) - {*SUBMODULES, "population", "theories"}
    assert public - LISTED == set()


@pytest.mark.parametrize("page", sorted(DOCS.glob("tutorials/*.md")), ids=lambda page: page.stem)
def test_a_tutorial_uses_only_the_public_interface(page):
    cells = re.findall(r"```\{code-cell\}.*?```", page.read_text(encoding="utf-8"), re.DOTALL)
    code = "\n".join(cells)
    used = set(re.findall(rf"\bpc\.((?:(?:{'|'.join(SUBMODULES)})\.)?\w+)", code))
    for module, names in re.findall(r"from popcode\.([\w.]+) import (.+)", code):
        used |= {f"{module}.{name}" for name in names.split(", ")}
    assert used
    assert used - LISTED == set()
    assert re.findall(r"\._\w+", code) == []
