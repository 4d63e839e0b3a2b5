"""The row of each site in a screening, from its verdicts at all the stations, and the warnings about such rows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from contours.core.tables import listed, rounded
from contours.inputs.sites import SiteList
from contours.results.verdicts import Judged
from propagation.arrays import Floats
from terrain.surface import DEFAULT_STEP_M

_LIMIT_COLUMNS = ("max_eirp_dbm", "allowance_eirp_dbm")
_ZONE_KINDS = ("coordination_zone", "restriction_zone", "separation")  # the first of these is what `inside` means
_MOST_ROWS_SHOWN = 20
Cures = Mapping[int, Mapping[str, float | None]]  # by site, in place of its worst station's own


def input_columns(sites: SiteList, taken: set[str]) -> dict[str, list[str]]:
    """The file's own columns. One whose heading is blank, repeated or also ours gets a prefix."""
    columns, taken = {}, {heading.casefold() for heading in taken}  # a GeoPackage's names have no case
    for position, heading in enumerate(sites.headers):
        while not heading or heading.casefold() in taken:
            heading = f"input_{heading or position + 1}"
        taken.add(heading.casefold())
        columns[heading] = [row[position] if position < len(row) else "" for row in sites.rows]
    return columns


def _inside(judged: Sequence[Judged]) -> list[bool]:
    """Any station's zone."""
    places, inside = judged[0].places, np.zeros(len(judged[0].ranks), bool)
    for features in (each.found.zone.features for each in judged):
        kind = next(kind for kind in _ZONE_KINDS if any(feature.kind == kind for feature in features))
        area = shapely.union_all([feature.geometry for feature in features if feature.kind == kind])
        inside |= shapely.intersects_xy(area, places.longitude, places.latitude)
    return inside.tolist()


def _lowest_bounds_dbm(judged: Sequence[Judged]) -> Floats:
    """Of the stations at which each site was skipped; infinite if there is none."""
    return np.fmin.reduce(np.floor([each.bounds.limits_dbm for each in judged]), initial=np.inf)


def _lowest_limits(judged: Sequence[Judged], key: str) -> list[float]:
    """Infinite if no station gives one, and NaN where nothing is left. A skipped station counts by its bound."""
    lowest_dbm = _lowest_bounds_dbm(judged)
    for each in (each for each in judged if key in each.found.columns):
        given = {index: found.figures[key] for index, found in each.found.by_site.items() if key in found.figures}
        lowest_dbm[list(given)] = np.minimum(lowest_dbm[list(given)], np.array(list(given.values()), float))
    return lowest_dbm.tolist()


def site_rows(judged: Sequence[Judged], cures: Cures, failed: Sequence[str]) -> list[dict[str, Any]]:
    """Each for its worst station."""
    places, inside, worst = judged[0].places, _inside(judged), np.argmin([each.ranks for each in judged], axis=0)
    each_site = np.arange(len(worst))
    positions = zip(
        rounded(np.array([each.places.distance_km for each in judged])[worst, each_site], 4),
        rounded(np.array([each.places.azimuth_deg for each in judged])[worst, each_site], 4),
        rounded(places.latitude, 7),
        rounded(places.longitude, 7),
        strict=True,
    )
    rows, lowest_dbm = [], {key: _lowest_limits(judged, key) for key in _LIMIT_COLUMNS}
    for index, (distance_km, azimuth_deg, latitude, longitude) in enumerate(positions):
        row = {
            "distance_km": distance_km,
            "azimuth_deg": azimuth_deg,
            "inside": None if distance_km is None else inside[index],
            "station": None if distance_km is None else judged[worst[index]].run.name,
            "list": places.rows[index].list_name,
            "site_latitude": latitude,
            "site_longitude": longitude,
            "file_row": places.rows[index].row_number,
            **judged[worst[index]].row(index),
            **cures.get(index, {}),
        }
        if row["verdict"] != "error" and (failed or len(judged) > 1):
            row |= {key: rounded(each[index], 2) for key, each in lowest_dbm.items() if each[index] != math.inf}
            if lacking := [*failed, *(each.run.name for each in judged if index in each.places.errors)]:
                note = f"It was not judged against {listed(lacking, 3)}. {row.get('note', '')}"
                row |= {"note": note.strip(), "tested": row["verdict"] == "fail"}
        rows.append(row)
    return rows


def row_warnings(judged: Sequence[Judged], rows: Sequence[Mapping[str, Any]], errors: Mapping[int, str]) -> list[str]:
    places = judged[0].places
    notes = [
        f"Row {places.rows[index].row_number}{f' of {name}' if (name := places.rows[index].list_name) else ''} was not "
        f"judged. {reason}"
        for index, reason in list(errors.items())[:_MOST_ROWS_SHOWN]
    ]
    if len(errors) > _MOST_ROWS_SHOWN:
        notes.append(f"{len(errors) - _MOST_ROWS_SHOWN} more rows were not judged: see the note column of sites.csv.")
    if outside := [
        places.name(index)
        for index, row in enumerate(rows)
        if row.get("verdict_alone", row["verdict"]) == "fail" and not row["inside"]
    ]:
        why = judged[0].found.why_outside
        notes.append(f"These sites fail although they are outside the zone: {listed(outside, 10)}. {why}")
    if unheard := [
        places.name(index)
        for index, row in enumerate(rows)
        if row["verdict"] == "pass" and not row["tested"] and not any(each.row(index)["tested"] for each in judged)
    ]:
        notes.append(
            f"These sites are outside the station's band, so they pass untested, which does not show that they are "
            f"safe: {listed(unheard, 10)}."
        )
    bounds_dbm = zip(rows, _lowest_bounds_dbm(judged).tolist(), strict=True)
    if bounded := [places.name(index) for index, (row, dbm) in enumerate(bounds_dbm) if row.get("max_eirp_dbm") == dbm]:
        notes.append(
            f"For these sites, max_eirp_dbm is a cautious bound from a station that no terrain could make them harm, "
            f"so more may be allowed: {listed(bounded, 3)}. Check a site against that station alone for its limit."
        )
    if any(each.run.study.search.profile_step_m > DEFAULT_STEP_M for each in judged):
        notes.append(f"Heights over {DEFAULT_STEP_M:g} m apart can change a verdict. See search.profile_step_m.")
    return notes
