"""`contour report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from contours.cli.export import file_named
from contours.cli.options import AsJson
from contours.cli.show import show
from contours.core.errors import InputError
from contours.outputs.export_formats import REPORT_NAME
from contours.outputs.folder import OutputFile, folder_name, write_folder, write_named

if TYPE_CHECKING:
    from contours.results.findings import Findings

EXAMPLE = "Example: contour demo --out demo && contour report demo"


def _saved_in(path: Path) -> tuple[Path, list["Findings"]]:
    """The folder, and its main results, or else any. One of a result's own files chooses that result."""
    from contours.results.batch_report import batch_report, is_batch
    from contours.results.loading import MAIN_KINDS, kinds_in, load_kind

    folder, kinds = path.parent if path.is_file() else path, kinds_in(path)
    batches = [batch_report(folder)] if path.is_dir() and is_batch(folder) else []
    if not (kinds or batches):
        problem = "holds no result that can be reported" if path.exists() else "is not a folder"
        raise InputError(f"{path} {problem}. Give a folder that contour wrote, such as that of `contour build`.")
    main = [kind for kind in kinds if kind in MAIN_KINDS]
    return folder, [load_kind(folder, kind) for kind in (main if main or batches else kinds)] + batches


def _kept_files(folder: Path, results: list["Findings"]) -> list[Path]:
    """What a report must never replace."""
    pages = ("map.html", "limits_map.html", "sites_map.html", "aggregate_map.html", "comparison.html")
    return [
        *(folder / name for name in pages),
        *(path for each in results for path in each._inputs()),
    ]


def report(
    folder: Annotated[Path, Argument(metavar="RESULT_DIR", help="The folder of any result, or one of its files.")],
    site: Annotated[
        str | None, Option(metavar="NAME|ROW", help="Write the one-page notice for this refused site of a screening.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=f"Default: {REPORT_NAME} in RESULT_DIR.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one printable HTML file with a saved result's figures, inputs, sources and warnings."""
    named = file_named(out)
    if named and named.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is HTML, so {named} should end in .html. For a PDF, print it from a browser.")
    results: list[Findings]
    files: dict[str, OutputFile] = {}
    if site is not None:
        from contours.commands.notices import site_notice

        explanation, row, notice = site_notice(folder, site)
        label = "-".join(str(row[key]) for key in ("list", "file_row", "name") if row.get(key))
        results, files[f"notice-{folder_name(label)}.html"] = [explanation], notice
    else:
        folder, results = _saved_in(folder)
        if named and len(results) > 1:
            raise InputError(
                f"{folder} holds {len(results)} results, and --out names one file. Give a folder for --out, or choose "
                "a result by one of its files, such as contour.geojson, limits.geojson or sites.csv."
            )
        for each in results:
            files[f"{each.kind.name}_{REPORT_NAME}" if files else REPORT_NAME] = each._report_file()
    kept = _kept_files(folder, results)
    if named:
        written = write_named(named, {named.name: next(iter(files.values()))}, kept)
    else:
        written = write_folder(out or folder, files, kept)
    show(replace(results[0], lines=()), written, as_json)
