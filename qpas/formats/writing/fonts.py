"""Fonts for a user's labels. Matplotlib's own has Latin, Greek and Cyrillic; other scripts need an installed one."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

USUAL = "DejaVu Sans"


class Fonts(NamedTuple):
    families: list[str]  # each is tried in turn for a character
    missing: str  # the characters that no font has
    are_truetype: bool  # otherwise a PDF cannot embed them as they are


def fonts_for(texts: Iterable[str]) -> Fonts:
    return _fonts_for(frozenset(character for text in texts for character in text if not character.isascii()))


@cache
def _fonts_for(characters: frozenset[str]) -> Fonts:
    missing, families, are_truetype = _lacking(font_manager.findfont(USUAL), characters), [USUAL], True
    # Matplotlib's list of fonts is kept on disk, and would lack one that was installed on our advice.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if missing else ():
        with suppress(RuntimeError, OSError, ValueError):  # such as a font of bitmaps
            if missing and (left := _lacking(path, missing)) != missing:
                font_manager.fontManager.addfont(path)
                font = FT2Font(path)
                families, missing = [*families, font.family_name], left
                are_truetype &= path.lower().endswith(".ttf")
    return Fonts(families, "".join(sorted(missing)), are_truetype)


def _lacking(path: str, characters: frozenset[str]) -> frozenset[str]:
    font = FT2Font(path)
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))


def _preference(path: str) -> tuple[bool, ...] | tuple[bool | str, ...]:
    """Upright sans-serif fonts come first. A font of last resort has only a placeholder for each character."""
    name = path.lower()
    is_odd = any(word in name for word in ("bold", "italic", "oblique", "light", "thin", "black", "mono", "emoji"))
    return "lastresort" in name, is_odd, "sans" not in name, name
