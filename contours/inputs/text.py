"""Users' text files, in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from contours.core.errors import InputError
from stations.errors import StationError

MAX_BYTES = 100_000_000
_PIECE_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path, max_bytes: int | None = None) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with plain newlines and no byte-order mark."""
    return decode(read_bytes(path, max_bytes), path)


def read_bytes(path: str | Path, max_bytes: int | None = None) -> bytes:
    """The content of a file, or a message on why it cannot be had."""
    max_bytes = max_bytes or MAX_BYTES
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with Path(path).open("rb") as file:
            # In pieces, since a pipe has no size, and one read up to the limit would allocate all of it.
            content = b"".join(islice(iter(partial(file.read, _PIECE_BYTES), b""), max_bytes // _PIECE_BYTES + 1))
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > max_bytes:
        raise InputError(f"{path} is over the limit of {max_bytes / 1e6:g} MB. Check its name, or split it.")
    return content


def decode(content: bytes, path: str | Path) -> str:
    """The text of a file's content; ``path`` is for the message."""
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if not re.search(r"[\x00-\x08]", text):
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file in a known encoding. Save it as UTF-8 text.")


@contextmanager
def naming_file(path: str | Path) -> Iterator[None]:
    """Say which file holds the values that `stations` refuses."""
    try:
        yield
    except StationError as error:
        raise InputError(f"{path}: {error}") from None


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1252")


def one_line(text: str) -> str:
    """With a plain space for each run of spaces and control characters."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
