"""Results laid out for people: as terminal text, in a notebook, or as one HTML page."""

from ._contents import Contents, Picture, Section, TextTable
from ._html import as_fragment, as_page
from ._text import as_text

__all__ = ["Contents", "Picture", "Section", "TextTable", "as_fragment", "as_page", "as_text"]
