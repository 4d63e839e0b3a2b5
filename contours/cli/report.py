"""`contour report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from contours.cli.export import ResultFolder, deliver, file_named
from contours.cli.options import AsJson
from contours.core.errors import InputError
from contours.outputs.export_formats import REPORT_NAME

EXAMPLE = "Example: contour demo --out demo && contour report demo"


def report(
    folder: ResultFolder,
    out: Annotated[Path | None, Option(metavar="FILE", help=f"Default: {REPORT_NAME} in RESULT_DIR.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one printable HTML file with a saved result's figures, inputs, sources and warnings."""
    from contours.results.report import report_file
    from contours.results.zone import Result

    named = file_named(out)
    if named and named.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is HTML, so {named} should end in .html. For a PDF, print it from a browser.")
    result = Result.load(folder)
    path = named or (out or folder) / REPORT_NAME
    deliver(result, folder, path, {path.name: report_file(result)}, is_named=bool(named), as_json=as_json)
