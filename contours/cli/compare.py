"""`contour compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from contours.cli.options import AsJson, Cover, number
from contours.cli.show import show

EXAMPLE = (
    "Example: contour demo --out low && contour build low/study.toml --height 40 --out high && contour compare low high"
)


def compare(
    a: Annotated[Path, Argument(metavar="A", help="The folder of a result.")],
    b: Annotated[
        Path,
        Argument(metavar="B", help="Another, or their zone (GIS file, vertices, distances by azimuth) or path losses."),
    ],
    crs: Annotated[str | None, Option(metavar="CRS", help="Grid of their table's positions: EPSG:25830.")] = None,
    time_percent: Annotated[str | None, Option(metavar="PERCENT", help="Of their losses, if they give none.")] = None,
    cover: Cover = None,
    no_rerun: Annotated[
        bool, Option("--no-rerun", help="Compare the outlines only: count no failing places, and seek no causes.")
    ] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Folder to write. Default: comparison.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compare a result with another, the other side's zone or losses, or measurements: where they differ, and why."""
    from contours.commands import comparisons

    findings = comparisons.compare(
        a,
        b,
        crs=crs,
        time_percent=number("--time-percent", time_percent),
        cover_percent=number("--cover", cover),
        rerun=not no_rerun,
    )
    show(findings, findings.write(out), as_json)
