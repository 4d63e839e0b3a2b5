"""`contour export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from contours.cli.options import AsJson
from contours.core.errors import InputError
from contours.outputs.export_formats import DEFAULT_NAMES, DEFAULT_VERTICES
from contours.outputs.folder import OutputFile, write_folder, write_named

if TYPE_CHECKING:
    from contours.results.zone import Result

EXAMPLE = "Example: contour demo --out demo && contour export demo --format gpkg --crs EPSG:32616"
ResultFolder = Annotated[Path, Argument(metavar="RESULT_DIR", help="A folder that `contour build` wrote.")]


def export(
    folder: ResultFolder,
    kind: Annotated[
        str | None, Option("--format", metavar="|".join(DEFAULT_NAMES), help="Default: from --out, else gpkg.")
    ] = None,
    crs: Annotated[str | None, Option("--crs", metavar="CRS", help="For gpkg and shp, such as EPSG:25830.")] = None,
    max_points: Annotated[
        int | None, Option(metavar="N", help=f"Most vertices for each zone. Default: {DEFAULT_VERTICES}.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="File or folder. Default: RESULT_DIR.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a saved result for a GIS, or as a short table of vertices for a licence."""
    from contours.outputs.export import export_files, format_of
    from contours.results.zone import Result

    kind = kind and kind.lower()
    if kind and kind not in DEFAULT_NAMES:
        raise InputError(f"There is no format {kind!r}. Choose from {', '.join(DEFAULT_NAMES)}.")
    named = file_named(out)
    if named and kind and format_of(named) != kind:
        raise InputError(f"--out {named} is not a name for --format {kind}. Use one like {DEFAULT_NAMES[kind]}.")
    result = Result.load(folder, relief=False)
    path = named or (out or folder) / DEFAULT_NAMES[kind or "gpkg"]
    deliver(result, folder, path, export_files(result, path, crs, max_points), is_named=bool(named), as_json=as_json)


def file_named(out: Path | None) -> Path | None:
    """--out, unless it names a folder."""
    return out if out and out.suffix and not out.is_dir() else None


def deliver(
    result: "Result", folder: Path, path: Path, files: dict[str, OutputFile], *, is_named: bool, as_json: bool
) -> None:
    """Write what was made from the result in `folder`, never over that result, and say so."""
    from dataclasses import replace

    from contours.cli.show import show
    from contours.study.base import paths_in

    kept = [*paths_in(result.study), *(folder / name for name in result.file_names)]
    written = write_named(path, files, kept) if is_named else write_folder(path.parent, files, kept)
    show(replace(result, lines=()), written, as_json)
