"""The Python blocks of the README and the manual run, in order, within each page."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
# A block that needs the reader's own files or cluster follows the comment "not run".
BLOCK = re.compile(r"(<!-- not run -->\n)?```python\n(.*?)```", re.DOTALL)


def script_of(page):
    return "\n".join(code for skip, code in BLOCK.findall(page.read_text("utf-8")) if not skip)


PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/theories/*.md")),
]


@pytest.mark.parametrize("page", [p for p in PAGES if script_of(p)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.py").write_text(script_of(page), "utf-8")
    try:
        assert "pc" in runpy.run_path("example.py", run_name="__main__")
    finally:
        plt.close("all")
