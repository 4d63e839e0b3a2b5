import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from contours.core import geometry
from contours.core.geometry import Origin

PLACES = [
    (51.5, -0.3),
    (0, 30),
    (40, -4),
    (-35.4, 149),
    (78.2, 15.4),
    (-16.8, 179.9),
    (65, -179.99),
    (89.6, 10),
    (-90, 0),
]
AZIMUTHS = np.arange(360.0)


@pytest.mark.parametrize(("latitude", "longitude"), PLACES)
def test_a_circle_has_its_area_anywhere(latitude, longitude):
    origin = Origin(latitude=latitude, longitude=longitude)
    circle = origin.to_degrees(geometry.circle(100))
    west, south, east, north = circle.bounds
    assert circle.is_valid and west >= -180 and east <= 180 and south >= -90 and north <= 90
    assert geometry.area_km2(circle) == pytest.approx(math.pi * 100**2, rel=2e-4)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(circle))
    for distance_km, inside in ((30, True), (99, True), (101, False)):
        ring = origin.towards(AZIMUTHS + 0.3, distance_km)
        assert (shapely.intersects_xy(circle, ring["longitude"], ring["latitude"]) == inside).all()


@given(st.sampled_from(PLACES[:7]), st.integers(0, 2**32), st.sampled_from([0.0, 0.5, 1.0]))
def test_ragged_outlines_stay_valid_with_the_area_of_their_triangles(place, seed, share_of_zeros):
    rng = np.random.default_rng(seed)
    radii_km = np.where(rng.random(360) < share_of_zeros, 0, rng.uniform(1, 90, 360))
    zone = Origin(latitude=place[0], longitude=place[1]).to_degrees(geometry.outline(AZIMUTHS, radii_km))
    triangles_km2 = (radii_km * np.roll(radii_km, 1)).sum() * math.sin(math.radians(1)) / 2
    assert zone.is_valid and not zone.is_empty
    assert geometry.area_km2(zone) == pytest.approx(triangles_km2, rel=1e-3, abs=0.01)


@given(st.integers(0, 2**32), st.sampled_from([0.5, 1, 7.5, 120, 360]), st.sampled_from([0.05, 0.5, 0.99, 1]))
def test_cells_cover_the_flagged_points_and_no_others(seed, step_deg, share):
    azimuths_deg, distances_km = np.arange(0, 360, step_deg), np.arange(1, 13) * 0.1
    flagged = np.random.default_rng(seed).random((len(azimuths_deg), 12)) < share
    area = geometry.cells(azimuths_deg, [geometry.runs_km(row, 0.1) for row in flagged])
    points = geometry.plane_xy(azimuths_deg[:, np.newaxis], distances_km)
    assert area.is_valid
    assert (shapely.contains_xy(area, points[..., 0], points[..., 1]) == flagged).all()
    rings_km2 = np.pi * np.diff(np.append(0, distances_km + 0.05) ** 2)
    assert area.area == pytest.approx(flagged.mean(axis=0) @ rings_km2, rel=1e-4)
