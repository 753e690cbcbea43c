"""Results laid out for people: as terminal text, in a notebook, or as one HTML page."""

from ._contents import Contents, Table
from ._html import as_fragment, as_page
from ._text import as_text

__all__ = ["Contents", "Table", "as_fragment", "as_page", "as_text"]
