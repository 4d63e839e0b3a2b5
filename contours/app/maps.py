"""What the page needs to draw itself: the stations that it may choose, their surroundings, and files to fetch."""

import datetime
from collections.abc import Sequence
from functools import cache
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel, Field

import contours
from contours.app import background
from contours.app.caps import CAPS
from contours.app.guard import HasToken
from contours.app.served import Choice, Server
from contours.app.uploads import SUFFIXES
from contours.commands.enquiries import usual_transmitter
from contours.core.caution import for_lay_readers
from contours.study.several import station_studies
from stations.presets import all_presets
from terrain.towns import towns_within

router = APIRouter(tags=["The map"])
_TOWNS_DEG, _MOST_TOWNS = 2.5, 12_000  # round each station


class Entry(BaseModel):
    name: str
    about: str = ""


class Setup(BaseModel):
    version: str
    today: datetime.date
    has_token: bool
    is_catalogue: bool = Field(description="Whether sites may be judged against any station, or only its own.")
    has_register: bool
    own_stations: list[str]
    catalogue: list[Entry]
    protect: list[Entry]
    against: list[Entry]
    tiles: list[str] | None = Field(description="The address and the credit of the study's own base map.")
    deepest_zoom: int = background.DEEPEST_ZOOM
    suffixes: list[str] = list(SUFFIXES)
    limits: dict[str, float] = CAPS._asdict()


class Place(BaseModel):
    name: str
    latitude: float
    longitude: float


class Opened(BaseModel):
    dishes: list[Place]
    later: list[Place] = Field(description="Stations that a register protects only from a later day.")
    usual: dict[str, bool | float | None] | None = Field(description="What stands in for the columns left blank.")
    has_licences: bool
    warnings: list[str]


class Towns(BaseModel):
    towns: list[Sequence[str | float]] = Field(description="Name, latitude and longitude, the largest first.")


@router.get("/api/setup")
async def setup(request: Request, served: Server, has_token: HasToken) -> Setup:
    """What this server offers, and its limits."""
    presets = {
        kind: [Entry(name=each.name, about=each.title) for each in all_presets() if each.kind == kind]
        for kind in ("protect", "against")
    }
    return Setup(
        version=contours.__version__,
        today=datetime.date.today(),
        has_token=has_token,
        is_catalogue=served.is_catalogue,
        has_register=has_token and served.register is not None,
        own_stations=list(await served.lanes.views.run(served.own_studies)),
        catalogue=[Entry(name=each.name, about=each.country) for each in contours.all_stations()],
        protect=presets["protect"],
        against=presets["against"],
        tiles=request.app.state.tiles,
    )


@router.get("/api/station")
async def station(choice: Annotated[Choice, Query()], served: Server, has_token: HasToken) -> Opened:
    """Open a station, which may download its terrain."""

    def look() -> Opened:
        found = served.shown(choice, has_token)
        usual, names = usual_transmitter(found), {dish.name for dish in found.dishes}
        latest = station_studies(served.register.study) if served.register and choice == Choice() else []
        later = [each.station for each in latest if each.station.name not in names]
        places = dict.fromkeys((dish.name, dish.origin) for dish in found.dishes)  # a dish is listed for each band
        return Opened(
            dishes=[Place(name=name, **vars(origin)) for name, origin in places],
            later=[Place(**each.model_dump()) for each in later],
            usual=usual and usual._asdict(),
            has_licences=found.licensed is not None,
            warnings=for_lay_readers(found.warnings),
        )

    return await served.lanes.openings.run(look)


@router.get("/api/towns")
async def towns(choice: Annotated[Choice, Query()], served: Server, has_token: HasToken) -> Towns:
    """The towns round the stations, from GeoNames."""

    def look() -> Towns:
        people: dict[tuple[str, float, float], int] = {}
        for dishes in served.shown(choice, has_token).stations:
            north, east = dishes[0].origin.latitude, dishes[0].origin.longitude
            box = {"south": north - _TOWNS_DEG, "north": north + _TOWNS_DEG}
            near = towns_within(**box, west=east - 1.3 * _TOWNS_DEG, east=east + 1.3 * _TOWNS_DEG)[:_MOST_TOWNS]
            places = zip(near.name.tolist(), near.latitude.tolist(), near.longitude.tolist(), strict=True)
            people.update(zip(places, near.population.tolist(), strict=True))
        return Towns(towns=sorted(people, key=people.__getitem__, reverse=True)[: 3 * _MOST_TOWNS])

    return await served.lanes.openings.run(look)


@cache
def _largest_towns() -> Towns:
    found = towns_within(west=-180, south=-90, east=180, north=90)[:_MOST_TOWNS]
    return Towns(towns=list(zip(found.name.tolist(), found.latitude.tolist(), found.longitude.tolist(), strict=True)))


@router.get("/api/largest-towns")
async def largest_towns(served: Server) -> Towns:
    """Those of the whole world, by which to place a station."""
    return await served.lanes.openings.run(_largest_towns)


@router.get("/api/background/{zoom}/{x}/{y}", response_class=Response, responses={200: {"content": {"image/png": {}}}})
async def tile(
    zoom: Annotated[int, Path(ge=0, le=background.DEEPEST_ZOOM)],
    x: Annotated[int, Path(ge=0)],
    y: Annotated[int, Path(ge=0)],
    choice: Annotated[Choice, Query()],
    served: Server,
    has_token: HasToken,
) -> Response:
    """A tile of the map, from the terrain that is at hand."""
    if max(x, y) >= 2**zoom:
        raise HTTPException(404, "There is no such tile.")
    content = await served.lanes.views.run(lambda: background.tile(served.shown(choice, has_token), zoom, x, y))
    return Response(content, headers={"Cache-Control": "private, max-age=120"}, media_type="image/png")


@router.get(
    "/api/files/{key}/{name}", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
async def file(key: str, name: str, served: Server) -> Response:
    """A file, by the address that an earlier answer gave. It is looked up in memory, and never on the disk."""
    content, attachment = served.downloads.get(key, name), {"Content-Disposition": "attachment"}
    return Response(content, headers=attachment, media_type="application/octet-stream")
