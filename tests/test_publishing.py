"""The manual's generated tables are put in the right places, and agree with each other."""

import pytest
from PIL import Image

from validation import _publish
from validation._pages import DOCS, fill, places, rows_of
from validation._tables import blocks_of, scripts_of
from validation.claims import Claim, Verdict

PLACE = "<!-- begin {} -->\nstale\n<!-- end -->\n"
CLAIMS = [
    Claim("Fig. 1", "|x| is small", "yes", r"a \1", Verdict.HOLDS),
    Claim("Fig. 2", "It falls", "yes", "it rises", Verdict.FAILS),
    Claim("Ours", "It is quick", "–", "in part", Verdict.IN_PART),
]


@pytest.fixture
def results(tmp_path, monkeypatch):
    (tmp_path / "claims").mkdir()
    (tmp_path / "claims.md").write_text(PLACE.format("count"))
    (tmp_path / "claims" / "toy.md").write_text("# A toy\n\n" + PLACE.format("claims toy"))
    folder = tmp_path / "results" / "toy"
    folder.mkdir(parents=True)
    (folder / "claims.md").write_text(f"## Toy\n\n{_publish.claims_table(CLAIMS)}\n", "utf-8")
    Image.new("RGBA", (4, 4), "red").save(folder / "fig1.png")
    monkeypatch.setitem(_publish.FIGURES, "toy", {"fig1": "**Fig. 1.** A square."})
    return folder


def test_publishing_writes_the_claims_the_figures_and_the_count(results, tmp_path):
    text = _publish.publish(results, tmp_path).read_text("utf-8")
    assert _publish.claims_in(text) == CLAIMS
    assert "![Fig. 1.](figures/toy/fig1.png)" in text
    assert (tmp_path / "claims/figures/toy/fig1.png").exists()
    counted = rows_of((tmp_path / "claims.md").read_text())[-1]
    assert counted == ["[A toy](claims/toy.md)", "1", "0", "1", "0", "0 of 1"]
    assert _publish.publish(results, tmp_path).read_text("utf-8") == text


@pytest.mark.parametrize("mark", [_publish.QUICK, "needs --data with x.csv"])
def test_a_partial_run_is_not_published(results, tmp_path, mark):
    (results / "claims.md").write_text(mark)
    with pytest.raises(ValueError, match="partial run"):
        _publish.publish(results, tmp_path)
    assert "stale" in (tmp_path / "claims" / "toy.md").read_text()


def test_tables_fill_their_places_in_order(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Method\n".join(map(PLACE.format, ["a", "ab", "a"])))
    fill(page, "a", blocks_of("| 1 |\n\n| 2 |\n\nplain\n"))
    assert [text.strip() for text in places(page, "a")] == ["| 1 |", "| 2 |\n\n```text\nplain\n```"]
    assert places(page, "ab") == ["stale\n"]
    with pytest.raises(ValueError, match="2 places"):
        fill(page, "a", ["| 1 |"])


def test_the_manual_counts_the_claims_that_it_lists():
    assert places(DOCS / "claims.md", "count")[0].strip() == _publish.count()


@pytest.mark.parametrize(("package", "prefix"), [("benchmarks", ""), ("recovery", "recovery ")])
def test_every_script_has_a_place_in_the_manual(package, prefix):
    page = DOCS / f"{package}.md"
    assert [name for name in scripts_of(package) if not places(page, prefix + name)] == []
