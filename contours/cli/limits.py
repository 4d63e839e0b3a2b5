"""`contour limits`."""

from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from contours.cli.lists import Licensed, On, SiteColumns, SitesCrs, with_columns
from contours.cli.options import AsJson, OutFolder, number, numbers, stations_command
from contours.cli.quick_start import drawing_a_zone
from contours.cli.show import show

if TYPE_CHECKING:
    from contours.study.model import Study

EXAMPLE = "Example: contour limits --station Robledo --max-distance 10"


@stations_command
def limits(
    study: "Study",
    resolution: Annotated[str | None, Option(metavar="M", help="The side of a cell. Default: 100.")] = None,
    tx_height: Annotated[
        list[str] | None, Option(metavar="M", help="A mast's height, with a band of its own. Repeatable.")
    ] = None,
    power: Annotated[
        list[str] | None, Option(metavar="DBM", help="An e.i.r.p. whose protected area is drawn. Repeatable.")
    ] = None,
    licensed: Licensed = None,
    on: On = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Map the highest power that each place allows, and the area that is protected at each power."""
    with drawing_a_zone():
        from contours.commands import power_limits

        found = power_limits.limits(
            with_columns(study, column, on),
            licensed=licensed,
            crs=crs,
            resolution_m=number("--resolution", resolution),
            heights_m=numbers("--tx-height", tx_height),
            powers_dbm=numbers("--power", power),
        )
        show(found, found.write(out), as_json)
    if not found.summary.get("complete", True):
        raise typer.Exit(2)
