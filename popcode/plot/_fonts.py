"""Fonts for labels that matplotlib's own cannot show, such as those in Chinese or Japanese."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from .._base.warnings import DataWarning

MISSING_GLYPH = r"Glyph \d+ .*missing from"  # matplotlib's warning, which it gives for each letter


def find_fonts(figure: Figure | SubFigure) -> None:
    """Give each label a font that has its letters, or say what to install."""
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    texts += [text for ax in figure.axes for text in _texts(ax)]
    for text in texts:
        words, font = text.get_text(), text.get_fontproperties()
        if words.isascii() or font.get_file():
            continue
        letters = frozenset(words) - {"\n"}
        chosen = [font_manager.findfont(_in_family(font, name)) for name in font.get_family()]
        if all(any(_has(file, letter) for file in chosen) for letter in letters):
            continue
        if file := _font_with(letters):
            font.set_file(file)
        else:
            warnings.warn(
                "No installed font has all the letters of the figures' labels, so some show as "
                "boxes. For Chinese, Japanese or Korean, install Noto Sans CJK (on Debian and "
                "Ubuntu, fonts-noto-cjk); for other scripts, their Noto font.",
                DataWarning,
                stacklevel=2,
            )
            return


def _texts(ax: Axes) -> list[Text]:
    # Only named ticks can hold a user's words, and asking for the others would lay them out.
    axes: list[Axis] = [ax.xaxis, ax.yaxis]
    named = [axis for axis in axes if isinstance(axis.get_major_locator(), FixedLocator)]
    legend = ax.get_legend()
    return [
        *(child for child in ax.get_children() if isinstance(child, Text)),
        *(axis.label for axis in axes),
        *(text for axis in named for text in axis.get_ticklabels()),
        *(legend.get_texts() if legend else ()),
    ]


def _in_family(font: font_manager.FontProperties, family: str) -> font_manager.FontProperties:
    copy = font.copy()
    copy.set_family(family)
    return copy


def _has(file: str, letter: str) -> bool:
    return font_manager.get_font(file).get_char_index(ord(letter)) != 0


@cache
def _font_with(letters: frozenset[str]) -> str | None:
    """Search the system, since matplotlib's own list lacks any font that was installed after it."""

    def plainest_first(file: str) -> tuple[bool, bool, str]:
        name = Path(file).name.lower()
        return "sans" not in name, "regular" not in name, name

    for file in sorted(font_manager.findSystemFonts(), key=plainest_first):
        with suppress(OSError, RuntimeError):  # a damaged font, or one of pictures
            font = FT2Font(file)
            is_usable = font.scalable and "last" not in font.family_name.lower()  # Last Resort
            if is_usable and all(font.get_char_index(ord(letter)) for letter in letters):
                return file
    return None
