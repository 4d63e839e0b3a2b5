"""The settings that SA.2142 fills in from the service and the frequency."""

from typing import Literal, cast

from contours.core.errors import InputError
from contours.study.model import Study
from contours.study.provenance import derive
from contours.study.station import FALLBACK
from stations.criteria import Criterion as ServiceCriterion
from stations.criteria import earth_station_criterion

HIGH_BAND_FROM_GHZ = 30.0  # where SA.509 ends, between the Recommendation's two bands
_SOURCE = "SA.2142"
_DIAMETERS_M = {"srs": 34.0, "eess-ngso": 15.0, "eess-gso": 6.5}  # side lobes past 1° do not depend on these


def standard_criterion(study: Study) -> ServiceCriterion | None:
    """The service's own, at the study's frequency."""
    service = cast(Literal["srs", "eess-ngso", "eess-gso"], study.method)
    return earth_station_criterion(service, study.frequency_ghz or 0.0, study.criterion.crewed)


def _with_criterion(study: Study, frequency_ghz: float) -> Study:
    depends_on = ["method", "frequency_ghz"]
    if standard := standard_criterion(study):
        if study.criterion.level_dbw is None and study.criterion.reference_bandwidth_mhz not in (
            None,
            standard.reference_bandwidth_mhz,
        ):
            raise InputError("criterion.reference_bandwidth_mhz is given without criterion.level_dbw. Give both.")
        level = {
            "criterion.level_dbw": standard.level_dbw,
            "criterion.reference_bandwidth_mhz": standard.reference_bandwidth_mhz,
        }
        study = derive(study, standard.source, level, depends_on)
        time = {"criterion.time_percent": standard.time_percent}
        study = derive(study, standard.source, time, [*depends_on, "criterion.crewed"])
    criterion = study.criterion
    if None in (criterion.level_dbw, criterion.reference_bandwidth_mhz, criterion.time_percent):
        bands = "25.5–27 GHz and 37–38 GHz" if study.method == "srs" else "25.5–27 GHz"
        raise InputError(
            f"SA.2142 has a criterion for {study.method} in {bands}, not at {frequency_ghz:g} GHz. Change the "
            "frequency, or give your own criterion.level_dbw, criterion.reference_bandwidth_mhz and "
            "criterion.time_percent. For other bands and services, see `contour presets`."
        )
    return study


def _with_power(study: Study) -> Study:
    if levels_dbm := study.base_station.eirp_levels_dbm:
        highest = {"base_station.eirp_dbm": max(levels_dbm)}
        study = derive(study, "the highest level", highest, ["base_station.eirp_levels_dbm"])
        if study.base_station.eirp_dbm != max(levels_dbm):
            raise InputError("base_station.eirp_dbm and base_station.eirp_levels_dbm each set the power. Keep one.")
    return study


def with_defaults(study: Study) -> Study:
    deep_space = study.pointing.deep_space
    if deep_space and study.method != "srs":
        raise InputError(f"pointing.deep_space belongs to the method srs, not {study.method}. Leave it out.")
    if study.method == "eess-gso" and not study.pointing.gso_longitudes_deg:
        raise InputError("The method eess-gso needs the satellite's longitude. Give --gso-longitude, such as 0.")
    frequency_ghz = study.frequency_ghz or (37.5 if deep_space else 26.0)
    study = derive(study, _SOURCE, {"frequency_ghz": frequency_ghz}, ["method", "pointing.deep_space"])
    if (band_mhz := study.station.band_mhz) and not band_mhz[0] <= round(1000 * frequency_ghz, 6) <= band_mhz[1]:
        raise InputError(f"The frequency, {frequency_ghz:g} GHz, is outside station.band_mhz. Change one of them.")
    study = _with_power(_with_criterion(study, frequency_ghz))
    if study.method != "eess-gso":
        elevation = {
            "pointing.min_elevation_deg": 10.0 if deep_space and frequency_ghz > HIGH_BAND_FROM_GHZ else 5.0
        }  # Annex 1, §5
        study = derive(study, _SOURCE, elevation, ["method", "pointing.deep_space", "frequency_ghz"])
    if study.antenna.pattern_file is None:
        pattern = "sa509" if study.method == "srs" and frequency_ghz < HIGH_BAND_FROM_GHZ else "ap8"
        study = derive(
            study, _SOURCE, {"antenna.pattern": pattern}, ["method", "frequency_ghz", "antenna.pattern_file"]
        )
    if study.antenna.peak_gain_dbi is None:
        diameter = {"station.diameter_m": _DIAMETERS_M[str(study.method)]}
        study = derive(study, FALLBACK, diameter, ["method", "antenna.peak_gain_dbi"])
    return study
