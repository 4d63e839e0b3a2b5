"""The commands that take a study of a zone: build, explain, verify and loss-map."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from contours.cli.lists import Licensed, SiteColumns, SitesCrs, with_columns
from contours.cli.options import AsJson, OutFolder, number, stations_command, study_command
from contours.cli.quick_start import drawing_a_zone
from contours.cli.show import show

if TYPE_CHECKING:
    from contours.study.model import Study


@study_command
def build(study: "Study", out: OutFolder = None, as_json: AsJson = False) -> None:
    """Compute the zone round a station, and write it as GeoJSON, a table, a map and a figure."""
    with drawing_a_zone():
        from contours.commands import zones

        result = zones.build(study)
        show(result, result.write(out), as_json)


@stations_command
def explain(
    study: "Study",
    azimuth: Annotated[str | None, Option(metavar="DEG", help="Explain where the zone ends on this azimuth.")] = None,
    site_lat: Annotated[str | None, Option(metavar="DEG", help="Explain a transmitter at this latitude.")] = None,
    site_lon: Annotated[str | None, Option(metavar="DEG", help="Its longitude.")] = None,
    sites: Annotated[Path | None, Option(metavar="FILE", help="Explain one site of this list.")] = None,
    row: Annotated[int | None, Option(metavar="N", help="Its row in that file: file_row in sites.csv.")] = None,
    licensed: Licensed = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show the budget line by line, and plot the path, for an azimuth, a position or a planned site."""
    from contours.commands import zones

    subject: dict[str, Any] = {"site_latitude": site_lat, "site_longitude": site_lon, "sites": sites, "row": row}
    study = with_columns(study, column)
    explanation = zones.explain(study, azimuth_deg=number("--azimuth", azimuth), licensed=licensed, crs=crs, **subject)
    show(explanation, explanation.write(out), as_json)


@study_command
def verify(
    study: "Study",
    trials: Annotated[
        int | None, Option(metavar="N", help="Random draws for each test, or places on a grid of limits.")
    ] = None,
    azimuth: Annotated[list[float] | None, Option(metavar="DEG", help="Test here; by default, every 10°.")] = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Test a zone or a grid of limits by an independent simulation."""
    from contours.commands import zones

    findings = zones.verify(study, trials=trials, azimuths_deg=azimuth or ())
    show(findings, findings.write(out), as_json)


@study_command
def loss_map(
    study: "Study",
    margin: Annotated[bool, Option("--margin", help="Map the zone's margin in place of the loss.")] = False,
    time_percent: Annotated[str | None, Option(metavar="PERCENT", help="Of the loss. Default: 50.")] = None,
    resolution: Annotated[str | None, Option(metavar="M", help="Size of a pixel.")] = None,
    tx_height: Annotated[str | None, Option(metavar="M", help="Transmitter's height. Default: the study's.")] = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Write the loss round a station as a GeoTIFF and a map, out to --max-distance or 50 km."""
    from contours.commands import loss_maps

    found = loss_maps.loss_map(
        study,
        quantity="margin" if margin else "loss",
        time_percent=number("--time-percent", time_percent),
        resolution_m=number("--resolution", resolution),
        transmitter_height_m=number("--tx-height", tx_height),
    )
    show(found, found.write(out), as_json)


def register(app: typer.Typer) -> None:
    examples = {
        build: "build --station Robledo",
        explain: "explain --station Robledo --azimuth 36",
        verify: "verify --station Robledo --azimuth 90",
        loss_map: "loss-map --station Robledo --max-distance 10",
    }
    for command, example in examples.items():
        app.command(epilog=f"Example: contour {example}")(command)
