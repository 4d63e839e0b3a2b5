"""A rerun of a saved study promises the same result. This finds what could break that."""

from contours.core.errors import InputError
from contours.core.tables import listed
from contours.study.base import paths_in, value_at
from contours.study.provenance import Traced, terrain_checksums
from data_fetch.cache import compute_sha256
from terrain.files import companions


def input_checksums(study: Traced) -> dict[str, str]:
    """Of the files that a study names, but for its terrain, which keeps its own."""
    checksums: dict[str, str] = {}
    terrain = {layer.path for layer in value_at(study, "terrain.dem") or ()}
    for path in paths_in(study):
        if path not in terrain and not path.is_dir():
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is a pipe or a device, which cannot be read twice. Save it as a file.")
            try:
                for part in (path, *companions(path)):
                    name = part.name if part.name not in checksums else f"{part.name} ({len(checksums)})"
                    checksums[name] = compute_sha256(part)
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror}. Check its name in the study.") from None
    return checksums


def changes_since_saved(saved: Traced, now: Traced) -> list[str]:
    before, after, warnings = saved.provenance, now.provenance, []
    if before.version not in (None, after.version):
        warnings.append(f"This study was saved by contour {before.version}, and is now run by {after.version}.")
    for what, old, new in (
        ("terrain files", terrain_checksums(before), terrain_checksums(after)),
        ("input files", before.input_sha256, after.input_sha256),
    ):
        if changed := [name for name in new if old.get(name, new[name]) != new[name]]:
            warnings.append(f"The checksums of these {what} differ from the saved study's: {listed(changed)}.")
        elif old and new and not set(old.values()) & set(new.values()):
            warnings.append(f"None of the {what} has a checksum that the saved study recorded.")
    return warnings
