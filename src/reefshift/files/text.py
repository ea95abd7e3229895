"""Reading a user's file as bytes or text, whatever saved it."""

import codecs
import os
from pathlib import Path

from reefshift.core.errors import InputError

PathLike = str | os.PathLike[str]
MEGABYTE = 2**20

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The file's bytes, refusing a file of more than `limit`."""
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
    notes = []
    encoding = _marked_encoding(content) or encoding
    if encoding is None:
        try:
            encoding = "utf-8"
            content.decode(encoding)
        except UnicodeDecodeError:
            encoding = _legacy_encoding(content)
            notes.append(f"{name} is not UTF-8 and was read as {encoding}. Check any accented letters.")
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"{name} cannot be read as {encoding}. Save it again as UTF-8.") from None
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


def _legacy_encoding(content: bytes) -> str:
    """Windows' Western code page, unless the text reads clearly better in another."""
    from charset_normalizer import from_bytes

    matches = from_bytes(content[:MEGABYTE])
    best = matches.best()
    western = next((match for match in matches if "cp1252" in match.could_be_from_charset), None)
    if best is None or (western is not None and western.chaos <= best.chaos + 0.1):
        return "cp1252"
    return best.encoding
