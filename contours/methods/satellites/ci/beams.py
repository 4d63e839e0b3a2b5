"""A satellite beam's gain towards points on the ground, and the area that it serves."""

from functools import cached_property
from typing import Protocol

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.errors import InputError
from contours.core.geometry import Origin, circle
from contours.inputs.areas import read_gain_contours, read_service_area
from contours.methods.satellites.ci.ground import Points, Region, angle_deg, facing, unit
from contours.methods.satellites.ci.settings import Beam, Place
from propagation.arrays import Floats
from stations.orbits import gso_position_km
from stations.satellite_beam import SatelliteBeam

_POLE = np.array([0.0, 0.0, 1.0])
_LONGEST_EDGE_DEG = 0.5
_VIEW_TOLERANCE_DEG = 1e-4


def point_of(place: Place) -> Points:
    return Points.at(latitudes=place.latitude, longitudes=place.longitude)


class Footprint(Protocol):
    peaks: Points

    def gain_dbi(self, points: Points) -> Floats: ...

    def is_known(self, points: Points) -> NDArray[np.bool_]: ...


def _axes(axis: Floats) -> tuple[Floats, Floats]:
    """To the right and upwards, for a satellite that looks along this axis with north up."""
    east = unit(np.cross(axis, _POLE))
    return east, np.cross(east, axis)


class EllipticalFootprint:
    """Rec. ITU-R S.672."""

    def __init__(self, beam: Beam, satellite_deg: float) -> None:
        assert beam.aim and beam.beamwidth_deg
        self.peaks, self._satellite_deg, self._rotation_deg = point_of(beam.aim), satellite_deg, beam.rotation_deg
        self._pattern = SatelliteBeam(
            beam.peak_gain_dbi, beam.beamwidth_deg, beam.minor_beamwidth_deg, beam.side_lobe_db
        )
        self._axis = -unit(self.peaks.towards_km(satellite_deg)[0])

    def gain_dbi(self, points: Points) -> Floats:
        rays_km, (east, north) = -points.towards_km(self._satellite_deg), _axes(self._axis)
        turn_deg = np.degrees(np.arctan2(rays_km @ north, rays_km @ east)) - self._rotation_deg
        return self._pattern.gain_dbi(angle_deg(rays_km, self._axis), turn_deg)

    def is_known(self, points: Points) -> NDArray[np.bool_]:
        return np.full(len(points), True)


class ContourFootprint:
    """Between two contours, the square root of the loss is shared out by the angles to each, which is exact for a
    parabolic main lobe. Outside the lowest contour its level holds."""

    def __init__(self, beam: Beam, satellite_deg: float) -> None:
        assert beam.contours_file
        contours = read_gain_contours(beam.contours_file, beam.peak_gain_dbi)
        self._satellite_deg, self._peak_dbi = satellite_deg, beam.peak_gain_dbi
        self._areas = [facing(area, satellite_deg) for area in contours.areas]
        if self._areas[0].is_empty:
            raise InputError(f"the contours in {beam.contours_file} are out of the satellite's sight. Check the signs.")
        self._root_losses = np.sqrt(np.negative([0.0, *contours.levels_db]))
        peaks = [*contours.peaks, *([shapely.Point(beam.aim.longitude, beam.aim.latitude)] if beam.aim else [])]
        self.peaks = Points.of(peaks or [_middle(part) for part in shapely.get_parts(self._areas[0])])
        if not self._inside(self._areas[0], self.peaks).all():
            raise InputError(f"the aim or a peak lies outside the highest contour in {beam.contours_file}. Move it.")

    def _in_view_deg(self, points: Points) -> Floats:
        axis = -unit(gso_position_km(self._satellite_deg))
        rays_km = -points.towards_km(self._satellite_deg)
        return np.degrees(np.column_stack([np.arctan2(rays_km @ side, rays_km @ axis) for side in _axes(axis)]))

    @cached_property
    def _edges(self) -> list[BaseGeometry]:
        """The peaks, then each contour, as the satellite sees them."""

        def seen(vertices: Floats) -> Floats:
            return self._in_view_deg(Points.at(latitudes=vertices[:, 1], longitudes=vertices[:, 0]))

        outlines = (shapely.segmentize(area.boundary, _LONGEST_EDGE_DEG) for area in self._areas)
        edges = [shapely.simplify(shapely.transform(line, seen), _VIEW_TOLERANCE_DEG) for line in outlines]
        return [shapely.multipoints(self._in_view_deg(self.peaks)), *edges]

    def _inside(self, area: BaseGeometry, points: Points) -> NDArray[np.bool_]:
        shapely.prepare(area)
        return shapely.intersects_xy(area, points.longitudes_near(self._satellite_deg), points.latitudes)

    def gain_dbi(self, points: Points) -> Floats:
        seen = shapely.points(self._in_view_deg(points))
        root_loss, left = np.full(len(points), self._root_losses[-1]), np.full(len(points), True)
        for index, area in enumerate(self._areas):
            here = left & self._inside(area, points)
            inward, outward = (shapely.distance(seen[here], edge) for edge in self._edges[index : index + 2])
            share = inward / np.maximum(inward + outward, 1e-12)
            root_loss[here] = np.interp(share, [0, 1], self._root_losses[index : index + 2])
            left &= ~here
        return self._peak_dbi - root_loss**2

    def is_known(self, points: Points) -> NDArray[np.bool_]:
        return self._inside(self._areas[-1], points)


def _middle(polygon: BaseGeometry) -> BaseGeometry:
    return polygon.centroid if polygon.contains(polygon.centroid) else polygon.point_on_surface()


def footprint_of(beam: Beam, satellite_deg: float) -> Footprint:
    if beam.aim and point_of(beam.aim).elevation_deg(satellite_deg)[0] < 0:
        raise InputError("the satellite cannot see its aim. Check both longitudes: west is negative.")
    return (ContourFootprint if beam.contours_file else EllipticalFootprint)(beam, satellite_deg)


def region_of(beam: Beam, satellite_deg: float, across: int) -> Region | None:
    if beam.service_area_file:
        area = read_service_area(beam.service_area_file)
    elif box := beam.service_area:
        area = shapely.box(box.west, box.south, box.east + 360 * (box.east < box.west), box.north)
    elif beam.aim and beam.service_radius_km:
        exact = Origin(**dict(beam.aim)).to_degrees(circle(beam.service_radius_km))
        area = shapely.make_valid(shapely.simplify(exact, beam.service_radius_km * 1e-6))
    else:
        return None
    region = Region(facing(area, satellite_deg), across)
    if region.area.is_empty or region.places.elevation_deg(satellite_deg).max() < 0:
        raise InputError("the satellite sees none of its service area. Check the longitudes: west is negative.")
    return region
