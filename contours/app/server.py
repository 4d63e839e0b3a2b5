"""The app put together, and the server that runs it."""

import gc
import mimetypes
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

import contours
from contours import BAD_INPUT, InputError
from contours.app import explore, licences, lists, maps, sites
from contours.app.guard import BEARER, Access, Guard
from contours.app.served import Choice, Served
from contours.commands.enquiries import one_site, row_of
from contours.commands.register import StaleError
from contours.outputs.webmap import shared_script, shared_styles
from contours.study.pages import NO_TILES, environment_tiles

_STATIC = Path(__file__).with_name("static")
_REFUSALS = {
    400: "The request is malformed, or its Host is not this server's.",
    401: "It needs the token.",
    403: "It came from a page of another site.",
    404: "There is no such thing.",
    409: "The register has changed since the preview.",
    413: "It is over a limit of size.",
    422: "The input is bad.",
    429: "Too much work is waiting.",
}
_MOST_PROBLEMS_TOLD = 3
_GRACE_S = 5


class Problem(BaseModel):
    """The cause and the cure."""

    detail: str


def _problem(status: int, text: str) -> JSONResponse:
    return JSONResponse({"detail": text.encode(errors="replace").decode()}, status)


async def _bad_input(request: Request, error: Exception) -> JSONResponse:
    return _problem(409 if isinstance(error, StaleError) else 422, str(error))


async def _invalid(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    problems = (f"{each['loc'][-1]!s:.60}: {each['msg']}." for each in error.errors()[:_MOST_PROBLEMS_TOLD])
    return _problem(422, " ".join(problems))


async def _failed(request: Request, error: Exception) -> JSONResponse:
    cause = "The server's disk failed or is full" if isinstance(error, OSError) else "contour failed unexpectedly"
    return _problem(500, f"{cause}. The server's terminal says more.")


def _tiles(served: Served) -> list[str] | None:
    settings = next(iter(served.own_studies().values())).map
    url = settings.tiles_url or environment_tiles()
    return [url, settings.tiles_credit or ""] if url and url != NO_TILES else None


def create_app(served: Served, access: Access) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        for job in app.state.explorations.values():
            job.cancel()
        served.lanes.close()

    # FastAPI's own pages of documentation load their scripts from the network.
    app = FastAPI(title="contour", version=contours.__version__, docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.served, app.state.explorations, app.state.tiles = served, explore.new_explorations(), _tiles(served)
    app.add_middleware(Guard, access=access, has_tiles=bool(app.state.tiles))
    for kind in BAD_INPUT:
        app.add_exception_handler(kind, _bad_input)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(Exception, _failed)
    for module in (sites, lists, explore, licences, maps):
        refusals = {status: {"model": Problem, "description": text} for status, text in _REFUSALS.items()}
        app.include_router(module.router, dependencies=[BEARER], responses=refusals)  # type: ignore[arg-type]

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return Response((_STATIC / "index.html").read_bytes(), media_type="text/html")

    @app.get("/map.js", include_in_schema=False)
    async def script() -> Response:
        return Response(shared_script(), media_type="text/javascript")

    @app.get("/map.css", include_in_schema=False)
    async def styles() -> Response:
        return Response(shared_styles(), media_type="text/css")

    mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text, which a browser will not run
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(
            f"{host}, port {port} cannot be used: {error.strerror}. Give another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer would wait 40 ms
    return listener


def _warm_up(served: Served) -> None:
    """So that the first click does not wait for the kernels."""
    station = served.station(Choice(), has_token=True)
    place = station.dishes[0].origin.towards(90.0, 0.5)
    with suppress(*BAD_INPUT):
        row_of(station, one_site({name: f"{degrees:.5f}" for name, degrees in place.items()}))


def run(served: Served, access: Access, listener: socket.socket, announce: Callable[[], None]) -> None:
    """Until it is interrupted."""
    app = create_app(served, access)
    _warm_up(served)
    gc.freeze()
    gc.set_threshold(5000)  # the command line collects seldom, which suits only a short run
    announce()
    # The log of requests is off, since the first holds the token.
    config = uvicorn.Config(
        app, log_level="warning", access_log=False, server_header=False, ws="none", timeout_graceful_shutdown=_GRACE_S
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
