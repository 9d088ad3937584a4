"""From bytes to text. Digits are the same in every code page, so a wrong guess can spoil only words."""

import codecs
import re

from qpas.errors import InputError, quote
from qpas.formats.reading.words.vocabulary import words_of

ASSUMED = " (assumed; see --encoding)"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has an accented letter here and there. Whole words of high bytes are another script.
OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
# The code pages of the languages in the vocabulary. The earlier wins a tie.
HEADING_CODE_PAGES = (
    "utf-8",
    "cp1252",
    "cp1251",
    "gb18030",
    "cp932",
    "cp950",
    "euc_jp",
    "koi8-r",
    "cp866",
    "cp850",
    "mac_roman",
)
HEADER_BYTES, HEADER_LINES = 4000, 20
STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8, as `surrogateescape` keeps it


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with \\n for every line end, and a few words on its encoding."""
    marked = next((codec for mark, codec in MARKS.items() if content.startswith(mark)), None)
    codec, assumed = (marked or encoding or "", False) if marked or encoding else _likely_encoding(content)
    forgiving = codec == "utf-8" and encoding is None
    try:
        text = content.decode(codec, "surrogateescape" if forgiving else "strict")
    except (UnicodeError, LookupError):
        raise InputError(f"{quote(name)} is not {codec} text; save it as UTF-8, or give --encoding") from None
    if "\0" in text:
        raise InputError(f"{quote(name)} is not a text file; save it as CSV or xlsx")
    text, strays = STRAY.subn(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    how = f"{codec} (but for {strays:,} stray byte{'s' * (strays > 1)})" if strays else f"{codec}{ASSUMED * assumed}"
    return text.removesuffix("\x1a"), how


def _likely_encoding(content: bytes) -> tuple[str, bool]:
    """The likeliest encoding, and whether it is only an assumption."""
    start = content[:1000]
    if start.count(0) > len(start) / 5:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), False
    if _decodes(content, "utf-8"):
        return "utf-8", False
    top = b"\n".join(content[:HEADER_BYTES].splitlines()[:HEADER_LINES])
    scores = {codec: _known_letters(top.decode(codec, "ignore")) for codec in HEADING_CODE_PAGES}
    scores["utf-8"] *= _is_mostly_utf8(content) or not _known_letters(top.decode("cp1252", "ignore"))
    for codec in sorted(scores, key=lambda codec: -scores[codec]):
        if scores[codec] and (codec == "utf-8" or _decodes(content, codec)):
            return codec, False
    if _is_mostly_utf8(content):
        return "utf-8", False
    if OTHER_SCRIPT.search(content):
        from charset_normalizer import from_bytes

        if match := from_bytes(content, cp_isolation=OTHER_CODE_PAGES).best():
            return match.encoding, True
    return next((codec for codec in ("cp1252", "cp1250") if _decodes(content, codec)), "latin-1"), True


def _known_letters(text: str) -> int:
    """The total length of this text's words that are in the vocabulary and are not plain ASCII."""
    plain = {word.text for word in words_of(re.sub(r"[^\x00-\x7f]", " ", text))}
    plain |= {word.text for word in words_of(text.encode("ascii", "ignore").decode())}
    found = {word.text for word in words_of(text) if word.meanings}
    return sum(len(word) for word in found - plain if len(word) > 2)


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether at least as many characters beyond ASCII are sound as there are stray bytes."""
    sound = content.decode("utf-8", "ignore")
    return len(sound) - len(sound.encode("ascii", "ignore")) >= len(content) - len(sound.encode())


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
