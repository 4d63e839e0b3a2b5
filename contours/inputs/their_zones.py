"""A zone that someone else drew: polygons in a GIS file, a table of vertices, or distances by azimuth."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.inputs.areas import MAX_FEATURES, MAX_VERTICES
from contours.inputs.gis_files import read_parts
from contours.inputs.headings import parse_heading
from contours.inputs.kml import read_placemarks
from contours.inputs.sites import read_sites
from contours.inputs.tables import Column, Table, read_table
from contours.inputs.text import read_bytes
from propagation.arrays import Floats
from terrain import vector_files
from terrain.errors import TerrainError
from terrain.vector_guard import SIGNATURES

MAX_ROWS = 100_000
MAX_DISTANCE_KM = 2000.0
AZIMUTH = Column("azimuth_deg", ("azimuth", "az", "azi", "bearing", "true bearing", "azimut", "radial"), required=False)
DISTANCE = Column(
    "distance_km",
    ("distance_m", "distance_mi", "distance_nmi", "dist", "d", "range", "radius", "coordination distance", "distancia"),
    required=False,
)
_LATITUDE = Column("latitude", ("lat", "northing", "y", "latitud"), required=False, preferred=("latitude",))
_LONGITUDE = Column(
    "longitude", ("lon", "long", "lng", "easting", "x", "longitud"), required=False, preferred=("longitude",)
)
_RING = Column("zone", ("polygon",), required=False)
_PIECE = Column("piece", ("ring", "part"), required=False)
POSITION_COLUMNS = (AZIMUTH, DISTANCE, _LATITUDE, _LONGITUDE)
_KM_PER_UNIT = {"": 1.0, "km": 1.0, "m": 0.001, "mi": 1.609344, "nmi": 1.852}
_OUR_KINDS = ("coordination_zone", "protected_area", "restriction_zone", "separation")
_OTHER_GIS = (".dxf", ".dwg", ".gdb", ".sqlite", ".gpx", ".parquet", ".wkt")
_GIS_SUFFIXES = (*vector_files.SUFFIXES, *SIGNATURES, ".kml", ".kmz", ".zip", *_OTHER_GIS)
_WIDEST_GAP_DEG = 90.0
_FINE_EDGE_DEG = 0.01


class TheirZone(NamedTuple):
    """`plane` is on the plane round the station, in km."""

    plane: BaseGeometry
    kind: str
    warnings: tuple[Caution, ...]


def polar_columns(table: Table) -> tuple[Floats, Floats, list[str]]:
    """Azimuths in degrees and distances in km, with a warning if the unit had to be assumed."""
    unit = parse_heading(table.header(DISTANCE.name)).unit
    azimuths_deg, distances_km = table.numbers(AZIMUTH.name), table.numbers(DISTANCE.name) * _KM_PER_UNIT[unit]
    if (bad := np.flatnonzero(np.abs(azimuths_deg) > 360)).size:
        raise InputError(f"{table.where(AZIMUTH.name, bad[0])}: give degrees clockwise from north, 0 to 360.")
    if (bad := np.flatnonzero((distances_km < 0) | (distances_km > MAX_DISTANCE_KM))).size:
        raise InputError(
            f"{table.where(DISTANCE.name, bad[0])}: a distance must be from 0 to {MAX_DISTANCE_KM:g} km. If it is in "
            "metres, name the column distance_m."
        )
    assumed = [] if unit else [f"The distances in {table.path.name} name no unit, and were read as km."]
    return azimuths_deg % 360, distances_km, assumed


def has_positions(table: Table) -> bool:
    """Whether the table gives coordinates, and not azimuths and distances. One with neither is refused."""
    if table.has(_LATITUDE.name) and table.has(_LONGITUDE.name):
        return True
    if table.has(AZIMUTH.name) and table.has(DISTANCE.name):
        return False
    raise InputError(
        f"{table.path} needs the columns latitude and longitude, or azimuth_deg and distance_km. Its headings seem to "
        f"be {', '.join(repr(header[:40]) for header in table.headers[:20])}."
    )


def position_columns(table: Table, crs: str | None) -> dict[str, Floats]:
    """The `latitude` and `longitude` of every row, read as those of a list of sites are."""
    import pandas

    for name in (_LATITUDE.name, _LONGITUDE.name):
        if "" in (cells := table.text(name)):
            raise InputError(f"{table.where(name, cells.index(''))}: the cell is blank. Give every row a position.")
    marks = ("hemisphere", "ns", "ew", "datum", "utmzone", "huso", "fuso", "fuseau")
    wanted = [table.positions[name] for name in (_LATITUDE.name, _LONGITUDE.name)]
    wanted += [at for at, header in enumerate(table.headers) if parse_heading(header).name.endswith(marks)]
    frame = pandas.DataFrame(
        [[row[at] for at in wanted] for row in table.rows], columns=[table.headers[at] for at in wanted]
    )
    try:
        sites = read_sites(frame, crs).sites
    except InputError as error:
        raise InputError(str(error).replace("the DataFrame", str(table.path))) from None
    for number, site in zip(table.row_numbers, sites, strict=True):
        if site.error:
            raise InputError(f"{table.path}, row {number}: {site.error}")
    return {axis: np.array([getattr(site, axis) for site in sites]) for axis in ("latitude", "longitude")}


def _by_azimuth(table: Table) -> TheirZone:
    azimuths_deg, distances_km, warnings = polar_columns(table)
    distinct_deg, first, which = np.unique(azimuths_deg, return_index=True, return_inverse=True)
    if (twice := np.flatnonzero(distances_km != distances_km[first][which])).size:
        raise InputError(f"{table.where(AZIMUTH.name, twice[0])}: this azimuth already has another distance. Keep one.")
    if (gap_deg := np.diff(distinct_deg, append=distinct_deg[0] + 360).max()) > _WIDEST_GAP_DEG:
        raise InputError(
            f"{table.path} has no distance over {gap_deg:g}° of azimuth. Give them all round the station, in degrees, "
            f"at most {_WIDEST_GAP_DEG:g}° apart."
        )
    plane = geometry.outline(distinct_deg, distances_km[first])
    return TheirZone(plane, "distances by azimuth", (*cautions("their_file", warnings), *table.unused_warnings()))


def _by_vertices(table: Table, origin: geometry.Origin, crs: str | None) -> TheirZone:
    bearing = origin.bearing_of(**position_columns(table, crs))
    corners = geometry.plane_xy(bearing["azimuth_deg"], bearing["distance_km"])
    names = np.array(
        [f"{table.cell(_RING.name, at)} {table.cell(_PIECE.name, at)}".strip() for at in range(len(table))]
    )
    rings = []
    for name in dict.fromkeys(names):
        which = f"{table.path}" + f", zone {str(name)!r:.40}," * bool(name)
        if len(np.unique(corners[names == name], axis=0)) < 3:
            raise InputError(f"{which} has fewer than three vertices. List all the corners of the zone.")
        ring = shapely.Polygon(corners[names == name])
        rings.append(shapely.make_valid(ring, method="structure", keep_collapsed=False))
        if abs(shapely.make_valid(ring).area - ring.area) > 1e-3 * ring.area + 1e-4:
            raise InputError(f"{which} has edges that cross. List the vertices in order round the zone.")
    joined = [f"The {len(rings)} zones in {table.path.name} were taken together."] * (len(rings) > 1)
    return TheirZone(
        shapely.union_all(rings), "a table of vertices", (*cautions("their_file", joined), *table.unused_warnings())
    )


def is_gis_file(path: Path) -> bool:
    """MapInfo's suffix is also that of text between tabs."""
    suffix = path.suffix.lower()
    return suffix in _GIS_SUFFIXES and (suffix != ".tab" or read_bytes(path).lower().startswith(b"!table"))


def _zone_layers(layers: dict[str, str]) -> list[str]:
    return [kind for kind in _OUR_KINDS if kind in layers][:1] or [n for n, of in layers.items() if "Point" not in of]


def _shapes(path: Path) -> tuple[list[BaseGeometry], list[str]]:
    """With warnings."""
    if path.suffix.lower() in _OTHER_GIS:
        raise InputError(f"{path} is in a format that is not read. Convert it to a GeoPackage, with QGIS or ogr2ogr.")
    if ".kml" in (parts := read_parts(path)):
        marks, warnings = read_placemarks(parts[".kml"], path)
        points = [shapely.Point() for mark in marks for _ in mark.points]
        return [*(shape for mark in marks for shape in mark.outlines(path)), *points], [*warnings]
    try:
        frame = vector_files.in_degrees(vector_files.read_layer(parts, path, MAX_FEATURES, _zone_layers), path)
    except TerrainError as error:
        raise InputError(str(error)) from None
    if "kind" in frame and (kind := next((kind for kind in _OUR_KINDS if (frame["kind"] == kind).any()), None)):
        frame = frame[frame["kind"] == kind]
    return list(frame.geometry), []


def _from_gis(path: Path, origin: geometry.Origin) -> TheirZone:
    shapes, warnings = _shapes(path)
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(np.array(shapes, dtype=object))))
    if shapely.get_num_coordinates(parts).sum() > MAX_VERTICES:
        raise InputError(f"{path} has more than {MAX_VERTICES} vertices, which is the limit. Simplify it.")
    rings = [part for part in parts if part.geom_type == "LineString" and part.is_closed and len(part.coords) > 3]
    areas = [part for part in parts if part.geom_type == "Polygon"] + [shapely.Polygon(ring) for ring in rings]
    if not areas:
        raise InputError(f"{path} holds no polygon or closed line. Close the outline, or give its vertices as a table.")
    warnings += [f"The {len(areas)} areas in {path.name} were taken together."] * (len(areas) > 1)
    if others := len(parts) - len(areas):
        warnings.append(f"{others} points or open lines of {path.name} enclose nothing, and were not used.")
    planes = [origin.to_plane(area.segmentize(_FINE_EDGE_DEG)) for area in areas]
    plane = shapely.union_all(shapely.make_valid(planes, method="structure", keep_collapsed=False))
    return TheirZone(plane, "a polygon", tuple(cautions("their_file", warnings)))


def read_their_zone(path: Path, origin: geometry.Origin, crs: str | None = None) -> TheirZone:
    """`crs` names the grid of a table's vertices. Azimuths and distances start from `origin`."""
    table = None if is_gis_file(path) else read_table(path, [*POSITION_COLUMNS, _RING, _PIECE], max_rows=MAX_ROWS)
    if table is not None and has_positions(table):
        zone = _by_vertices(table, origin, crs)
    elif crs:
        raise InputError(f"--crs names the grid of a table of vertices, which {path} is not. Leave it out.")
    else:
        zone = _from_gis(path, origin) if table is None else _by_azimuth(table)
    if not zone.plane.area:
        raise InputError(f"{path} encloses nothing. Check its coordinates.")
    if (far_km := np.hypot(*shapely.get_coordinates(zone.plane).T).max()) > 1.001 * MAX_DISTANCE_KM:
        raise InputError(
            f"{path} reaches {far_km:.0f} km from the station, over the limit of {MAX_DISTANCE_KM:g} km. Check whether "
            "latitude and longitude are swapped, or a sign is lost."
        )
    if (away_km := zone.plane.distance(shapely.Point(0, 0))) > 0.1:
        doubt = f"The station is {away_km:.1f} km outside the zone in {path.name}. Check its signs and its datum."
        return zone._replace(warnings=(Caution("their_file", doubt), *zone.warnings))
    return zone
