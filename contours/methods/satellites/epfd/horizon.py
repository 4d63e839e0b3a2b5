"""The horizon that hides satellites from the telescope: none, a measured one, or the terrain's."""

from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.tables import azimuth_ranges
from contours.engine.climate import PathClimate
from contours.engine.ground import Ground
from contours.engine.horizon import HorizonFinder
from contours.engine.models import LinkModels, model_kind
from contours.engine.radials import RadialFan
from contours.inputs.curves import read_horizon
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.epfd.sky import HORIZON_AZIMUTHS_DEG
from contours.study.base import with_values
from contours.study.completion import environment_dem
from contours.study.provenance import with_provenance
from contours.study.rerun import changes_since_saved, with_run
from contours.study.resolved import ResolvedClimate, narrowed
from contours.study.sections import SearchSettings
from data_fetch.progress import Progress
from propagation.arrays import Floats


class Skyline(NamedTuple):
    """`study` now records any terrain that was read."""

    study: EpfdStudy
    elevation_deg: Floats
    source: str
    warnings: tuple[Caution, ...] = ()
    provisional: bool = False
    mask_deg: Floats | None = None  # limits the pointing, but hides nothing


def _from_terrain(study: EpfdStudy, progress: Progress) -> Skyline:
    if environment_dem() and not study.terrain.dem and study.terrain.source != "smooth":
        study = with_values(study, {"terrain.dem": environment_dem()})
    if (height_m := study.station.height_m) is None:
        raise InputError(
            "The station has no antenna height. Give --height, or station.height_m, in metres above ground."
        )
    ground = Ground.of(study, study.terrain, progress)
    climate = narrowed(ResolvedClimate, study.climate)
    radius_km = LinkModels(model_kind(None), height_m, PathClimate(climate.delta_n, climate.n0)).earth_radius_km
    horizon = HorizonFinder(RadialFan(ground, SearchSettings()), height_m, radius_km).find(HORIZON_AZIMUTHS_DEG)
    used, warnings = with_run(study, ground.record(), study.provenance.input_sha256), ground.warnings()
    if horizon.cut_short.any():
        where = azimuth_ranges(HORIZON_AZIMUTHS_DEG, horizon.cut_short)
        fact = f"The terrain ends where higher ground could still raise the horizon, on {where}."
        warnings.append(Caution("horizon_cut_short", fact))
    source = "a smooth Earth" if ground.provisional else "the terrain"
    return Skyline(
        used, horizon.elevation_deg, source, (*warnings, *changes_since_saved(study, used)), ground.provisional
    )


def skyline_of(study: EpfdStudy, progress: Progress) -> Skyline:
    if not (file := study.station.horizon_file):
        return _unmeasured(study, progress)
    azimuths_deg, horizon_deg = measured = read_horizon(file, study.station.name)
    elevation_deg = np.interp(HORIZON_AZIMUTHS_DEG, azimuths_deg, horizon_deg, period=360)
    if not measured.is_mask:
        return Skyline(study, elevation_deg, file.name, measured.warnings)
    ground = _unmeasured(study, progress)
    warning = Caution(
        "scheduling_mask",
        f"{file.name} is a scheduling mask, which may be the dish's own limit. It limits the pointing, but hides no "
        "satellite.",
        "If it is the ground, give it as a table of azimuth_deg and horizon_deg.",
    )
    return ground._replace(warnings=(*ground.warnings, warning), mask_deg=elevation_deg)


def _unmeasured(study: EpfdStudy, progress: Progress) -> Skyline:
    if study.terrain_horizon:
        return _from_terrain(study, progress)
    return Skyline(with_provenance(study, terrain={}), np.zeros(len(HORIZON_AZIMUTHS_DEG)), "")
