"""``contour terrain``: fill, inspect and empty the cache of terrain tiles."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from contours.cli.options import AsJson, number
from contours.cli.show import show_report
from contours.core.errors import InputError

if TYPE_CHECKING:
    from data_fetch.cells import Cell

DEFAULT_RADIUS_KM = 300.0

app = typer.Typer(
    help="Fill, inspect and empty the cache of terrain tiles.",
    epilog="Example: contour terrain info --station Robledo",
    no_args_is_help=True,
)

StationName = Annotated[str | None, typer.Option("--station", metavar="NAME", help="A station of the catalogue.")]
Latitude = Annotated[str | None, typer.Option("--lat", metavar="DEG", help="Latitude of any other site.")]
Longitude = Annotated[str | None, typer.Option("--lon", metavar="DEG", help="Its longitude; west is negative.")]
Radius = Annotated[
    str | None, typer.Option("--radius", metavar="KM", help=f"Around the site. Default: {DEFAULT_RADIUS_KM:g}.")
]


class Position(NamedTuple):
    latitude: float
    longitude: float


@app.command(epilog="Example: contour terrain fetch --station Robledo --radius 100 --dry-run")
def fetch(
    station: StationName = None,
    lat: Latitude = None,
    lon: Longitude = None,
    radius: Radius = None,
    source: Annotated[str, typer.Option(metavar="NAME", help="A dataset, such as skadi or copernicus.")] = "auto",
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Download from this address (also CONTOUR_MIRROR).")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the addresses and download nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Download the tiles around a site, to work offline or to carry to a closed network."""
    from contours.core.progress import reporting
    from data_fetch.cache import cache_folder
    from data_fetch.datasets import DATASETS, public_url
    from terrain import downloads
    from terrain.options import TerrainOptions, web_address

    site = chosen_site(station, lat, lon)
    if site is None:
        raise InputError("Say where, with --station NAME or with --lat and --lon.")
    if source.lower() not in ("auto", *DATASETS):
        raise InputError(f"--source {source!r:.40} is not a dataset. Use auto, {', '.join(DATASETS)}.")
    mirror_url = web_address(mirror, "--mirror") if mirror else None
    options = TerrainOptions.model_validate({"source": source.lower()})
    cells = downloads.cells_within(_radius_km(radius), **site._asdict())
    with reporting(not dry_run) as progress:
        supply = downloads.open_supply(options, **site._asdict(), progress=progress, mirror_url=mirror_url)
        needed = [cell for cell in cells if not supply.at_hand(cell)]
        dataset = (supply.dataset or supply.candidates[0]) if dry_run else downloads.fetch_cells(supply, cells)
    if dataset is not supply.candidates[0]:
        typer.echo(f"Warning: using {dataset.name} in place of {supply.candidates[0].name}.", err=True)

    report: dict[str, Any] = {"cache": str(cache_folder()), "source": dataset.name, "credit": dataset.credit}
    if dry_run:
        if beyond := dataset.limit_passed(cells[0]):
            raise InputError(f"There is nothing to download: {beyond}. Use another --source.")
        needed = [cell for cell in needed if not dataset.limit_passed(cell)]
        report["urls"] = [public_url(dataset.url(cell, mirror_url or options.mirror())) for cell in needed]
        size_mb = len(needed) * dataset.typical_tile_mb
        lines = [*report["urls"], f"To download: {len(needed)} of {len(cells)} tiles, about {size_mb} MB."]
    else:
        report["tiles"] = sorted(cell.name for cell in cells if supply.at_hand(cell))
        report["downloaded"] = sorted(cell.name for cell in needed if supply.at_hand(cell))
        counts = f"{len(report['tiles'])} ({len(report['downloaded'])} new)"
        lines = [f"Tiles of {dataset.name} in {cache_folder()}: {counts}.", f"Credit: {dataset.credit}"]
    show_report(report, lines, as_json)


@app.command(epilog="Example: contour terrain info --station Robledo --radius 100")
def info(
    station: StationName = None,
    lat: Latitude = None,
    lon: Longitude = None,
    radius: Radius = None,
    as_json: AsJson = False,
) -> None:
    """List and check the cached tiles. For a site, also list those that are lacking."""
    from data_fetch.cache import cache_folder
    from terrain import downloads
    from terrain.options import TerrainOptions

    site = chosen_site(station, lat, lon)
    cells = _cells(site, radius)
    tiles = downloads.cached_tiles(cells)
    report: dict[str, Any] = {"cache": str(cache_folder()), "tiles": [asdict(tile) for tile in tiles]}
    lines = [f"Cache: {cache_folder()}", f"Tiles: {len(tiles)}, {sum(t.size_bytes for t in tiles) / 1e6:.1f} MB"]
    lines += [f"{t.name}  {t.source:<11}{t.size_bytes / 1e6:5.1f} MB  {t.origin or 'DAMAGED'}" for t in tiles]
    if site and cells:
        supply = downloads.open_supply(TerrainOptions(offline=True), **site._asdict())
        report["missing"] = sorted(cell.name for cell in cells if not supply.at_hand(cell))
        lines.append(f"Lacking within {_radius_km(radius):g} km: {', '.join(report['missing']) or 'none'}")
    show_report(report, lines, as_json)


@app.command(epilog="Example: contour terrain clear --station Robledo --radius 100")
def clear(
    station: StationName = None,
    lat: Latitude = None,
    lon: Longitude = None,
    radius: Radius = None,
    as_json: AsJson = False,
) -> None:
    """Remove the cached tiles around a site, or all of them. Imported climate maps stay."""
    from data_fetch.cache import cache_folder
    from terrain import downloads

    removed = downloads.clear(_cells(chosen_site(station, lat, lon), radius))
    show_report(
        {"cache": str(cache_folder()), "removed": removed}, [f"Tiles removed from {cache_folder()}: {removed}"], as_json
    )


def chosen_site(station: str | None, lat: str | None, lon: str | None) -> Position | None:
    from contours.inputs.coordinates import parse_latitude, parse_longitude
    from stations import find_station

    if lat is not None and lon is not None:
        return Position(parse_latitude(lat), parse_longitude(lon))
    if lat is not None or lon is not None:
        raise InputError("Give both --lat and --lon.")
    if station is None:
        return None
    found = find_station(station)
    return Position(found.latitude, found.longitude)


def _radius_km(radius: str | None) -> float:
    given_km = number("--radius", radius)
    return DEFAULT_RADIUS_KM if given_km is None else given_km


def _cells(site: Position | None, radius: str | None) -> "list[Cell] | None":
    """None stands for the whole cache."""
    from terrain.downloads import cells_within

    if site is None and radius is not None:
        raise InputError("--radius needs a site. Give --station, or --lat and --lon; or leave it out for every tile.")
    return cells_within(_radius_km(radius), **site._asdict()) if site else None
