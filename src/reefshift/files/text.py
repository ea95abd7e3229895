"""Reading a user's file as bytes or text, whatever saved it."""

import codecs
import os
import re
from pathlib import Path

from reefshift.core.errors import InputError
from reefshift.files.confining import check_inside
from reefshift.files.names import note_read

PathLike = str | os.PathLike[str]
MEGABYTE = 2**20

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1250", "cp1252"]
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that are not UTF-8
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The file's bytes, refusing a file of more than `limit`."""
    check_inside(path)
    note_read(path)
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the current folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        ) from None
    if len(content) > limit:
        raise InputError(f"{path} is over the limit of {limit / MEGABYTE:g} MB for such a file. Cut it down.")
    return content


def decode(content: bytes, name: PathLike, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with `\\n` line ends, and a note for the user if the encoding had to be guessed."""
    encoding = _marked_encoding(content) or encoding
    text, notes = (_decoded(content, name, encoding), []) if encoding else _guess(content, name)
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Check the name, or save it again as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    return None


def _guess(content: bytes, name: PathLike) -> tuple[str, list[str]]:
    """The text of a file that does not say what its encoding is."""
    text = content.decode("utf-8", "surrogateescape")
    if text.isascii() or not _STRAY.search(text):
        return text, []
    sample = text[:MEGABYTE]
    if len(_BEYOND_ASCII.findall(sample)) > 4 * len(_STRAY.findall(sample)):
        text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return text, [
            f"{name} is UTF-8 but for a few bytes, which were read as cp1252. Check any accented letters."
        ]
    encoding = _legacy_encoding(content)
    return _decoded(content, name, encoding), [
        f"{name} is not UTF-8 and was read as {encoding}. Check any accented letters."
    ]


def _decoded(content: bytes, name: PathLike, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
        raise InputError(f"{name} cannot be read as {encoding}. Save it again as UTF-8.") from None


def _legacy_encoding(content: bytes) -> str:
    """Windows' Western code page, unless whole words lie beyond ASCII, as in Russian or Japanese."""
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb"[,;\t\r\n]", content[:MEGABYTE]))
    words = b" ".join(field for field in fields if not field.isascii())  # digits would drown the evidence
    if not re.search(rb"[\x80-\xff]{3}|([\x81-\x83][\x40-\xfc]){3}", words):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
