"""Write files all or nothing, and never destroy one that is not contour's or that has changed since."""

import errno
import itertools
import os
import re
import shutil
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from contours.core.errors import InputError
from contours.outputs import manifest, swap
from contours.outputs.manifest import MANIFEST

_LONGEST_NAME = 60
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class KeptFileWarning(UserWarning):
    """A file that the user has changed was kept, where it would have been replaced or removed.

    >>> import warnings, contours
    >>> with warnings.catch_warnings(action="ignore", category=contours.KeptFileWarning):
    ...     pass  # a result that is written here keeps such files without a word
    """


class OutputFile(NamedTuple):
    content: bytes | None  # None removes what an earlier run left under this name


def folder_name(text: str) -> str:
    """A user's text as one harmless file name."""
    name = re.sub(r"[^\w.-]+|\.{2,}", "_", unicodedata.normalize("NFC", text))[:_LONGEST_NAME].strip("._-") or "station"
    return f"_{name}" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def is_taken(path: Path, inputs: Iterable[Path]) -> bool:
    """By an input, or by a file that contour did not write."""
    if not path.is_file():
        return False
    is_input = any(each.exists() and path.samefile(each) for each in inputs)
    return is_input or path.name not in manifest.read_manifest(path.parent)


def _refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    existing = [path for path in inputs if path.exists()]
    for target in targets:
        if target.exists() and any(target.samefile(path) for path in existing):
            raise InputError(f"{target} is an input of this run, and would be overwritten. Choose another --out.")


def check_folder(folder: Path) -> None:
    """Fail now if a result could not be written here, and not after it has been computed."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so {folder} cannot be a folder. Choose another --out.")
    try:
        with swap.staging(nearest):  # only trying tells: os.access ignores the access lists of Windows
            pass
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise OSError(error.errno, error.strerror, str(folder)) from None
        raise InputError(f"{nearest} is read-only. Choose another --out.") from None


def _save(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full disk may only show here


def _stage(staged: Path, contents: Mapping[str, bytes]) -> None:
    for name, content in contents.items():
        _save(staged / name, content)


def _create(folder: Path, new: Mapping[str, bytes]) -> bool:
    """Make the folder whole in one step. False if another run got there first."""
    checksums = {name: manifest.checksum(content) for name, content in new.items()}
    folder.parent.mkdir(parents=True, exist_ok=True)
    with swap.staging(folder.parent) as staged:
        _stage(staged, {**new, MANIFEST: manifest.manifest_bytes(checksums)})
        try:
            staged.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
            return False
    return True


def _spare_names(folder: Path, names: Collection[str]) -> dict[str, str]:
    """Such as study.kept-1.toml. They share a number, so that the parts of a Shapefile stay together."""
    for number in itertools.count(1):
        spare = {name: f"{Path(name).stem}.kept-{number}{Path(name).suffix}" for name in names}
        if not any(os.path.lexists(folder / name) for name in spare.values()):
            break
    return spare


def _sort_out(
    folder: Path, files: Mapping[str, OutputFile], recorded: Mapping[str, str], is_named: bool
) -> tuple[list[str], list[str]]:
    """Of the files that are there already: those that may go, and those that the user may have changed."""
    spent: list[str] = []
    changed: list[str] = []
    for name, (content,) in files.items():
        path = folder / name
        if path.is_file() and (is_named or name in recorded):
            is_given_up = name not in recorded
            same = recorded.get(name), None if content is None else manifest.checksum(content)
            (spent if is_given_up or manifest.is_unchanged(path, *same) else changed).append(name)
        elif content is not None and os.path.lexists(path) and not (is_named and path.is_symlink()):
            raise InputError(f"{path} was not written by contour. Move it away, or choose another --out.")
    return ([], changed + spent) if is_named and changed else (spent, changed)


def _update(folder: Path, files: Mapping[str, OutputFile], *, is_named: bool) -> None:
    new = {name: file.content for name, file in files.items() if file.content is not None}
    has_manifest = not is_named or (folder / MANIFEST).is_file()
    is_one_step = not has_manifest and len(files) == 1
    with nullcontext() if is_one_step else swap.writing(folder), swap.staging(folder) as staged:
        recorded = manifest.read_manifest(folder)
        spent, changed = _sort_out(folder, files, recorded, is_named)
        in_the_way = [name for name in changed if name in new or is_named]
        journals = [journal.name for name in in_the_way if (journal := manifest.journal_of(folder / name))]
        spare = _spare_names(folder, in_the_way + journals)
        checksums = {name: recorded[name] for name in recorded if name not in spent and name not in spare}
        checksums |= {name: manifest.checksum(content) for name, content in new.items()}
        contents = new | ({MANIFEST: manifest.manifest_bytes(checksums)} if has_manifest else {})
        _stage(staged, contents)
        for name, spare_name in spare.items():
            shutil.copy2(folder / name, staged / spare_name)
        if is_one_step and not journals:
            for name in (*spare.values(), *new):
                (staged / name).replace(folder / name)
        else:
            swap.swap(staged, folder, [*spare.values(), *contents, *spare, *spent])
    if not has_manifest:
        manifest.remember_elsewhere(folder, checksums)
    swap.remove_abandoned(folder)
    for name in changed:
        where = f"as {folder / spare[name]}" if name in spare else "where it is. It shows an earlier result"
        text = f"{folder / name} has changed since contour wrote it, so it was kept {where}."
        warnings.warn(text, KeptFileWarning, stacklevel=4)


def write_folder(folder: Path, files: Mapping[str, OutputFile], inputs: Iterable[Path] = ()) -> list[Path]:
    """Returns the files written. Each changed file that was kept gives a `KeptFileWarning`."""
    check_folder(folder)
    new = {name: file.content for name, file in files.items() if file.content is not None}
    _refuse_inputs((folder / name for name in files), inputs)
    if folder.exists() or not _create(folder, new):
        _update(folder, files, is_named=False)
    return [folder / name for name in new]


def write_named(path: Path, files: Mapping[str, OutputFile], inputs: Iterable[Path] = ()) -> list[Path]:
    """A file that the user named, with any companions. They replace any file but one of ours that has changed."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    check_folder(path.parent)
    _refuse_inputs((path.parent / name for name in files), inputs)
    path.parent.mkdir(parents=True, exist_ok=True)
    _update(path.parent, files, is_named=True)
    return [path.parent / name for name, file in files.items() if file.content is not None]


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> Path:
    """One file that the user named."""
    return write_named(path, {path.name: OutputFile(content)}, inputs)[0]
