"""The station's physical horizon, from the terrain or from a measurement."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.geometry import Floats
from contours.inputs.curves import read_horizon
from contours.site import Site
from propagation.interface import PropagationModel
from propagation.profile import Radial
from terrain.grids import HIGHEST_M

_FIRST_LOOK_KM = 20.0


class Horizon(NamedTuple):
    elevation_deg: Floats
    cut_short: NDArray[np.bool_]  # the terrain ended where higher ground could still have raised it


def whole_steps_km(site: Site, distance_km: Floats | float) -> Floats:
    """Rounded up to a tested point, within the search's limit, so that radials have their points in the same places."""
    search = site.study.search
    step_km = search.loss_step_m / 1000
    steps = np.minimum(np.ceil(np.divide(distance_km, step_km) - 1e-9), np.floor(search.limit_km / step_km + 1e-9))
    return np.maximum(steps, 1) * step_km


def find_horizon(site: Site, model: PropagationModel, azimuths_deg: Floats, range_km: float) -> Horizon:
    """Look out to `range_km`, or only as far as the highest mountain on Earth could rise above what is nearer."""
    elevation_deg, seen_km = np.full(len(azimuths_deg), np.nan), np.zeros(len(azimuths_deg))
    if file := site.study.station.horizon_file:
        measured_azimuths_deg, measured_deg = read_horizon(file, site.name)
        return Horizon(np.interp(azimuths_deg, measured_azimuths_deg, measured_deg, period=360), seen_km > 0)

    horizon_km = np.zeros(len(azimuths_deg))

    def measure(_: int, radial: Radial) -> tuple[float, float, float]:
        x_km = np.arange(1, len(radial.height_m)) * radial.step_km
        slopes = (radial.height_m[1:] - radial.height_m[0] - site.height_m) / (1000 * x_km)
        steepest = np.argmax(slopes - x_km / (2 * model.earth_radius_km))
        return model.horizon_deg(radial.step_km, radial.height_m), x_km[-1], x_km[steepest]

    def look(indices: NDArray, lengths_km: Floats) -> None:
        outcomes = site.map_radials(azimuths_deg[indices], lengths_km, measure, "Finding the horizon", allow_short=True)
        if None in outcomes:
            raise site.terrain.missing_error(azimuths_deg[indices], lengths_km)
        elevation_deg[indices], seen_km[indices], horizon_km[indices] = np.reshape(np.array(outcomes), (-1, 3)).T

    def needed_km() -> Floats:
        rise_km = (HIGHEST_M - site.terrain.ground_height_m) / 1000
        radius_km = model.earth_radius_km
        offset_km = radius_km * np.tan(np.radians(elevation_deg))
        return whole_steps_km(site, np.minimum(range_km, np.sqrt(offset_km**2 + 2 * radius_km * rise_km) - offset_km))

    first_km = whole_steps_km(site, np.full(len(azimuths_deg), min(_FIRST_LOOK_KM, range_km)))
    look(np.arange(len(azimuths_deg)), first_km)
    farther = np.flatnonzero(needed_km() > first_km)
    look(farther, needed_km()[farther])
    site.terrain.note_horizon(azimuths_deg, horizon_km)
    return Horizon(elevation_deg, seen_km < needed_km() - 1e-6)
