"""``contour climate``: import and inspect the ITU's maps for P.452 and P.2001."""

from pathlib import Path
from typing import Annotated, Any

import typer

from contours.cli.options import AsJson
from contours.cli.show import show_report
from contours.cli.terrain import Latitude, Longitude, StationName, chosen_site

_ABSENT = "No maps of {0} are imported. Get the zip of Rec. ITU-R {0} from itu.int and run: contour climate import ZIP"

app = typer.Typer(
    help="Import and inspect the ITU's climate maps.", epilog="Example: contour climate info", no_args_is_help=True
)


@app.command("import", epilog="Check the result with 'info'.\n\nExample: contour climate info")
def import_(
    paths: Annotated[list[Path], typer.Argument(help="The ITU's zip, a folder, or the maps' own files.")],
    as_json: AsJson = False,
) -> None:
    """Keep your copy of the maps of Rec. ITU-R P.452 or P.2001, so that every path gets its own climate."""
    from data_fetch.itu_maps import import_maps

    import_maps(paths)
    info(as_json=as_json)


@app.command(epilog="Example: contour climate info --station Robledo")
def info(station: StationName = None, lat: Latitude = None, lon: Longitude = None, as_json: AsJson = False) -> None:
    """Say whether the maps are imported, and what they give at a site."""
    from data_fetch.itu_maps import P2001_MAPS, maps_path
    from terrain.climate import load_climate_maps, load_p2001_maps

    site, maps, wide = chosen_site(station, lat, lon), load_climate_maps(), load_p2001_maps()
    report: dict[str, Any] = {"imported": maps is not None}
    lines = [_ABSENT.format("P.452")]
    if maps:
        report |= {"path": str(maps_path()), "sha256": maps.sha256}
        lines = [f"Maps of P.452: {maps_path()}", f"SHA-256: {maps.sha256}"]
    if maps and site:
        found = maps.readings(latitude=site.latitude, longitude=site.longitude)
        report |= {"delta_n": found["DN"], "n0": found["N0"]}
        lines.append(f"At the site: delta N {found['DN']:.2f}, N0 {found['N0']:.2f}")
    if wide:
        report["p2001"] = {"path": str(maps_path(P2001_MAPS)), "sha256": wide.sha256}
        lines += [f"Maps of P.2001: {maps_path(P2001_MAPS)}", f"SHA-256: {wide.sha256}"]
    else:
        lines.append(_ABSENT.format("P.2001"))
    if wide and site:
        found = report["p2001"]["readings"] = wide.readings(latitude=site.latitude, longitude=site.longitude)
        lines.append(f"At the site: {', '.join(f'{symbol} {value:.4g}' for symbol, value in found.items())}")
    show_report(report, lines, as_json)
