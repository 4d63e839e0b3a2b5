"""Known earth stations and radio telescopes, each with the source of its figures."""

import csv
import difflib
import html
import unicodedata
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files

from stations.errors import StationError


@dataclass(frozen=True)
class Station:
    """An entry of the catalogue.

    Attributes
    ----------
    name, aliases, country : str
        `find_station` takes the name or any alias.
    service : str
        The method that protects it by default.
    latitude, longitude : float
        WGS84 degrees.
    ground_height_m, antenna_height_m, diameter_m : float
        The ground above the sea, the antenna above the ground, and the dish's diameter, in metres.
    delta_n, n0 : float
        The refractivity's lapse rate in N-units/km, and its value at sea level in N-units.
    source : str
        Where the position and the heights come from.
    estimated : tuple of str
        The fields that the source does not state.

    Examples
    --------
    >>> import contours
    >>> contours.find_station("Cebreros").diameter_m
    35.0
    """

    name: str
    aliases: tuple[str, ...]
    country: str
    service: str
    latitude: float
    longitude: float
    ground_height_m: float
    antenna_height_m: float
    diameter_m: float
    delta_n: float
    n0: float
    source: str
    estimated: tuple[str, ...]

    def _repr_html_(self) -> str:
        cells = {key: ", ".join(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
        rows = (f"<tr><th>{key}</th><td>{html.escape(str(value))}</td></tr>" for key, value in cells.items())
        return f"<table>{''.join(rows)}</table>"


@cache
def all_stations() -> tuple[Station, ...]:
    """List every station of the catalogue.

    Returns
    -------
    tuple of Station

    Examples
    --------
    >>> import contours
    >>> "Yebes" in [station.name for station in contours.all_stations() if station.country == "Spain"]
    True
    """
    lines = files("stations").joinpath("catalogue.csv").read_text(encoding="utf-8").splitlines()
    return tuple(_station(row) for row in csv.DictReader(lines))


def find_station(name: str) -> Station:
    """Look a station up in the catalogue.

    Parameters
    ----------
    name : str
        Its name or an alias, whatever the case, accents and punctuation. An unknown one raises an error with a
        suggestion.

    Returns
    -------
    Station

    Examples
    --------
    >>> import contours
    >>> contours.find_station("malargüe").country
    'Argentina'
    """
    by_key = {_key(label): station for station in all_stations() for label in (station.name, *station.aliases)}
    if _key(name) in by_key:
        return by_key[_key(name)]
    near = [by_key[key] for key in difflib.get_close_matches(_key(name), by_key, cutoff=0.7)]
    suggestions = list(dict.fromkeys(station.name for station in (*near, *search_stations(name))))[:3]
    hint = f" Did you mean {' or '.join(suggestions)}?" if suggestions else ""
    raise StationError(
        f"No station is called {name!r}.{hint} `contour stations` lists the catalogue; "
        "give any other site by its latitude, longitude and height."
    )


def search_stations(text: str) -> tuple[Station, ...]:
    """The stations whose name, alias, country or service contains the text."""
    wanted = _key(text)
    return tuple(
        station
        for station in all_stations()
        if wanted and any(wanted in _key(x) for x in (station.name, *station.aliases, station.country, station.service))
    )


def p2001_readings(station: Station) -> dict[str, float]:
    """What the maps of Rec. ITU-R P.2001 read near a station, by symbol and without ΔN. Most stations have none."""
    for row in csv.DictReader(
        files("stations").joinpath("p2001_readings.csv").read_text(encoding="utf-8").splitlines()
    ):
        if station.name in row["stations"].split(";"):
            return {symbol: float(value) for symbol, value in row.items() if symbol not in ("stations", "source")}
    return {}


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _station(row: dict[str, str]) -> Station:
    return Station(
        name=row["name"],
        aliases=tuple(filter(None, row["aliases"].split(";"))),
        country=row["country"],
        service=row["service"],
        latitude=float(row["latitude"]),
        longitude=float(row["longitude"]),
        ground_height_m=float(row["ground_height_m"]),
        antenna_height_m=float(row["antenna_height_m"]),
        diameter_m=float(row["diameter_m"]),
        delta_n=float(row["delta_n"]),
        n0=float(row["n0"]),
        source=row["source"],
        estimated=tuple(filter(None, row["estimated"].split(";"))),
    )
