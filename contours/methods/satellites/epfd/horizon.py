"""The horizon that hides satellites from the telescope: none, a measured one, or the terrain's."""

from typing import NamedTuple

import numpy as np

from contours.geometry import Floats
from contours.inputs.curves import read_horizon
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.epfd.sky import HORIZON_AZIMUTHS_DEG
from contours.progress import Progress
from contours.study.provenance import Provenance, derive, with_provenance
from contours.study.settle import FOUND_TERRAIN, TERRAIN_REASONS, TERRAIN_SOURCE


class Skyline(NamedTuple):
    """`study` now records any terrain that was read."""

    study: EpfdStudy
    elevation_deg: Floats
    source: str
    warnings: tuple[str, ...] = ()
    provisional: bool = False


def _from_terrain(study: EpfdStudy, progress: Progress) -> Skyline:
    from contours.horizon import find_horizon
    from contours.record import azimuth_ranges, site_record
    from contours.site import Site
    from contours.study.model import Study

    # A zone's study of the same place, with any method: only its terrain and its effective Earth radius are used.
    station = study.station.model_copy(update={"diameter_m": None, "band_mhz": None})
    zone = Study(method="srs", station=station, terrain=study.terrain, climate=study.climate)
    site = Site(zone.model_copy(update={"provenance": Provenance(terrain=study.provenance.terrain)}))
    site.progress, range_km = progress, site.study.search.horizon_range_km
    assert site.study.frequency_ghz is not None
    horizon = find_horizon(site, site.model(site.study.frequency_ghz, site.height_m), HORIZON_AZIMUTHS_DEG)
    warnings = []
    if horizon.cut_short.any():
        where = azimuth_ranges(HORIZON_AZIMUTHS_DEG, horizon.cut_short)
        warnings.append(f"The terrain ends where higher ground could still raise the horizon, on {where}.")
    record = site_record(site, warnings, range_km)
    used: Study = record["study"]
    study = study.model_copy(update={"terrain": site.study.terrain})
    study = derive(study, FOUND_TERRAIN, {TERRAIN_SOURCE: used.terrain.source}, TERRAIN_REASONS)
    study = with_provenance(study, terrain=used.provenance.terrain)
    source = "a smooth Earth" if site.provisional else "the terrain"
    return Skyline(study, horizon.elevation_deg, source, record["warnings"], site.provisional)


def skyline_of(study: EpfdStudy, progress: Progress) -> Skyline:
    if file := study.station.horizon_file:
        azimuths_deg, horizon_deg = read_horizon(file, study.station.name)
        return Skyline(study, np.interp(HORIZON_AZIMUTHS_DEG, azimuths_deg, horizon_deg, period=360), file.name)
    if study.terrain_horizon:
        return _from_terrain(study, progress)
    return Skyline(with_provenance(study, terrain={}), np.zeros(len(HORIZON_AZIMUTHS_DEG)), "")
