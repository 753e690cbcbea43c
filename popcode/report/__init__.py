"""Results laid out for people: as terminal text, in a notebook, or as one HTML page."""

from ._cells import MISSING, formatted, plus_or_minus, text_table, with_interval
from ._contents import Contents, Picture, Section, TextTable
from ._html import as_fragment, as_page
from ._text import as_text
