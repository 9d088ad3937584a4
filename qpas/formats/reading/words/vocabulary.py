"""From a text to its words and units, and what `vocabulary.toml` says that they mean."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal, NamedTuple

from qpas.formats.units import LENGTHS, MASSES

UNSPACED = "\u3040-\u30ff\u3400-\u9fff"  # scripts without spaces, where each character counts as a word
TOKEN = re.compile(rf"[{UNSPACED}]|[ø⌀∅#]|[^\W_ø{UNSPACED}]+")
CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=mm\b|[A-Z][a-z]{2})")
ACCENT = re.compile("[\u0300-\u036f]")
LONGEST_ENTRY = 4  # the most tokens in one entry of the vocabulary
SHORTEST_ENDING, SHORTEST_STEM = 5, 2  # the fewest letters in the two parts of a compound word
SQUARE = re.compile(r"(?:sq ?|square |кв ?)(.+)|(.+?)\^?2")
PER_LENGTH = re.compile(r"(.+?) ?(?:/| per ) ?(10*|k(?=ft))? ?(.+)")


class Word(NamedTuple):
    text: str
    meanings: frozenset[str]  # the names of the vocabulary's lists that hold it; none for a word that we do not know


class Unit(NamedTuple):
    symbol: str  # for an area, that of its side
    dimension: Literal["length", "area", "mass", "mass per length"]
    size: Fraction  # in SI units


def words_of(text: str) -> list[Word]:
    return list(_matches(_tokens(text)))


def label_order(word: str) -> int:
    return _label_words().index(word)


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """The unit that the whole text names, such as mm, "sq. in" or kg/km."""
    name, units = _unit_name(text), _units()
    if unit := units.get(text.strip()) or units.get(name):
        return unit
    if (square := SQUARE.fullmatch(name)) and (side := units.get(square[1] or square[2])):
        return Unit(side.symbol, "area", side.size**2) if side.dimension == "length" else None
    if ratio := PER_LENGTH.fullmatch(name):
        mass, length = units.get(ratio[1]), units.get(ratio[3])
        if mass and length and (mass.dimension, length.dimension) == ("mass", "length"):
            multiple = 1000 if ratio[2] == "k" else int(ratio[2] or 1)
            return Unit(name, "mass per length", mass.size / length.size / multiple)
    return None


def _tokens(text: str) -> list[str]:
    spaced = CAMEL_CASE.sub(" ", text.replace("°", "o"))  # the degree sign stands for º in N°
    return TOKEN.findall(unicodedata.normalize("NFC", ACCENT.sub("", unicodedata.normalize("NFKD", spaced))).casefold())


def _matches(tokens: list[str]) -> Iterator[Word]:
    entries, start = _entries(), 0
    while start < len(tokens):
        spans = (" ".join(tokens[start:end]) for end in range(min(start + LONGEST_ENTRY, len(tokens)), start, -1))
        if entry := next((span for span in spans if span in entries), None):
            yield Word(entry, entries[entry])
        else:
            yield from _compound(tokens[start])
        start += entry.count(" ") + 1 if entry else 1


def _compound(token: str) -> list[Word]:
    entries = _entries()
    for cut in range(SHORTEST_STEM, len(token) - SHORTEST_ENDING + 1):
        stem, ending = token[:cut], token[cut:]
        # A short stem must be known too, or "discount" would be read as "count".
        if ending in entries and (stem in entries or len(stem) > 3):
            return [
                *([Word(stem, entries[stem])] if stem in entries else _compound(stem)),
                Word(ending, entries[ending]),
            ]
    return [Word(token, frozenset())]


def _unit_name(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace(".", " ").replace("_", " ").split())


@cache
def _file() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def _entries() -> dict[str, frozenset[str]]:
    entries: dict[str, frozenset[str]] = {}
    for language in (lists for name, lists in _file().items() if name != "units"):
        for meaning, words in language.items():
            for entry in (" ".join(_tokens(word)) for word in words):
                entries[entry] = entries.get(entry, frozenset()) | {meaning}
    return entries


@cache
def _label_words() -> list[str]:
    return [" ".join(_tokens(word)) for language in _file().values() for word in language.get("label", [])]


@cache
def _units() -> dict[str, Unit]:
    by_symbol = {symbol: Unit(symbol, "length", size) for symbol, size in LENGTHS.items()}
    by_symbol |= {symbol: Unit(symbol, "mass", size) for symbol, size in MASSES.items()}
    spellings = {name: by_symbol[symbol] for symbol, names in _file()["units"].items() for name in names}
    return {_unit_name(name): unit for name, unit in (by_symbol | spellings).items()} | by_symbol
