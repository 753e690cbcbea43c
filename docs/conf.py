"""Build the manual with ``sphinx-build -W --keep-going docs docs/_build``. It needs no network."""

import os
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

project = "popcode"
release = version = metadata.version("popcode")

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
source_suffix = {".md": "myst-nb"}  # not the .ipynb copies that readers make to run a tutorial
exclude_patterns = ["_build", "**/*.ipynb", "**/.ipynb_checkpoints"]
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"popcode {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False

# Every build runs the tutorials that it reads, and a warning in one is an error.
os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "tutorials" / "_kernel.py")
nb_execution_mode = "force"
nb_execution_timeout = 240  # seconds for a cell, and below for a whole tutorial
nb_execution_show_tb = True
nb_output_stderr = "remove"  # which leaves only progress bars to drop
nb_merge_streams = True
nb_ipywidgets_js = {}  # it would come from a CDN, for sliders that do nothing without a kernel

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # this and the next keep "a, b" whole
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def link_api_names(app: Sphinx, page: str, source: list[str]) -> None:
    """Link the names in api.md to the reference, so that its Markdown can stay plain."""
    if page == "api":
        source[0] = re.sub(r"`pc\.([\w.]+)`", r"[\g<0>](#popcode.\1)", source[0])


def keep_bars(app: Sphinx, kind: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Keep a formula's |x| from being read as a reStructuredText substitution."""
    for i, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[i] = line.replace("|", "\N{DIVIDES}")


def warn_of_slow_tutorials(app: Sphinx, env: Any) -> None:
    for page, notes in env.nb_metadata.items():
        seconds = notes.get("exec_data", {}).get("runtime") or 0
        if seconds > nb_execution_timeout:
            message = f"took {seconds:.0f} s, and the limit is {nb_execution_timeout}"
            logging.getLogger(__name__).warning(message, location=page)


def keep_outputs_in_build(app: Sphinx) -> None:
    """MyST-NB would write them beside the build folder, among the sources."""
    env: Any = app.env
    env.mystnb_config = env.mystnb_config.copy(output_folder=str(app.doctreedir / "notebooks"))


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", keep_outputs_in_build)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("env-updated", warn_of_slow_tutorials)
    app.connect("source-read", link_api_names)
