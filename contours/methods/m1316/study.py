"""What M.1316 reads of a study."""

from collections.abc import Iterator
from typing import Annotated

from contours.study.m1316 import MssSettings
from contours.study.model import Study
from contours.study.resolved import ResolvedStation
from contours.study.sections import SearchSettings
from contours.study.telescope import TelescopeSettings
from contours.study.usage import (
    EVERY_COMMAND,
    JUDGING,
    NO_COMMAND,
    OF_SITES,
    Command,
    Idle,
    MethodStudy,
    ReadBy,
    keys_under,
)


class ResolvedTelescope(TelescopeSettings):
    frequency_mhz: float
    bandwidth_khz: float
    threshold_dbw: float
    band_mhz: tuple[float, float]
    time_percent: float
    min_elevation_deg: float


class ResolvedSystem(MssSettings):
    trials: int


class M1316Study(MethodStudy):
    step: Annotated[int, ReadBy(JUDGING)]
    seed: Annotated[int, ReadBy(JUDGING)]
    telescope: Annotated[ResolvedTelescope, ReadBy(JUDGING, frequency_mhz=EVERY_COMMAND)]
    mss: Annotated[ResolvedSystem, ReadBy(JUDGING, height_m=EVERY_COMMAND, **{"land.height_m": EVERY_COMMAND})]
    station: Annotated[ResolvedStation, ReadBy(band_mhz=NO_COMMAND)]
    search: Annotated[
        SearchSettings,
        ReadBy(
            include_sea=JUDGING,
            azimuth_step_deg=EVERY_COMMAND,
            stop_at_terrain_edge=EVERY_COMMAND,
            max_distance_km=EVERY_COMMAND - OF_SITES,
            refine=NO_COMMAND,
            between_radials=NO_COMMAND,
        ),
    ]


def idle_settings(study: Study, command: Command) -> Iterator[Idle]:
    if command == "loss-map":
        return
    mss = study.mss
    has_mask, site_model = bool(mss.mask or mss.mask_file), mss.site_model if study.step > 1 else None
    has_eirp = "eirp" in (mss.power_reference, mss.mask_reference if has_mask else None)
    of_the_site = keys_under("mss", "land sea site_model terminal_horizon_deg annex2_beyond_terrain")
    of_the_search = keys_under(
        "search", "max_distance_km profile_step_m loss_step_m horizon_range_km include_sea stop_at_terrain_edge"
    )
    of_the_mask = keys_under(
        "mss", "mask_bandwidth_khz mask_reference duty_applies_to_mask power_control_applies_to_mask"
    )
    yield Idle(
        study.step == 1,
        f"model_margin_db clutter terrain station.horizon_file station.ground_height_m {of_the_search} {of_the_site}",
        "Step 1 knows nothing of the site",
    )
    yield Idle(study.step < 3, "mss.measurements_file", "only Step 3 takes measurements")
    yield Idle(not mss.measurements_file, "mss.measurement_radius_km", "there are no measurements")
    yield Idle(site_model == "terrain", "mss.terminal_horizon_deg", "the terrain gives each terminal its horizon")
    yield Idle(site_model == "terrain", "search.horizon_range_km", "each path gives its own angle of arrival")
    yield Idle(site_model == "horizon", "terrain.land_cover", "the horizon model takes only [clutter]")
    yield Idle(site_model == "horizon", "search.max_distance_km", "the horizon model reaches the edge of the beam")
    yield Idle(not has_mask, of_the_mask, "there is no mask")
    yield Idle(not has_eirp, "mss.peak_gain_dbi", "the power is at the antenna's input. See mss.power_reference")
