"""A rerun of a saved study promises the same result. This records a run, and finds what could break that."""

from typing import Any

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.tables import listed
from contours.core.version import __version__
from contours.study.base import paths_in, value_at
from contours.study.provenance import AnyStudy, Traced, derive, terrain_checksums, with_provenance
from contours.study.settle import FOUND_TERRAIN, TERRAIN_REASONS, TERRAIN_SOURCE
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


def with_run(study: AnyStudy, terrain: dict[str, Any], input_sha256: dict[str, str]) -> AnyStudy:
    """A resolved study, with the record of what a run of it has read. The terrain's source is pinned."""
    if terrain:
        study = derive(study, FOUND_TERRAIN, {TERRAIN_SOURCE: terrain["source"]}, TERRAIN_REASONS)
    return with_provenance(study, version=__version__, input_sha256=input_sha256, terrain=terrain, notes=None)


def changes_since_saved(saved: Traced, now: Traced) -> list[Caution]:
    before, after, warnings = saved.provenance, now.provenance, []
    if before.version not in (None, after.version):
        fact = f"This study was saved by contour {before.version}, and is now run by {after.version}."
        warnings.append(Caution("other_version", fact))
    for what, old, new in (
        ("terrain files", terrain_checksums(before), terrain_checksums(after)),
        ("input files", before.input_sha256, after.input_sha256),
    ):
        if changed := [name for name in new if old.get(name, new[name]) != new[name]]:
            fact = f"The checksums of these {what} differ from the saved study's: {listed(changed)}."
            warnings.append(Caution("changed_files", fact))
        elif old and new and not set(old.values()) & set(new.values()):
            warnings.append(
                Caution("changed_files", f"None of the {what} has a checksum that the saved study recorded.")
            )
    return warnings
