"""From azimuths and distances round a station to valid polygons on WGS84.

Shapes are drawn on the plane in which azimuth and distance from the station are true (x east, y north, in km), and only
then turned into longitude and latitude.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from propagation.arrays import Floats

WGS84 = Geod(ellps="WGS84")
GRID_DEG = 1e-7  # about a centimetre
_LEAST_RADIUS_KM = 0.001  # a radial of no length still needs a vertex of its own
_LONGEST_EDGE_KM = 2.0  # a GIS joins vertices in degrees; at this length that strays 0.4 m from the true edge at 78°N
_WIDEST_EDGE_DEG = 1.0


def plane_xy(azimuth_deg: ArrayLike, distance_km: ArrayLike) -> Floats:
    radians = np.radians(azimuth_deg)
    return np.stack([distance_km * np.sin(radians), distance_km * np.cos(radians)], axis=-1)


def polygons_of(geometry: BaseGeometry) -> BaseGeometry:
    """The areas in a geometry, without the lines and points that clipping leaves behind."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _valid(geometry: BaseGeometry) -> BaseGeometry:
    """Testing is several times quicker than mending."""
    return geometry if geometry.is_valid else shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def longitudes_near(longitudes: Floats, middle_deg: float) -> Floats:
    """Moved by whole turns to lie within 180° of a longitude, so they may pass ±180."""
    return middle_deg + (longitudes - middle_deg + 180) % 360 - 180


def turned_into(area: BaseGeometry, box: BaseGeometry) -> BaseGeometry:
    """The parts of an area that fall in a box as they are, or a whole turn east or west."""
    turns = [shapely.transform(area, lambda points, turn=turn: points + np.array([turn, 0])) for turn in (-360, 0, 360)]
    return polygons_of(shapely.union_all(shapely.intersection(turns, box)))


def outline(azimuth_deg: Floats, distance_km: Floats) -> BaseGeometry:
    """The plane polygon through the ends of radials, sorted by azimuth. Wide gaps curve, so a circle stays one."""
    closed_deg = np.append(azimuth_deg, azimuth_deg[0] + 360)
    pieces = np.ceil(np.diff(closed_deg) / _WIDEST_EDGE_DEG - 1e-9).astype(int)
    vertex_deg = np.interp(np.arange(pieces.sum()), np.append(0, np.cumsum(pieces)), closed_deg)
    radius_km = np.interp(vertex_deg, closed_deg, np.append(distance_km, distance_km[0]))
    return shapely.Polygon(plane_xy(vertex_deg, np.maximum(radius_km, _LEAST_RADIUS_KM)))


def circle(radius_km: float) -> BaseGeometry:
    return outline(np.zeros(1), np.array([radius_km]))


def runs_km(flagged: NDArray[np.bool_], step_km: float) -> Floats:
    """The stretches, one (from, to) a row, that flagged points stand for. The first point is one step out."""
    padded = np.concatenate(([False], flagged, [False]))
    changes = (padded[1:] != padded[:-1]).nonzero()[0]
    return np.where(changes == 0, 0.0, (changes + 0.5) * step_km).reshape(-1, 2)


def sector_edges_deg(azimuths_deg: Floats) -> Floats:
    """Halfway between each radial and the next."""
    return (np.append(azimuths_deg[-1] - 360, azimuths_deg) + np.append(azimuths_deg, azimuths_deg[0] + 360)) / 2


def cells(azimuth_deg: Floats, runs: list[Floats]) -> BaseGeometry:
    """The plane area of each radial's `runs_km`, reaching halfway to the radials on either side.

    Only its outline is drawn, which is many times quicker than merging the cells.
    """
    wide_deg = sector_edges_deg(azimuth_deg)
    pieces = np.ceil(np.diff(wide_deg) / (_WIDEST_EDGE_DEG * 1.001)).astype(int)
    edges_deg = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), wide_deg)
    ends = [runs[radial].ravel() for radial in np.repeat(np.arange(len(runs)), pieces).tolist()]
    sector, ends_km = np.repeat(np.arange(len(ends)), [len(each) for each in ends]), np.concatenate(ends)
    if not len(sector):
        return shapely.MultiPolygon()
    sides = np.column_stack([sector, (sector + 1) % len(ends)])
    across = np.round(plane_xy(edges_deg[sides], ends_km[:, np.newaxis]), 9)
    # Along the side between two sectors, each end of a run starts or stops a stretch in which they differ.
    along = across.reshape(-1, 2)[np.lexsort((ends_km.repeat(2), sides.ravel()))].reshape(-1, 2, 2)
    lines = np.concatenate([across, along])
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(lines[(lines[:, 0] != lines[:, 1]).any(axis=1)])))

    x_km, y_km = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    at_deg = edges_deg[0] + (np.degrees(np.arctan2(x_km, y_km)) - edges_deg[0]) % 360
    own = np.searchsorted(edges_deg[1:-1], at_deg)
    half_deg = np.diff(edges_deg)[own] / 2
    chord_km = (
        np.hypot(x_km, y_km) * np.cos(np.radians(at_deg - edges_deg[own] - half_deg)) / np.cos(np.radians(half_deg))
    )
    inside = faces[np.searchsorted(sector + 1j * ends_km, own + 1j * chord_km, side="right") % 2 == 1]
    return inside[0] if len(inside) == 1 else shapely.MultiPolygon(list(inside))


def area_km2(geometry: BaseGeometry) -> float:
    """On the ellipsoid, of a geometry in degrees."""
    return 0.0 if geometry.is_empty else WGS84.geometry_area_perimeter(shapely.orient_polygons(geometry))[0] / 1e6


def finished(geometry: BaseGeometry) -> BaseGeometry:
    """Polygons in degrees as they are published: rounded, valid, in a fixed order and wound as RFC 7946 asks."""
    return shapely.orient_polygons(shapely.normalize(polygons_of(shapely.set_precision(_valid(geometry), GRID_DEG))))


@dataclass(frozen=True, kw_only=True)
class Origin:
    """The station, as the centre of the plane."""

    latitude: float
    longitude: float

    def towards(self, azimuth_deg: ArrayLike, distance_km: ArrayLike) -> dict[str, Floats]:
        """The `latitude` and `longitude` at the end of each geodesic."""
        azimuth, distance_m, longitude, latitude = np.broadcast_arrays(
            azimuth_deg, np.multiply(distance_km, 1000.0), self.longitude, self.latitude
        )
        longitude, latitude, _ = WGS84.fwd(longitude, latitude, azimuth, distance_m)
        return {"latitude": latitude, "longitude": longitude}

    def bearing_of(self, *, latitude: ArrayLike, longitude: ArrayLike) -> dict[str, Floats]:
        """The `azimuth_deg` and `distance_km` of each place, and the `back_azimuth_deg` from it to the station."""
        x0, y0, x, y = np.broadcast_arrays(self.longitude, self.latitude, longitude, latitude)
        azimuth, back, distance_m = WGS84.inv(x0, y0, x, y)
        return {"azimuth_deg": azimuth % 360, "back_azimuth_deg": back % 360, "distance_km": distance_m / 1000}

    def farthest_km(self, geometry: BaseGeometry) -> float:
        """Of a geometry in degrees."""
        longitude, latitude = shapely.get_coordinates(geometry).T
        return float(self.bearing_of(latitude=latitude, longitude=longitude)["distance_km"].max(initial=0.0))

    def to_plane(self, geometry: BaseGeometry) -> BaseGeometry:
        def projected(points: Floats) -> Floats:
            bearing = self.bearing_of(latitude=points[:, 1], longitude=points[:, 0])
            return plane_xy(bearing["azimuth_deg"], bearing["distance_km"])

        return shapely.transform(geometry, projected)

    def to_degrees(self, plane: BaseGeometry) -> BaseGeometry:
        """Plane polygons in longitude and latitude, cut at the antimeridian (RFC 7946, §3.1.9)."""
        if plane.is_empty:
            return shapely.MultiPolygon()

        def unwrapped(points: Floats) -> Floats:
            place = self.towards(np.degrees(np.arctan2(*points.T)), np.hypot(*points.T))
            return np.column_stack([longitudes_near(place["longitude"], self.longitude), place["latitude"]])

        geometry = shapely.transform(shapely.segmentize(self._slit_at_pole(plane), _LONGEST_EDGE_KM), unwrapped)
        west, _, east, _ = geometry.bounds
        if west < -180 or east > 180:
            whole = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
            geometry = turned_into(whole, shapely.box(-180, -90, 180, 90))
        return finished(polygons_of(geometry))

    def _slit_at_pole(self, plane: BaseGeometry) -> BaseGeometry:
        """Degrees cannot go round a pole, so open the shape along the meridian beyond it, a millimetre wide."""
        side = 1.0 if self.latitude >= 0 else -1.0
        pole_km = float(self.bearing_of(latitude=90 * side, longitude=self.longitude)["distance_km"])
        if pole_km > max(map(abs, plane.bounds)):
            return plane
        slit = shapely.box(-5e-7, side * pole_km, 5e-7, side * 1e5)
        return plane.difference(slit.union(shapely.Point(0, side * pole_km).buffer(_LEAST_RADIUS_KM / 10)))
