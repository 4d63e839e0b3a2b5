"""The commands for interference from satellites: epfd, pfd and ci."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from contours.cli.options import AsJson, OutFolder, number
from contours.cli.show import show

StudyFile = Annotated[Path, Argument(metavar="STUDY.toml", help="A study file. Flags override it.")]
StationName = Annotated[str | None, Option(metavar="NAME", help="A telescope from `contour stations`.")]
Latitude = Annotated[str | None, Option("--lat", metavar="DEG", help="The telescope's latitude.")]
Longitude = Annotated[str | None, Option("--lon", metavar="DEG", help="Its longitude, east positive.")]
Height = Annotated[str | None, Option("--height", metavar="M", help="Its antenna's height above the ground.")]
Frequency = Annotated[str | None, Option("--frequency", metavar="GHZ", help="The frequency that it observes.")]
BandPair = Annotated[str | None, Option(metavar="NAME", help="Preset satellite and telescope bands, such as 137/150.")]
Offline = Annotated[bool, Option("--offline", help="Download nothing. Only a terrain horizon ever does.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any key of the study file, with dots between its tables. Repeatable."),
]


def _assigned(assignments: list[str] | None) -> dict[str, Any]:
    from contours.study.files import parse_assignments

    return parse_assignments(assignments or ())


def _telescope(
    station: str | None, latitude: str | None, longitude: str | None, height: str | None, frequency: str | None
) -> dict[str, Any]:
    frequency_ghz = number("--frequency", frequency)
    return {
        "station": station,
        "latitude": latitude,
        "longitude": longitude,
        "height_m": number("--height", height),
        "telescope.frequency_mhz": frequency_ghz and round(1000 * frequency_ghz, 9),
    }


def epfd(
    study_file: StudyFile,
    station: StationName = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    height: Height = None,
    frequency: Frequency = None,
    terrain_horizon: Annotated[bool, Option("--terrain-horizon", help="Hide the sky behind the terrain.")] = False,
    dem: Annotated[list[Path] | None, Option(metavar="PATH", help="Terrain for that horizon; earlier wins.")] = None,
    offline: Offline = False,
    require_terrain: Annotated[bool, Option("--require-terrain", help="Fail rather than use a smooth Earth.")] = False,
    seed: Annotated[int | None, Option(metavar="N", help="Seed of every random draw.")] = None,
    assignments: Assignments = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a radio telescope's data loss to a non-GSO system, and find the pfd that it can accept."""
    from contours.commands import satellites

    settings = _telescope(station, latitude, longitude, height, frequency)
    settings |= {"seed": seed, "dem": dem or None}
    switches = {"terrain_horizon": terrain_horizon, "offline": offline, "require_terrain": require_terrain}
    settings |= {key: True for key, is_on in switches.items() if is_on}
    found = satellites.epfd(study_file, **settings | _assigned(assignments))
    show(found, found.write(out), as_json)


def pfd(
    study_file: Annotated[
        Path | None, Argument(metavar="[STUDY.toml]", help="A study file. Flags override it.")
    ] = None,
    station: StationName = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    height: Height = None,
    frequency: Frequency = None,
    band_pair: BandPair = None,
    gso_longitude: Annotated[str | None, Option(metavar="DEG", help="The satellite's, if it is geostationary.")] = None,
    offline: Offline = False,
    assignments: Assignments = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Work out the pfd of a satellite's unwanted emissions at radio telescopes, and its margin against RA.769."""
    from contours.commands import satellites

    settings = _telescope(station, latitude, longitude, height, frequency)
    settings |= {"band_pair": band_pair, "satellite.gso_longitude_deg": gso_longitude}
    found = satellites.pfd(study_file, **settings | _assigned(assignments))
    show(found, found.write(out), as_json)


def ci(
    study_file: StudyFile,
    offline: Offline = False,
    assignments: Assignments = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the C/I margin of each pair of overlapping carriers of two GSO networks, at the worst test points."""
    from contours.commands import satellites

    found = satellites.ci(study_file, **_assigned(assignments))
    show(found, found.write(out), as_json)


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: contour epfd examples/epfd-galileo.toml")(epfd)
    app.command(epilog="Example: contour pfd examples/pfd-gso.toml")(pfd)
    app.command(epilog="Example: contour ci examples/ci-ku-band.toml")(ci)
