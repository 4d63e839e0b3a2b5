"""A list of sites as it was when it was read, for a result to keep."""

from pathlib import Path
from typing import NamedTuple

from contours.inputs.text import read_bytes
from terrain.files import companions


class ListCopy(NamedTuple):
    """``name`` is blank for a list that had no file. ``parts`` are by suffix, with the file itself first."""

    name: str
    parts: dict[str, bytes]


def copy_of_file(path: Path) -> ListCopy:
    """Byte for byte, so that it is read again exactly as it was."""
    return ListCopy(path.name, {each.suffix: read_bytes(each) for each in (path, *companions(path))})
