"""Users' text files, in whatever encoding they were saved."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from contours.core.errors import InputError
from data_fetch.text import encoding_of
from stations.errors import StationError

MAX_BYTES = 100_000_000
_PIECE_BYTES = 2**20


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


def decode(content: bytes, path: str | Path, encoding: str | None = None) -> str:
    """The text of a file's content; ``path`` is for the message."""
    try:
        text = content.decode(encoding or encoding_of(content)).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"{encoding!r:.40} is not an encoding. Give the likes of --encoding cp1250.") from None
    except UnicodeError:
        text = "\0"
    if re.search(r"[\x00-\x08]", text):
        raise InputError(
            f"{path} is not a text file in a known encoding. Save it as UTF-8 text or, for a list of sites, name its "
            "encoding with --encoding."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def naming_file(path: str | Path) -> Iterator[None]:
    """Say which file holds the values that `stations` refuses."""
    try:
        yield
    except StationError as error:
        raise InputError(f"{path}: {error}") from None


def one_line(text: str) -> str:
    """With a plain space for each run of spaces and control characters."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
