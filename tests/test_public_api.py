"""The public names, signatures and flags are pinned. ``python -m tests.test_public_api`` repins."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import pytest
import typer

import popcode as pc
from popcode.cli._app import app

THEORIES = ["density_gain", "homogeneous", "mixture_vae", "multidimensional", "neural_vae"]
MODULES = ["", ".plot", ".population", ".priors", ".testing", ".theories"]
MODULES += [f".theories.{name}" for name in THEORIES]
# The library makes these, and their subclasses, so their constructors are not promised.
RESULTS = (pc.Prior, pc.JointPrior, pc.Comparison, pc.Calibration, pc.Exponent, pc.Reading, pc.Plan)


def signature(function):
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return str(full.replace(parameters=bare, return_annotation=full.empty))


def members(cls):
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    own = [
        name for base in cls.__mro__ if base.__module__.startswith("popcode") for name in vars(base)
    ]
    for name in sorted({*fields, *own}):
        if not name.startswith("_"):
            member = getattr(cls, name, None)
            yield name + (
                signature(member) if inspect.isroutine(member) and callable(member) else ""
            )


def surface():
    seen = set()
    for module in (importlib.import_module(f"popcode{suffix}") for suffix in MODULES):
        for name in sorted(module.__all__):
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            if not inspect.isclass(item):
                yield path + (signature(item) if callable(item) else "")
                continue
            fitted = issubclass(item, pc.Population) and item is not pc.Population
            made_by_users = not (fitted or issubclass(item, (*RESULTS, Warning)))
            yield path + (signature(item) if made_by_users else "")
            if item not in seen:
                yield from (f"{path}.{member}" for member in members(item))
            seen.add(item)


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for each in command.params:
            kind = each.metavar or ""
            names = "/".join([*each.opts, *getattr(each, "secondary_opts", ())])
            repeats = " repeatable" if each.multiple or each.nargs < 0 else ""
            default = "required" if each.required else f"default={each.default!r}"
            yield " ".join(f"popcode {name} {names} {kind}{repeats} {default}".split())


PINS = {
    Path(__file__).with_name("public_api.txt"): surface,
    Path(__file__).with_name("public_cli.txt"): flags,
}


@pytest.mark.parametrize("path", PINS, ids=lambda path: path.name)
def test_the_public_interface_is_as_pinned(path):
    assert list(PINS[path]()) == path.read_text("utf-8").splitlines()


if __name__ == "__main__":
    for path, lines in PINS.items():
        path.write_text("".join(f"{line}\n" for line in lines()), "utf-8")
