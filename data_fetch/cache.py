"""Where the cache is, how files get into it whole, and their checksums."""

import atexit
import contextlib
import errno
import functools
import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from data_fetch.errors import CacheError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)


def cache_folder() -> Path:
    """CONTOUR_CACHE, or the user's cache folder. It may be absent or read-only."""
    return Path(os.environ.get("CONTOUR_CACHE") or platformdirs.user_cache_dir("contour")).expanduser()


def cannot_save(folder: Path, error: OSError) -> CacheError:
    cure = (
        "Free some space (`contour terrain clear` empties the cache)"
        if error.errno in _NO_ROOM
        else "Check its permissions"
    )
    return CacheError(
        f"The cache {folder} cannot be written: {error.strerror}. {cure}, or set CONTOUR_CACHE to another folder."
    )


def is_writable(folder: Path) -> bool:
    """Whether files may be made in the folder, room or no room. It is created if need be."""
    probe = folder / f"{uuid.uuid4().hex}.part"  # only trying tells: os.access ignores the access lists of Windows
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError as error:
        if error.errno in _NO_ROOM and not folder.is_dir():
            raise cannot_save(folder, error) from error
        return error.errno in _NO_ROOM
    return True


@functools.cache
def scratch_folder() -> Path:
    """A private folder that lasts as long as the process."""
    folder = Path(tempfile.mkdtemp(prefix="contour-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def writable_folder(name: str) -> Path:
    """The named folder of the cache, or a temporary stand-in when the cache is read-only."""
    folder = cache_folder() / name
    if not is_writable(folder):
        folder = scratch_folder() / name
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of ``path`` only if the block succeeds."""
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}.part")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(path: Path, timeout_s: float = -1) -> Iterator[bool]:
    """Hold the lock file. Yields False on a network share that has no locks, where work goes on without one."""
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(FileLock(path, timeout=timeout_s, mode=0o666))  # colleagues lock it too
            is_held = True
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            is_held = False
        yield is_held


def remember(name: str, content: bytes) -> None:
    """Keep something that can be worked out again, if the cache has room for it."""
    path = cache_folder() / name
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_bytes(content)


def recall(name: str) -> bytes:
    """What ``remember`` kept, or nothing."""
    try:
        return (cache_folder() / name).read_bytes()
    except OSError:
        return b""


def compute_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sha256(path: Path) -> str:
    """The file's checksum, remembered for as long as its size and times stay the same."""
    status = path.stat()
    stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} ".encode()
    name = f"checksums/{hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:32]}"
    known = recall(name)
    if known.startswith(stamp) and len(known) == len(stamp) + 64 and known.isascii():
        return known[len(stamp) :].decode()
    checksum = compute_sha256(path)
    remember(name, stamp + checksum.encode())
    return checksum
