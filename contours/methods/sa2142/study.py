"""What SA.2142 reads of a study."""

from collections.abc import Iterator
from typing import Annotated

from contours.study.model import Study
from contours.study.provenance import USER
from contours.study.sa2142 import BaseStationSection, CriterionSettings, OrbitSettings, PointingSettings
from contours.study.usage import (
    DRAWING_AT_RANDOM,
    EVERY_COMMAND,
    JUDGING,
    NO_COMMAND,
    OF_GRIDS,
    OF_SITES,
    Command,
    Idle,
    MethodStudy,
    ReadBy,
    keys_under,
)

_OF_THE_CONTOUR = JUDGING - OF_GRIDS - {"aggregate"}


class ResolvedCriterion(CriterionSettings):
    level_dbw: float
    reference_bandwidth_mhz: float
    time_percent: float


class Sa2142Study(MethodStudy):
    base_station: Annotated[
        BaseStationSection,
        ReadBy(
            JUDGING, height_m=EVERY_COMMAND, clutter_db=JUDGING - {"explain --azimuth"}, horizon_deg=_OF_THE_CONTOUR
        ),
    ]
    criterion: Annotated[
        ResolvedCriterion,
        ReadBy(JUDGING, aggregation_db=OF_SITES, station_gain=OF_SITES, percentages_per_decade=_OF_THE_CONTOUR),
    ]
    pointing: Annotated[
        PointingSettings,
        ReadBy(
            JUDGING, deep_space=EVERY_COMMAND, azimuth_deg=NO_COMMAND, elevation_deg=NO_COMMAND, tracking=NO_COMMAND
        ),
    ]
    seed: Annotated[int, ReadBy(DRAWING_AT_RANDOM)]


class TrackingStudy(Sa2142Study):
    orbit: Annotated[OrbitSettings, ReadBy(JUDGING)]


_ELEMENTS = "row_spacing column_spacing element_gain_dbi element_azimuth_width_deg element_elevation_width_deg"
_SUBARRAYS = "subarray_elements subarray_spacing subarray_tilt_deg"
_ARRAY = f"{_ELEMENTS} {_SUBARRAYS} front_to_back_db side_lobe_limit_db correlation floor_dbi beam"
_TERMINALS = "azimuth_sigma_deg azimuth_limit_deg range_sigma_m"


def idle_settings(study: Study, command: Command) -> Iterator[Idle]:
    station, method = study.base_station, study.method
    is_measured = bool(station.pattern_file or station.gain_distribution_file)
    has_power = station.eirp_dbm is not None or station.power_dbm is not None
    yield Idle(method != "eess-gso", "pointing.gso_longitudes_deg", "only eess-gso points at such a satellite")
    yield Idle(method == "eess-gso", "pointing.min_elevation_deg pointing.horizon_clearance_deg", "the dish is fixed")
    yield Idle(
        study.source_of("frequency_ghz") == USER
        and (
            study.source_of("pointing.min_elevation_deg") == USER
            or study.pointing.min_elevation_deg != 10
            or command == "loss-map"
        ),
        "pointing.deep_space",
        "SA.2142 has its 10° only at 37–38 GHz (Annex 1, §5), and only where no lowest elevation is given",
    )
    yield Idle(method == "srs" and command == "explain of a site", "base_station.horizon_deg", "it only draws the zone")
    is_contour_alone = command in ("build", "verify") and not study.search.between_radials
    yield Idle(is_contour_alone, "base_station.clutter_db", "the radial contour takes no clutter at the base station")
    yield Idle(method != "srs", "criterion.crewed", "it belongs to space research")
    yield Idle(study.source_of("criterion.time_percent") == USER, "criterion.crewed", "the percentage is given")
    yield Idle(method == "srs", "criterion.aggregation_db criterion.station_gain", "Annex 4 is for Earth exploration")
    yield Idle(station.eirp_dbm is not None, "base_station.ohmic_loss_db", "an e.i.r.p. already counts it")
    yield Idle(
        is_measured, keys_under("base_station", f"{_ARRAY} {_TERMINALS} terminal_height_m"), "the gain is measured"
    )
    yield Idle(is_measured and has_power, "base_station.rows base_station.columns", "the gain is measured")
    yield Idle(
        bool(station.gain_distribution_file),
        keys_under("base_station", "tilt_deg panel_offset_deg horizon_deg"),
        "a measured distribution is already towards the station",
    )
    yield Idle(station.subarray_elements == 1, "base_station.subarray_spacing", "there are no sub-arrays")
    yield Idle(bool(station.fixed_terminals), keys_under("base_station", _TERMINALS), "the terminals are fixed")
    yield Idle(
        station.range_sigma_m is None and not station.fixed_terminals,
        "base_station.terminal_height_m",
        "the cell's size follows the mast unless base_station.range_sigma_m is given",
    )
