"""Damaged caches and shares that have no locks."""

import errno

import filelock
import pytest

from contours.outputs.folder import OutputFile, write_folder
from jit_cache import cached_kernel


def doubled(value):
    return 2 * value


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_kernel_is_compiled_again(tmp_path, suffix):
    assert cached_kernel(doubled, tmp_path)(2) == 4
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert cached_kernel(doubled, tmp_path)(2) == 4
    mended = cached_kernel(doubled, tmp_path)
    assert (mended(2), sum(mended.stats.cache_hits.values())) == (4, 1)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOTSUP])
def test_a_share_with_no_locks_is_written(tmp_path, monkeypatch, code):
    def refuse(*_, **__):
        raise OSError(code, "no locks")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    write_folder(tmp_path, {"a.txt": OutputFile(b"new")})
    assert (tmp_path / "a.txt").read_bytes() == b"new"
