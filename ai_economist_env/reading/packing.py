"""Unpacks a table that is compressed with gzip, bzip2, xz or zip."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import PurePosixPath

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.text import MEGABYTE
from ai_economist_env.reading.typed_files import parsing

_OPENERS = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def unpack(content: bytes, origin: str, limit: int) -> bytes:
    """What `content` holds, if that is at most `limit` bytes. A workbook stays as it is."""
    too_large = InputError(f"{origin}: unpacked, larger than the limit of {limit / MEGABYTE:g} MB")
    with parsing(origin, "archive"):
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise too_large
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return content
            return archive.read(_only_member(archive, origin))
        for signature, opener in _OPENERS.items():
            if re.match(signature, content):
                with opener(io.BytesIO(content)) as stream:  # type: ignore[operator]
                    content = stream.read(limit + 1)
                break
    if len(content) > limit:
        raise too_large
    return content


def _only_member(archive: zipfile.ZipFile, origin: str) -> str:
    names = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if len(names) != 1:
        raise InputError(f"{origin}: this archive holds {len(names)} files; unpack the table")
    return names[0]
