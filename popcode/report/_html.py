"""The layouts for a browser. The page needs no network and runs no script."""

import base64
from collections.abc import Mapping
from functools import cache

import jinja2

from .._base.console import well_formed
from ._contents import Contents


def as_page(contents: Contents, pngs: Mapping[str, bytes]) -> str:
    images = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
    return _rendered("page.html", contents=contents, images=images)


def as_fragment(contents: Contents) -> str:
    """Return the tables and findings alone, for a notebook to style."""
    return _rendered("fragment.html", contents=contents, images={})


def _rendered(template: str, **values: object) -> str:
    return well_formed(_templates().get_template(template).render(**values))


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
