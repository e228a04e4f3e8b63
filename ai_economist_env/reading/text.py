"""From a path to text, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ai_economist_env.core.errors import InputError

MEGABYTE = 2**20
TEXT_LIMIT = 2 * MEGABYTE

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[ÂÃ][\xa0-\xbf]|\ufffd")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
}


def read_text(path: str | PathLike[str], *, limit: int = TEXT_LIMIT) -> str:
    """Read a text file in any common encoding.

    Args:
        path: The file.
        limit: The most bytes that it may have.

    Returns:
        Its text, with a line feed for every kind of line end.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("note.txt").write_text("café", encoding="utf-16")
        >>> read_text("note.txt")
        'café'
    """
    return decode(read_bytes(path, limit), str(path))


def read_bytes(path: str | PathLike[str], limit: int) -> bytes:
    """The content of a file or a pipe, or an `InputError` that says why it cannot be had."""
    file = Path(path)
    too_large = InputError(f"{path}: larger than the limit of {limit / MEGABYTE:g} MB")
    try:
        if file.is_file() and file.stat().st_size > limit:
            raise too_large
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        reason = "a folder, not a file" if file.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read: {reason}") from None
    if len(content) > limit:
        raise too_large
    return content


def decode(content: bytes, origin: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; failing those, Windows-1252."""
    for signature, what in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"{origin}: this file is {what}")
    marked = _marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"{origin}: not valid {marked.upper()} text; save it again") from None
        # Digits, signs and the no-break space are the same in every Windows code page.
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{origin}: not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def require_legible(content: bytes, texts: Iterable[str], origin: str) -> None:
    """Refuse `texts` that `decode` took from `content`, if guessing Windows-1252 garbled them.

    Western words seldom have three accented letters in a row; other alphabets come out as nothing
    else. UTF-8 that one stray byte has spoiled comes out in pairs that begin with Â or Ã.
    """
    if _marked_encoding(content) or content.decode(errors="ignore").encode() == content:
        return
    for text in texts:
        if _GARBLED.search(text):
            raise InputError(
                f"{origin}: {text!r:.40} is neither UTF-8 nor Windows-1252; save the file as UTF-8"
            )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None
