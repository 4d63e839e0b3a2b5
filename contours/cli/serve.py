"""`contour serve`."""

import os
import secrets
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer
from typer import Argument, Option

from contours.cli.options import _study_of_several, settings_command
from contours.cli.show import show_lines, show_warnings
from contours.core.errors import InputError

if TYPE_CHECKING:
    from contours.app.served import Served

EXAMPLE = "Example: contour serve --station Robledo"
_PLACE_KEYS = ("latitude", "longitude", "station")


def _served(settings: dict[str, Any], source: Path | None, names: list[str] | None, table: Path | None) -> "Served":
    from contours.app.served import Served
    from contours.commands.register import Register
    from contours.register.store import is_register

    given = {key: value for key, value in settings.items() if value is not None}
    of_machine: dict[str, Any] = {key: given[key] for key in ("dem", "offline") if key in given}
    if source and is_register(source):
        if names or table or given != of_machine:
            raise InputError(
                "A register is served under its own rules, so only --dem and --offline go with it. To change the "
                "rules, use `contour register rules`."
            )
        return Served(register=Register(source, **of_machine), settings=of_machine)
    if source or names or table or any(key.startswith(_PLACE_KEYS) for key in given):
        return Served(_study_of_several(settings, source, names, table), settings=of_machine)
    return Served(settings=given)


def _token() -> str:
    token = os.environ.get("CONTOUR_TOKEN", "").strip() or secrets.token_urlsafe(32)
    if not (token.isascii() and token.isprintable()):
        raise InputError("CONTOUR_TOKEN must fit in a header. Use plain letters, digits and punctuation.")
    return token


@settings_command
def serve(
    settings: dict[str, Any],
    source: Annotated[
        Path | None, Argument(metavar="[STUDY.toml | REGISTER]", help="Default: the catalogue and the demo.")
    ] = None,
    station: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name from `contour stations`. Repeatable.")
    ] = None,
    stations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of stations, or a study file with [[stations]].")
    ] = None,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 8470,
    public: Annotated[bool, Option("--public", help="Let anyone try a site or check a list, with no token.")] = False,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name by which it is reached, as through a proxy. Repeatable.")
    ] = None,
) -> None:
    """Serve a web app to try sites, explore stations, check lists and keep a register."""
    from contours.app import server
    from contours.app.guard import Access, is_loopback

    access = Access(_token(), public, host, tuple(allow_host or ()))
    with server.listen(host, port) as listener:
        served = _served(settings, source, station, stations)

        def announce() -> None:
            name = socket.gethostname() if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
            address = f"http://{name}:{listener.getsockname()[1]}/"
            if not is_loopback(host):
                show_warnings(
                    [
                        "Other machines can reach this server, and it does not encrypt the token or the lists. TLS "
                        "needs a proxy in front of it: docs/app.md shows one."
                    ]
                )
            lines = [("Stop", "Ctrl-C"), *[("For anyone", address)] * public]
            show_lines(f"Serving {', '.join(served.own_studies())}{' and the catalogue' * served.is_catalogue}", lines)
            typer.echo(f"Open {address}?token={quote(access.token, safe='')}")  # whole, however narrow the terminal

        server.run(served, access, listener, announce)
