"""From a path to bytes, and from bytes to text."""

import codecs
import re
import sys
from pathlib import Path

from qpas.errors import InputError, quote

MAX_BYTES = 10_000_000
STANDARD_INPUT = "-"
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


def read_bytes(source: str) -> bytes:
    """The content of a file or of standard input, if it is within the limit."""
    try:
        if source == STANDARD_INPUT:
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(source).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {quote(source)}: {getattr(error, 'strerror', error)}") from None
    check_size(len(content), source)
    return content


def check_size(size: int, name: str, how: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{quote(name)} is larger than {MAX_BYTES // 10**6} MB{how}, which is the limit")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with \\n for every line end, and a few words on its encoding."""
    marked = next((codec for mark, codec in MARKS.items() if content.startswith(mark)), None)
    codec, assumed = (marked or encoding, False) if marked or encoding else _likely_encoding(content)
    try:
        text = content.decode(codec or "utf-8")
    except (UnicodeError, LookupError):
        raise InputError(f"{quote(name)} is not {codec} text; save it as UTF-8, or give --encoding") from None
    if "\0" in text:
        raise InputError(f"{quote(name)} is not a text file; save it as CSV or xlsx")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a"), f"{codec}{ASSUMED * assumed}"


def _likely_encoding(content: bytes) -> tuple[str, bool]:
    """And whether that is an assumption. Digits are the same in every code page, so it can affect only labels."""
    start = content[:1000]
    if start.count(0) > len(start) / 5:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), False
    if _decodes(content, "utf-8"):
        return "utf-8", False
    if OTHER_SCRIPT.search(content):
        from charset_normalizer import from_bytes

        if match := from_bytes(content, cp_isolation=OTHER_CODE_PAGES).best():
            return match.encoding, True
    return next((codec for codec in ("cp1252", "cp1250") if _decodes(content, codec)), "latin-1"), True


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
