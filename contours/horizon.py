"""The station's physical horizon, from the terrain or from a measurement."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.geometry import Floats
from contours.inputs.curves import read_horizon
from contours.site import Site
from contours.study.sections import SearchSettings
from propagation.interface import PropagationModel
from propagation.profile import Radial
from terrain.grids import HIGHEST_M
from terrain.surface import DEFAULT_STEP_M

_FIRST_LOOK_KM = 20.0
_FIRST_POINTS = 4000
_ROUNDING_KM = 0.1
_LABEL = "Finding the horizon"
_SHORT_HORIZON_VERSION = "0.1.0"


class Horizon(NamedTuple):
    elevation_deg: Floats
    cut_short: NDArray[np.bool_]  # the terrain ended where higher ground could still have raised it


def whole_steps_km(site: Site, distance_km: Floats | float) -> Floats:
    """Rounded up to a tested point, within the search's limit, so that radials have their points in the same places."""
    search = site.study.search
    step_km = search.loss_step_m / 1000
    steps = np.minimum(np.ceil(np.divide(distance_km, step_km) - 1e-9), np.floor(search.limit_km / step_km + 1e-9))
    return np.maximum(steps, 1) * step_km


def find_horizon(site: Site, model: PropagationModel, azimuths_deg: Floats) -> Horizon:
    """Look out to `search.horizon_range_km`, or as far as the highest mountain could rise above what is nearer.

    No other search setting may hide a ridge, so a finer profile step is followed near the station but a coarser never.
    """
    elevation_deg, seen_km = np.full(len(azimuths_deg), -90.0), np.zeros(len(azimuths_deg))
    if file := site.study.station.horizon_file:
        measured_azimuths_deg, measured_deg = read_horizon(file, site.name)
        return Horizon(np.interp(azimuths_deg, measured_azimuths_deg, measured_deg, period=360), seen_km > 0)
    range_km, near_step_m = site.study.search.horizon_range_km, min(site.study.search.profile_step_m, DEFAULT_STEP_M)

    horizon_km = np.zeros(len(azimuths_deg))

    def measure(_: int, radial: Radial) -> tuple[float, float, float]:
        x_km = np.arange(1, len(radial.height_m)) * radial.step_km
        slopes = (radial.height_m[1:] - radial.height_m[0] - site.height_m) / (1000 * x_km)
        steepest = np.argmax(slopes - x_km / (2 * model.earth_radius_km))
        return model.horizon_deg(radial.step_km, radial.height_m), x_km[-1], x_km[steepest]

    def look(indices: NDArray, lengths_km: Floats, step_m: float) -> None:
        chosen_deg = azimuths_deg[indices]
        outcomes = site.map_radials(chosen_deg, lengths_km, measure, _LABEL, allow_short=True, step_m=step_m)
        for index, outcome in zip(indices, outcomes, strict=True):
            if outcome:
                seen_km[index] = max(seen_km[index], outcome[1])
                if outcome[0] >= elevation_deg[index]:
                    elevation_deg[index], _, horizon_km[index] = outcome
        if not seen_km[indices].all():
            raise site.terrain.missing_error(chosen_deg, lengths_km)

    def rounded_up_km(distance_km: Floats) -> Floats:
        return np.maximum(np.ceil(np.minimum(distance_km, range_km) / _ROUNDING_KM - 1e-9), 1) * _ROUNDING_KM

    def needed_km() -> Floats:
        rise_km = (HIGHEST_M - site.terrain.ground_height_m) / 1000
        radius_km = model.earth_radius_km
        offset_km = radius_km * np.tan(np.radians(elevation_deg))
        return rounded_up_km(np.sqrt(offset_km**2 + 2 * radius_km * rise_km) - offset_km)

    first_km = rounded_up_km(np.full(len(azimuths_deg), min(_FIRST_LOOK_KM, _FIRST_POINTS * near_step_m / 1000)))
    look(np.arange(len(azimuths_deg)), first_km, near_step_m)
    farther = np.flatnonzero((needed_km() > first_km) & (seen_km > first_km - 1e-6))
    look(farther, needed_km()[farther], DEFAULT_STEP_M)
    site.terrain.note_horizon(azimuths_deg, horizon_km)
    return Horizon(elevation_deg, seen_km < needed_km() - 1e-6)


def horizon_warnings(site: Site) -> list[str]:
    search, usual_km = site.study.search, SearchSettings().horizon_range_km
    if site.study.station.horizon_file or site.provisional:
        return []
    warnings = []
    if search.horizon_range_km < usual_km:
        warnings.append(
            f"The horizon is sought out to {search.horizon_range_km:g} km only. Higher ground beyond would raise the "
            "station's gain, and the zone may be too small. See search.horizon_range_km."
        )
    if site.study.provenance.version == _SHORT_HORIZON_VERSION and search.limit_km < search.horizon_range_km:
        warnings.append(
            f"This study was saved when search.max_distance_km also ended the horizon, at {search.limit_km:g} km. The "
            f"horizon is now sought out to {search.horizon_range_km:g} km, so the zone may differ from the saved one."
        )
    return warnings
