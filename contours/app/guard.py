"""Who may ask, and how much. It looks at each request before its body is read.

The token travels in a header and never in a cookie, so a browser adds nothing to the requests of another site.
"""

import ipaddress
import re
import secrets
import socket
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from contours.app.caps import CAPS

# With --public. Whatever is not here needs the token.
_PUBLIC_PATHS = re.compile(r"/api/(setup|station|towns|point|path|nearby|columns|check|(background|files)/.+)")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?")
_FORM_BYTES = 100_000  # beside the file of an upload
_TOO_LARGE = f"The upload is over the limit of {CAPS.upload_bytes / 1e6:g} MB. Split it, or use the command line."
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; img-src 'self' blob: data:"
)

BEARER = Depends(HTTPBearer(auto_error=False))  # which only describes the token in the schema


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)


@dataclass(frozen=True)
class Access:
    """`host` is where it listens, and `names` are any others by which it is reached, as through a proxy."""

    token: str
    is_public: bool = False
    host: str = "127.0.0.1"
    names: tuple[str, ...] = ()

    def knows_host(self, header: str) -> bool:
        """Another site can point a name of its own at this machine, but cannot be served from one of its addresses."""
        if not (match := _HOST.fullmatch(header.lower())):
            return False
        name = match[1] or match[2]
        if is_loopback(name) or name in map(str.lower, (self.host, *self.names)):
            return True
        return not is_loopback(self.host) and (_address(name) is not None or name == socket.gethostname().lower())

    def has_token(self, headers: Headers) -> bool:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and secrets.compare_digest(token.strip().encode(), self.token.encode())


def _is_from_another_site(headers: Headers) -> bool:
    if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    try:
        return "origin" in headers and urlsplit(headers["origin"]).netloc.lower() != headers["host"].lower()
    except ValueError:
        return True


class Guard:
    """`has_tiles` lets the page show a base map that the study names."""

    def __init__(self, app: ASGIApp, access: Access, has_tiles: bool) -> None:
        self._app, self._access, self._answering = app, access, 0
        self._headers = {
            "Content-Security-Policy": _POLICY + " http: https:" * has_tiles,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "strict-origin",
            "Cache-Control": "no-store",
        }

    def _refusal(self, path: str, headers: Headers) -> JSONResponse | None:
        def refused(status: int, detail: str, **more: str) -> JSONResponse:
            return JSONResponse({"detail": detail}, status, {key.replace("_", "-"): more[key] for key in more})

        if not self._access.knows_host(headers.get("host", "")):
            return refused(400, "This server does not answer to that name. Start it with --allow-host NAME.")
        if not path.startswith("/api/"):
            return None
        if _is_from_another_site(headers):
            return refused(403, "A page of another site may not use this server.")
        is_open = self._access.is_public and _PUBLIC_PATHS.fullmatch(path) and "authorization" not in headers
        if not (is_open or self._access.has_token(headers)):
            detail = "This needs the token. Open the link that `contour serve` printed."
            return refused(401, detail, WWW_Authenticate="Bearer")
        if int(headers.get("content-length", 0)) > CAPS.upload_bytes + _FORM_BYTES:
            return refused(413, _TOO_LARGE)
        if self._answering >= CAPS.requests:
            return refused(
                429, f"{CAPS.requests} requests are waiting, which is the limit. Try again.", Retry_After="1"
            )
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, received = Headers(scope=scope), 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > CAPS.upload_bytes + _FORM_BYTES:  # a body that is sent in chunks states no length
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in self._headers.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if refusal := self._refusal(scope["path"], headers):
            return await refusal(scope, receive, send_with_headers)
        scope.setdefault("state", {})["has_token"] = self._access.has_token(headers)
        self._answering += 1
        try:
            await self._app(scope, receive_within_limit, send_with_headers)
        finally:
            self._answering -= 1


async def _has_token(request: Request) -> bool:
    return request.state.has_token


HasToken = Annotated[bool, Depends(_has_token)]
