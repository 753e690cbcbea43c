"""Reproduce the papers' figures and check their claims, or publish the results in the manual."""

import argparse
import importlib
import pkgutil
from pathlib import Path

from ._publish import QUICK, claims_table, publish
from .claims import Options

HERE = Path(__file__).parent


def script_names() -> list[str]:
    modules = pkgutil.iter_modules([str(HERE)])
    helpers = {"benchmarks", "claims", "recovery"}
    return [m.name for m in modules if m.name not in helpers and not m.name.startswith("_")]


def run(name: str, options: Options) -> None:
    script = importlib.import_module(f"{__package__}.{name}")
    options.out.mkdir(parents=True, exist_ok=True)
    title = script.TITLE + (QUICK if options.quick else "")
    text = f"## {title}\n\n{claims_table(script.run(options))}\n"
    (options.out / "claims.md").write_text(text, encoding="utf-8")
    print(text)


def main() -> None:
    names = script_names()
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("scripts", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--out", type=Path, default=HERE / "results", help="folder of the results")
    parser.add_argument("--data", type=Path, help="folder of real measurements")
    parser.add_argument("--quick", action="store_true", help="fewer seeds and settings")
    parser.add_argument(
        "--publish", action="store_true", help="run nothing, and copy the results into docs/"
    )
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.scripts) - set(names)):
        parser.error(f"no script named {', '.join(unknown)}; choose from {', '.join(names)}")
    if arguments.data is not None and not arguments.data.is_dir():
        parser.error(f"--data {arguments.data} is not a folder")

    failures = []
    for name in arguments.scripts or names:
        folder = arguments.out / name
        if not arguments.publish:
            run(name, Options(folder, arguments.data, arguments.quick))
        elif not (folder / "claims.md").exists():
            failures.append(f"{folder} has no claims.md; run {name} first.")
        else:
            try:
                print(f"Wrote {publish(folder)}")
            except ValueError as error:
                failures.append(str(error))
    if failures:
        raise SystemExit("\n".join(f"Not published: {failure}" for failure in failures))


if __name__ == "__main__":
    main()
