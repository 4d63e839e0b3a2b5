"""Change several files of a folder as one step, one process at a time."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from data_fetch.cache import locked

_LOCK = ".contour-lock"
_STAGING = ".contour-new-"
_UNDO = ".contour-previous"
_ABSENT = ".absent"
_LONGEST_WAIT_S = 120
_ABANDONED_AFTER_S = 3600


def _is_link(path: Path) -> bool:
    """True of Windows junctions too."""
    return path.is_symlink() or path.resolve() != path.parent.resolve() / path.name


def _recover(folder: Path) -> None:
    """Bring back the previous files if a run was stopped while it was swapping them."""
    undo = folder / _UNDO
    if undo.is_dir() and not _is_link(undo):
        for kept in undo.iterdir():
            if kept.name.endswith(_ABSENT):
                (folder / kept.name.removesuffix(_ABSENT)).unlink(missing_ok=True)
                kept.unlink()
            else:
                kept.replace(folder / kept.name)
        undo.rmdir()


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, with any interrupted swap undone. It cannot be taken twice over."""
    from filelock import Timeout

    for name in (_LOCK, _UNDO):  # in a folder from elsewhere, these could lead to anyone's files
        if _is_link(folder / name):
            (folder / name).unlink(missing_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder / _LOCK, _LONGEST_WAIT_S))
        except Timeout:
            raise TimeoutError(f"Another run has held {folder} for {_LONGEST_WAIT_S} s") from None
        _recover(folder)
        yield


@contextmanager
def reading(folder: Path, landmark: str) -> Iterator[None]:
    """Keep writers out, if the folder holds `landmark` or is being written. A read-only folder is read as it is."""
    with ExitStack() as stack:
        if any(os.path.lexists(folder / name) for name in (landmark, _UNDO, _LOCK)):
            try:
                stack.enter_context(writing(folder))
            except TimeoutError:
                raise
            except OSError:
                pass
        yield


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """A new folder with the permissions of its parent. One from `mkdtemp` is its owner's alone on Windows."""
    staged = parent / f"{_STAGING}{uuid.uuid4().hex[:12]}"
    staged.mkdir()
    try:
        yield staged
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def remove_abandoned(folder: Path) -> None:
    """Remove what killed runs staged. A recent one may belong to a run that is making a subfolder."""
    for staged in folder.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if time.time() - staged.lstat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(staged)


def swap(staged: Path, folder: Path, names: Iterable[str]) -> None:
    """Give each name its staged file, or remove it if none is staged. Call it while `writing`."""
    undo = folder / _UNDO
    undo.mkdir()
    try:
        for name in dict.fromkeys(names):
            if os.path.lexists(folder / name):
                (folder / name).replace(undo / name)
            else:
                (undo / (name + _ABSENT)).touch()
            if (staged / name).exists():
                (staged / name).replace(folder / name)
        undo.replace(staged / _UNDO)  # the one step after which the new result stands
    finally:
        _recover(folder)
