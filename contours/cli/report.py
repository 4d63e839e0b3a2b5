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
    from contours.results.report import Report

EXAMPLE = "Example: contour demo --out demo && contour report demo"


def _saved_in(path: Path) -> tuple[Path, list["Report"]]:
    """The folder, and every result in it. One of a result's own files chooses that result."""
    from contours.results import saved
    from contours.results.batch_report import batch_report, is_batch
    from contours.results.report import Report
    from contours.results.report_record import RECORDED_KINDS, read_record, record_name
    from contours.results.zone import Result

    marks = {"zone": saved.ZONE.geojson, "limits": saved.LIMITS.geojson}
    marks |= {kind: record_name(kind) for kind in RECORDED_KINDS}
    folder = path.parent if path.is_file() else path
    kinds = [kind for kind, name in marks.items() if (folder / name).is_file()]
    if path.is_file():
        kinds = [kind for kind in kinds if path.name == marks[kind] or path.name.startswith(kind)]
    batches = [batch_report(folder)] if path.is_dir() and is_batch(folder) else []
    if not (kinds or batches):
        problem = "holds no result that can be reported" if path.exists() else "is not a folder"
        raise InputError(f"{path} {problem}. Give a folder from build, limits, check, aggregate, compare or batch.")
    return folder, [
        read_record(folder, kind)
        if kind in RECORDED_KINDS
        else Report.of(Result.load(folder / marks[kind] if kind == "limits" else folder))
        for kind in kinds
    ] + batches


def _kept_files(folder: Path, results: list["Findings"]) -> list[Path]:
    """What a report must never replace."""
    pages = ("map.html", "limits_map.html", "sites_map.html", "aggregate_map.html", "comparison.html")
    return [
        *(folder / name for name in pages),
        *(path for each in results for path in each._inputs()),
    ]


def report(
    folder: Annotated[
        Path, Argument(metavar="RESULT_DIR", help="From build, limits, check, aggregate, compare or batch.")
    ],
    site: Annotated[
        str | None, Option(metavar="NAME|ROW", help="Write the one-page notice for this refused site of a screening.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=f"Default: {REPORT_NAME} in RESULT_DIR.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one printable HTML file with a saved result's figures, inputs, sources and warnings."""
    from contours.results.report import report_file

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
        folder, reports = _saved_in(folder)
        results = [*reports]
        if named and len(results) > 1:
            raise InputError(
                f"{folder} holds {len(results)} results, and --out names one file. Give a folder for --out, or choose "
                "a result by one of its files, such as contour.geojson, limits.geojson or sites.csv."
            )
        for each in reports:
            files[f"{each.kind}_{REPORT_NAME}" if files else REPORT_NAME] = report_file(each)
    kept = _kept_files(folder, results)
    if named:
        written = write_named(named, {named.name: next(iter(files.values()))}, kept)
    else:
        written = write_folder(out or folder, files, kept)
    show(replace(results[0], lines=()), written, as_json)
