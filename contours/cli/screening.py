"""`contour check` and `contour aggregate`."""

from typing import TYPE_CHECKING

import typer

from contours.cli.lists import Licensed, On, SiteColumns, Sites, SitesCrs, with_columns
from contours.cli.options import AsJson, OutFolder, stations_command
from contours.cli.show import show

if TYPE_CHECKING:
    from contours.study.model import Study


@stations_command
def check(
    study: "Study",
    sites: Sites = None,
    licensed: Licensed = None,
    on: On = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Give each planned transmitter a margin and a verdict. The exit status is 2 if a row could not be judged."""
    from contours.commands import screening

    found = screening.check(with_columns(study, column, on), sites=sites, licensed=licensed, crs=crs)
    show(found, found.write(out), as_json)
    if found.errors:
        raise typer.Exit(2)


@stations_command
def aggregate(
    study: "Study",
    sites: Sites = None,
    licensed: Licensed = None,
    on: On = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Sum the interference from a list of sites or a random deployment, and say what must give way."""
    from contours.commands import screening

    found = screening.aggregate(with_columns(study, column, on), sites=sites, licensed=licensed, crs=crs)
    show(found, found.write(out), as_json)
    if found.errors:
        raise typer.Exit(2)


def register(app: typer.Typer) -> None:
    for command in (check, aggregate):
        app.command(epilog=f"Example: contour {command.__name__} --station Robledo --sites examples/sites.csv")(command)
