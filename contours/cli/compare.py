"""`contour compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from contours.cli.options import AsJson
from contours.cli.show import show

EXAMPLE = (
    "Example: contour demo --out low && contour build low/study.toml --height 40 --out high && contour compare low high"
)


def compare(
    a: Annotated[Path, Argument(metavar="A", help="The folder of the first result.")],
    b: Annotated[Path, Argument(metavar="B", help="The folder of the second.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Folder to write. Default: comparison.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show two saved results on one map, with the inputs that differ and the area gained and lost."""
    from contours.results import comparison

    findings = comparison.compare(a, b)
    show(findings, findings.write(out), as_json)
