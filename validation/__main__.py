"""Reproduce the papers' figures and write the table of claims: ``python -m validation``."""

import argparse
import importlib
import pkgutil
from dataclasses import astuple
from pathlib import Path

from .claims import Claim, Options

HERE = Path(__file__).parent
HEADER = ("Source", "Claim", "Published", "Ours", "Verdict")


def script_names() -> list[str]:
    modules = pkgutil.iter_modules([str(HERE)])
    helpers = {"benchmarks", "claims"}
    return [m.name for m in modules if m.name not in helpers and not m.name.startswith("_")]


def markdown_table(title: str, claims: list[Claim]) -> str:
    rows = [HEADER, ("---",) * len(HEADER), *map(astuple, claims)]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"## {title}", "", *lines, ""])


def main() -> None:
    names = script_names()
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("scripts", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--out", type=Path, default=HERE / "results", help="folder for the output")
    parser.add_argument("--data", type=Path, help="folder of real measurements")
    parser.add_argument("--quick", action="store_true", help="fewer seeds and settings")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.scripts) - set(names)):
        parser.error(f"no script named {', '.join(unknown)}; choose from {', '.join(names)}")
    if arguments.data is not None and not arguments.data.is_dir():
        parser.error(f"--data {arguments.data} is not a folder")

    for name in arguments.scripts or names:
        script = importlib.import_module(f"{__package__}.{name}")
        options = Options(arguments.out / name, arguments.data, arguments.quick)
        options.out.mkdir(parents=True, exist_ok=True)
        title = script.TITLE + (" (quick mode)" if options.quick else "")
        table = markdown_table(title, script.run(options))
        (options.out / "claims.md").write_text(table, encoding="utf-8")
        print(table)

    tables = [path.read_text("utf-8") for path in sorted(arguments.out.glob("*/claims.md"))]
    (arguments.out / "claims.md").write_text("\n".join(tables), encoding="utf-8")


if __name__ == "__main__":
    main()
