"""Make the station and the dishes of a zone's study whole."""

import os

from contours.core.errors import InputError
from contours.inputs.coordinates import format_position
from contours.study.model import Study
from contours.study.presets import with_presets
from contours.study.provenance import derive
from contours.study.station import FALLBACK, POSITION, SAME_CLIMATE_DEG, implied_method, is_near, with_entry


def with_station(study: Study) -> Study:
    """The study with its station whole, and its method."""
    study = with_entry(study)
    study = with_presets(derive(study, "the study's presets and tables", {"method": implied_method(study)}))
    station = study.station
    if station.latitude is None and station.longitude is None:
        raise InputError(
            "No station is given. Name one with --station (see `contour stations`), give --lat, --lon and --height, "
            "or give a study file with a [station] table."
        )
    if station.latitude is None or station.longitude is None:
        raise InputError("The station has only one coordinate. Give both its latitude (--lat) and longitude (--lon).")
    if station.height_m is None:
        raise InputError(
            "The station has no antenna height. Give --height, or station.height_m, in metres above ground."
        )
    label = format_position(station.latitude, station.longitude, mark="")
    study = derive(study, "the position", {"station.name": label}, POSITION)
    return derive(study, FALLBACK, {"method": "srs"}, ["station.name"])


def with_dishes(study: Study) -> Study:
    """The study with each of its further dishes whole. They share its method, its climate and all else."""
    if not study.dishes:
        return study
    alone = [with_station(type(study)(station=dish)) for dish in study.dishes]
    for dish in (each.station for each in alone):
        if not is_near(study, dish.latitude or 0.0, dish.longitude or 0.0):
            raise InputError(
                f"The dish {dish.name} is over {SAME_CLIMATE_DEG:g}° from {study.station.name}, too far to share its "
                "climate. Check its position, or give it a study of its own."
            )
    return study.model_copy(update={"dishes": tuple(each.station for each in alone)})


def environment_dem() -> list[str]:
    return [path for path in os.environ.get("CONTOUR_DEM", "").split(os.pathsep) if path]
