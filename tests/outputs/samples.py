"""Results made by hand, so that what the outputs must show is known."""

import numpy as np
import shapely
from pyproj import Geod

from contours.core import geometry
from contours.core.caution import cautions
from contours.core.display import Chart, Line, Series
from contours.core.features import Bounds, Feature, Grid
from contours.results.zone import Result
from contours.study.model import Study

GEOD = Geod(ellps="WGS84")
NASTY_NAME = "</script><b>{{x}} $a_^$ {% y %} `${z}` & Ñ"
PLACES = {"spain": (40.4, -4.2), "svalbard": (78.2, 15.4), "antimeridian": (-16.8, 179.98)}
POLAR = {"far north": (86.0, -40.0), "south pole": (-89.99, 139.0)}


def ragged_km(seed, count=360, longest_km=90.0):
    """A small core with a few long spikes, as real zones have."""
    random = np.random.default_rng(seed)
    distances = random.uniform(0.02, 0.04, count)
    for first in random.integers(0, count, 5):
        distances[first : first + random.integers(1, 9)] = random.uniform(0.3, 1)
    return np.round(distances / distances.max() * longest_km, 4)


def hill(latitude, longitude, half_deg=1.0):
    y, x = np.mgrid[-1:1:120j, -1:1:120j]
    bounds = Bounds(longitude - half_deg, latitude - half_deg, longitude + half_deg, latitude + half_deg)
    return Grid((2000 * np.exp(-6 * (x**2 + y**2))).astype(np.float32), bounds)


def made_result(distances_km=(10.0,) * 360, place="spain", name="Test", cut=(), more=(), **fields):
    latitude, longitude = (PLACES | POLAR)[place]
    origin, distances_km = geometry.Origin(latitude=latitude, longitude=longitude), np.asarray(distances_km)
    azimuths = np.arange(len(distances_km)) * 360 / len(distances_km)
    zone = origin.to_degrees(geometry.outline(azimuths, distances_km))
    shortest_km = distances_km.min()
    band = origin.to_degrees(geometry.circle(0.9 * shortest_km) - geometry.circle(0.5 * shortest_km))
    common = {"station": name, "provisional": fields.get("provisional", False), "frequency_ghz": 26.0}
    table = {
        "azimuth_deg": azimuths.tolist(),
        "distance_km": distances_km.tolist(),
        **{key: values.tolist() for key, values in origin.towards(azimuths, distances_km).items()},
        "horizon_deg": [None if row == 1 else round(azimuth / 100, 2) for row, azimuth in enumerate(azimuths.tolist())],
        "station_gain_dbi": [10.0] * len(azimuths),
        "mechanism": ["ducting" if azimuth < 180 else "diffraction" for azimuth in azimuths],
        "truncated": [row in cut for row in range(len(azimuths))],
        "searched_km": (1.5 * distances_km).tolist(),
    }
    defaults = {
        "study": Study.create(station={"name": name, "latitude": latitude, "longitude": longitude}, method="srs"),
        "title": f"Coordination zone of {name}",
        "summary": {"max_distance_km": float(distances_km.max())},
        "lines": (Line("Station", name),),
        "tables": {"azimuths": table},
        "charts": (Chart(title=name, x_label="x", y_label="y", series=(Series(name, [1, 2], [3.0, None]),)),),
        "features": (
            Feature("station", shapely.Point(longitude, latitude), common | {"height_m": 20.0}),
            Feature(
                "coordination_zone",
                zone,
                common | {"truncated": bool(cut), "radials": len(azimuths), "between_radials": True},
            ),
            Feature("exceedance", band, common),
            *more,
        ),
    }
    fields["warnings"] = tuple(cautions("test", fields.get("warnings", ())))
    return Result(**defaults | fields)


def made_sites(count, failing_every=50):
    random = np.random.default_rng(1)
    points = shapely.points(random.normal([-4.2, 40.4], 0.3, (count, 2)))
    margins = [-3.0 if number % failing_every == 0 else 12.0 for number in range(count)]
    return [
        Feature("site", point, {"name": f"Mast {row}", "margin_db": db, "verdict": "pass" if db > 0 else "fail"})
        for row, (point, db) in enumerate(zip(points, margins, strict=True))
    ]


def area_km2(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(shape))[0]) / 1e6


def made_groups(count=6):
    """An M.1316 result with nested zones, the strongest group's first."""
    result = made_result()
    origin = geometry.Origin(latitude=PLACES["spain"][0], longitude=PLACES["spain"][1])
    zones = [
        Feature(kind, origin.to_degrees(geometry.circle(scale * (count - rank))), {"label": f"channel {rank + 1}"})
        for kind, scale in (("separation", 1), ("restriction_zone", 2), ("restriction_outline", 2.1))
        for rank in range(count)
    ]
    return made_result(features=(result.features[0], *zones), tables={})
