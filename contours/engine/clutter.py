"""Apply a study's P.2108 clutter to a propagation model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contours.core.caution import Caution, not_used
from contours.study.base import value_at
from contours.study.model import Study
from contours.study.sections import ClutterSettings, EndClutter
from propagation import p2108
from propagation.clutter import ClutterLoss
from propagation.interface import Floats
from propagation.link import Link

SUBURBAN_ROOFS_M = p2108.CATEGORIES["suburban"].height_m
_SURFACE_MODEL_M = 10.0  # terrain finer than this can show single buildings


def roofs_m(end: EndClutter) -> float:
    return end.clutter_height_m or (p2108.CATEGORIES[end.category].height_m if end.category else SUBURBAN_ROOFS_M)


def clutter_of(link: Link, settings: ClutterSettings) -> tuple[Link, ClutterLoss]:
    """The link with its antennas raised to the top of their clutter, and the loss to add to its paths."""
    ends = {"transmitter_height_m": settings.transmitter, "receiver_height_m": settings.station}
    height_gain_db, location_percents = 0.0, {}
    raised: dict[str, Any] = {}
    for name, end in ends.items():
        if end and end.category:
            street = {"street_width_m": end.street_width_m} if end.street_width_m else {}
            height_gain_db += p2108.height_gain_loss_db(
                link.frequency_ghz, getattr(link, name), end.category, roofs_m(end), **street
            )
            raised[name] = max(getattr(link, name), roofs_m(end))  # or the low antenna would be counted twice
        elif end and end.location_percent and getattr(link, name) < roofs_m(end):  # §3.2 is for one under the roofs
            location_percents[name] = end.location_percent

    def towns_db(distance_km: Floats, percents: list[float]) -> Floats:
        """§3.2 does not hold under 250 m, nor at both ends under 1 km: there, count nothing or only the lesser end."""
        if not percents:
            return np.zeros(len(distance_km))
        valid_km = np.maximum(distance_km, p2108.MIN_DISTANCE_KM)
        each_db = np.array([p2108.statistical_loss_db(link.frequency_ghz, valid_km, p) for p in percents])
        is_short = distance_km < p2108.MIN_DISTANCE_BOTH_ENDS_KM - 1e-9
        both_db = np.where(is_short, each_db.min(axis=0), each_db.sum(axis=0))
        return np.where(distance_km < p2108.MIN_DISTANCE_KM - 1e-9, 0.0, both_db)

    def loss_db(distance_km: Floats, at_sea: ArrayLike) -> Floats:
        """A transmitter at sea has no town round it."""
        found_db = towns_db(distance_km, list(location_percents.values()))
        if np.any(at_sea):
            at_station = [percent for name, percent in location_percents.items() if name == "receiver_height_m"]
            found_db = np.where(at_sea, towns_db(distance_km, at_station), found_db)
        return height_gain_db + found_db

    return replace(link, **raised), loss_db


def clutter_warnings(
    study: Study, transmitter_heights_m: Collection[float], terrain: Mapping[str, Any]
) -> list[Caution]:
    """Where a clutter loss was left out because its model does not hold, and where it may be counted twice."""
    clutter, warnings = study.clutter, []
    ends = {"station": [study.station.height_m or 0.0], "transmitter": transmitter_heights_m}
    modelled = [f"clutter.{name}" for name in ends if getattr(clutter, name)]
    terminal = [f"clutter.{name}_terminal" for name in ends if getattr(clutter, f"{name}_terminal")]
    fixed = [key for key in ("clutter.station_loss_db", "base_station.clutter_db", *terminal) if value_at(study, key)]
    for key in terminal:
        top_m, heights_m = value_at(study, key).clutter().height_m, ends[key.split(".")[1].removesuffix("_terminal")]
        if any(height_m >= top_m for height_m in heights_m):
            fact = f"{key} is {top_m:g} m high, so it gives no loss to an antenna of {max(heights_m):g} m."
            warnings.append(Caution("not_used", fact))
    if study.base_station.clutter_db and clutter.transmitter_terminal:
        fact = "base_station.clutter_db and clutter.transmitter_terminal count the same clutter."
        warnings.append(Caution("clutter_twice", fact, "Keep one."))
    has_buildings = any(layer.mode == "add" for layer in study.terrain.dem)
    if has_buildings and modelled:
        warnings.append(not_used(", ".join(modelled), "the terrain's added layers hold the clutter itself"))
        modelled = []
    for key in modelled:
        end, heights_m = value_at(study, key), ends[key.removeprefix("clutter.")]
        if any(height_m >= roofs_m(end) for height_m in heights_m):
            fact = (
                f"{key} gives no loss to an antenna {roofs_m(end):g} m high or more, such as this one of "
                f"{max(heights_m):g} m: P.2108 is for antennas under the roofs."
            )
            warnings.append(Caution("not_used", fact, f"If those are higher, give {key}.clutter_height_m."))
    if study.base_station.clutter_db and "clutter.transmitter" in modelled:
        fact = "base_station.clutter_db and clutter.transmitter count the same clutter twice."
        warnings.append(Caution("clutter_twice", fact, "Keep one."))
    is_fine = 0 < terrain.get("finest_resolution_m", 0) < _SURFACE_MODEL_M
    if (has_buildings or study.terrain.land_cover) and fixed:
        fact = f"{' and '.join(fixed)} and the cover on the terrain may count the same clutter twice."
        warnings.append(Caution("clutter_twice", fact))
    elif (is_fine or terrain.get("source") == "copernicus") and (counted := [*modelled, *fixed]):
        fact = (
            f"The terrain may be a surface model, with roofs and trees in it. If so, {' and '.join(counted)} would "
            "count the clutter twice and make the zone too small."
        )
        warnings.append(Caution("clutter_twice", fact, "Leave that out, or use bare ground."))
    return warnings
