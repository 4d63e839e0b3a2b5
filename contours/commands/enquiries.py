"""What the app asks of a prepared station: one site, and the places round it."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from contours.commands.screening import own_columns
from contours.core.errors import InputError
from contours.core.geometry import Origin
from contours.core.tables import rows_of
from contours.engine.cures import cures_of
from contours.engine.licences import NO_LICENCE
from contours.engine.places import unlisted
from contours.engine.radials import Indices
from contours.engine.station import PreparedStation
from contours.engine.verdicts import Verdicts
from contours.inputs.sites import SiteList, read_columns
from contours.results.site_rows import input_columns, site_columns

Row = dict[str, Any]
_STEPS_OUT = 13  # from a site to the edge of the places tried round it


class UsualTransmitter(NamedTuple):
    """What stands in for the columns that a site leaves blank."""

    height_m: float
    eirp_dbm: float
    frequency_ghz: float | None
    bandwidth_mhz: float
    tilt_deg: float
    turn_deg: float  # from the station
    has_aim: bool


def one_site(columns: Mapping[str, str]) -> SiteList:
    """From its cells, under the headings of a site list."""
    sites = read_columns(columns)[0]
    if sites.errors:
        raise InputError(sites.errors[0])
    return sites


def row_of(station: PreparedStation, site: SiteList) -> Row:
    """Its row of `check`, but for `inside`, which would need the zone. `warnings` names what was not used."""
    verdicts = station.assess(site)
    columns = site_columns(verdicts, cures_of(verdicts), own_columns(verdicts), None)
    (row,) = rows_of(input_columns(site, {*columns, "warnings"}) | columns)
    unused = (text for each in verdicts.assessments for text in each.unused_columns())
    return row | {"warnings": list(dict.fromkeys([*site.warnings, *unused]))}


def rows_round(station: PreparedStation, site: SiteList, radius_km: float) -> list[Row]:
    """The same transmitter at evenly spaced places in a circle, the nearest first, with how far each is."""
    (planned,), steps = site.sites, np.arange(-_STEPS_OUT, _STEPS_OUT + 1)
    east, north = (each.ravel() for each in np.meshgrid(steps, steps))
    order = np.argsort(np.hypot(east, north), kind="stable")
    order = order[np.hypot(east, north)[order] < _STEPS_OUT]
    away_km = np.hypot(east, north)[order] * radius_km / _STEPS_OUT
    bearings_deg = np.degrees(np.arctan2(east, north))[order] % 360
    places = Origin(latitude=planned.latitude, longitude=planned.longitude).towards(bearings_deg, away_km)

    # They are rounded as an address holds them, so that asking again gives the same answer.
    positions = zip(places["latitude"].round(5).tolist(), places["longitude"].round(5).tolist(), strict=True)
    moved = unlisted([replace(planned, latitude=latitude, longitude=longitude) for latitude, longitude in positions])
    columns = site_columns(station.assess(moved), {}, {}, None)
    kept = ("site_latitude", "site_longitude", "verdict", "margin_db", "max_eirp_dbm", "allowance_eirp_dbm")
    own = {"away_km": away_km.round(3).tolist(), "bearing_deg": bearings_deg.round().tolist()}
    return rows_of({name: columns[name] for name in kept if name in columns} | own)


def usual_transmitter(station: PreparedStation) -> UsualTransmitter | None:
    """None under a method that has its own test of a site."""
    if (dish := station.dishes[0]).site_test:
        return None
    far_ends, usual = dish.coupling.far_ends, dish.coupling.transmitter
    turn_deg, tilt_deg = far_ends.usual_aim
    channel = usual.frequency_ghz, usual.bandwidth_mhz
    return UsualTransmitter(usual.height_m, usual.eirp_dbm, *channel, tilt_deg, turn_deg, far_ends.has_aim)


class _ForStrangers(PreparedStation):
    def assess(self, sites: SiteList, *, for_sum: bool = False, replaces: Indices | None = None) -> Verdicts:
        """No site replaces a licence, since its answer would then tell of that licence."""
        return super().assess(sites, for_sum=for_sum, replaces=np.full(len(sites.sites), NO_LICENCE))


def for_strangers(station: PreparedStation) -> PreparedStation:
    """The licences count as before, but no answer can name one. Their operators are kept, for each one's share."""
    if station.licensed is None:
        return station
    unnamed: dict[str, Any] = {"name": "", "id": None, "mast": None, "list_name": None}
    sites = [
        replace(site, **unnamed, operator=site.holder or None, error=site.error and "Its row is bad.")
        for site in station.licensed.sites
    ]
    parts = {each.name: getattr(station, each.name) for each in fields(station) if each.init}
    return replace(_ForStrangers(**parts), licensed=unlisted(sites))


def as_json(row: Mapping[str, Any]) -> Row:
    """JSON has no infinity. A row's note says where every power passes."""
    return {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
