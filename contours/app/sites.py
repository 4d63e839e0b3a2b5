"""Try a site: its row of `check`, its path, and the places round it."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from contours import InputError, PreparedStation
from contours.app.caps import CAPS
from contours.app.guard import HasToken
from contours.app.served import Choice, Server
from contours.commands.enquiries import as_json, one_site, row_of, rows_round
from contours.commands.zones import explained_site
from contours.core.caution import for_lay_readers
from contours.core.display import PathPicture
from contours.inputs.sites import SiteList

router = APIRouter(tags=["Try a site"])
_PROFILE_POINTS = 400
_MOST_COLUMNS, _LONGEST_CELL = 40, 400


class Enquiry(Choice):
    """Any other column of a site list may be given too. The study's transmitter stands in for what is left out."""

    model_config = ConfigDict(extra="ignore")

    latitude: float = Field(ge=-90, le=90, description="WGS84 degrees.")
    longitude: float = Field(ge=-180, le=180)
    height_m: float | None = Field(None, description="Of the antenna, above the ground.")
    eirp_dbm: float | None = None
    frequency_ghz: float | None = None
    bandwidth_mhz: float | None = None
    azimuth_deg: float | None = Field(None, description="Of the panel, clockwise from north.")
    tilt_deg: float | None = Field(None, description="Negative is down.")
    on: date | None = Field(None, description="The day whose licences count. Default: today.")


class NearbyEnquiry(Enquiry):
    radius_km: float = Field(1.0, ge=0.05, le=CAPS.nearby_km)


class SiteRow(BaseModel):
    """A row of sites.csv, with all its other columns."""

    model_config = ConfigDict(extra="allow")

    verdict: Literal["pass", "fail", "untested", "error"]
    margin_db: float | None
    max_eirp_dbm: float | None = None
    allowance_eirp_dbm: float | None = None


class Profile(BaseModel):
    """Heights are bent over the effective Earth, so that rays are straight. Distances are from the station."""

    x_km: list[float]
    ground_m: list[float]
    tops_m: Sequence[float] = Field(description="Of the station's antenna and the site's.")
    obstacles: list[Sequence[float]] = Field(
        description="Each horizon that breaks the line of sight: its distance, its bent height and its true height."
    )


class PathAnswer(BaseModel):
    budget: list[Sequence[str]] = Field(description="A label and a text for each line.")
    profile: Profile | None
    warnings: list[str]


class Nearby(BaseModel):
    places: list[SiteRow]


def _site(request: Request, *own: str) -> SiteList:
    """From the text of the query, which is read just as a list's cells are."""
    given = [pair for pair in request.query_params.multi_items() if pair[0] not in (*Choice.model_fields, "on", *own)]
    if len(given) > _MOST_COLUMNS or any(len(text) > _LONGEST_CELL for pair in given for text in pair):
        raise InputError(f"An enquiry has at most {_MOST_COLUMNS} columns of {_LONGEST_CELL} characters. Shorten it.")
    if len(dict(given)) < len(given):
        raise InputError("A column is given twice. Give each once.")
    return one_site(dict(given))


def _profile(path: PathPicture) -> Profile:
    length_km, tops_m = path.distance_km, (path.station.top_m, path.transmitter.top_m)
    is_shown = path.x_km <= length_km * (1 + 1e-9)
    x_km, true_m = path.x_km[is_shown], path.height_m[is_shown] + path.cover_m[is_shown]
    bent_m = true_m + 500 * x_km * (length_km - x_km) / path.earth_radius_km
    is_in_the_way = bent_m > np.interp(x_km, [0, length_km], tops_m)
    horizons = {
        int(np.abs(x_km - km).argmin()) for km in (path.station.horizon_km, length_km - path.transmitter.horizon_km)
    }
    obstacles = [at for at in sorted(horizons) if is_in_the_way[at]]

    # The highest point of each stretch is kept, so that no ridge is lost.
    stretches = np.array_split(np.arange(len(x_km)), min(len(x_km), _PROFILE_POINTS))
    kept = sorted({0, len(x_km) - 1, *obstacles, *(int(each[bent_m[each].argmax()]) for each in stretches)})
    return Profile(
        x_km=x_km[kept].round(4).tolist(),
        ground_m=bent_m[kept].astype(float).round(1).tolist(),
        tops_m=tops_m,
        obstacles=[(x_km[at], bent_m[at], true_m[at]) for at in obstacles],
    )


@router.get("/api/point", response_model=SiteRow)
async def point(request: Request, enquiry: Annotated[Enquiry, Query()], served: Server, has_token: HasToken) -> Any:
    """One site's row of `check`, with its cures."""

    def judge(station: PreparedStation) -> JSONResponse:
        row = row_of(station, _site(request))
        return JSONResponse(as_json(row | {"warnings": [*row["warnings"], *served.warnings(enquiry.on)]}))

    return await served.asked(enquiry.choice, has_token, enquiry.on, judge)


@router.get("/api/path")
async def path(
    request: Request, enquiry: Annotated[Enquiry, Query()], served: Server, has_token: HasToken
) -> PathAnswer:
    """The budget of `explain`, and the terrain between the site and the station that decides."""

    def explain(station: PreparedStation) -> PathAnswer:
        found = explained_site(station, _site(request))
        budget = [(line.label, line.text) for line in found.lines]
        return PathAnswer(
            budget=budget, profile=found.path and _profile(found.path), warnings=for_lay_readers(found.warnings)
        )

    return await served.asked(enquiry.choice, has_token, enquiry.on, explain)


@router.get("/api/nearby", response_model=Nearby)
async def nearby(
    request: Request, enquiry: Annotated[NearbyEnquiry, Query()], served: Server, has_token: HasToken
) -> Any:
    """The same transmitter at some 500 places round the site, the nearest first. Each figure holds for its point."""

    def ask() -> JSONResponse:
        station = served.station(enquiry.choice, has_token, enquiry.on)
        rows = rows_round(station, _site(request, "radius_km"), enquiry.radius_km)
        return JSONResponse({"places": list(map(as_json, rows))})

    return await served.lanes.views.run(ask)
