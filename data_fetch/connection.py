"""Connections that trust what the system trusts, and plain words for why one failed."""

import os
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import requests
import truststore
import urllib3
from requests.adapters import HTTPAdapter

from data_fetch.errors import FetchError, ServerError

FAILURES = (requests.RequestException, urllib3.exceptions.HTTPError, ssl.SSLError)
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


def _bundle() -> dict[str, str]:
    path = next(filter(None, map(os.environ.get, _BUNDLE_VARIABLES)), None) or requests.utils.DEFAULT_CA_BUNDLE_PATH
    return {"capath" if Path(path).is_dir() else "cafile": path}


class _SystemTrust(HTTPAdapter):
    """The system's certificates, as well as those of requests or of REQUESTS_CA_BUNDLE."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if proxy.lower().startswith("https:"):  # the tunnel to it has a handshake of its own
            options["proxy_ssl_context"] = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            options["proxy_ssl_context"].load_verify_locations(**_bundle())
        return super().proxy_manager_for(proxy, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))


def open_session(url: str) -> requests.Session:
    """For one thread. Proxies come from the usual environment variables."""
    variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if variable and url.lower().startswith("https:") and not Path(os.environ[variable]).exists():
        raise ServerError(f"{variable} names {os.environ[variable]}, which does not exist")
    session = requests.Session()
    session.headers.update({"User-Agent": "contour", "Accept-Encoding": "identity"})
    session.mount("https://", _SystemTrust())
    return session


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def refused_certificate(url: str, error: BaseException) -> FetchError | None:
    """The error to give if the connection failed over a certificate, which another attempt would not mend."""
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return ServerError(
                f"{url} has a certificate that is not trusted ({getattr(cause, 'verify_message', None) or cause}); "
                "add its authority to the system's trust store, or name a file of it in REQUESTS_CA_BUNDLE"
            )
    return None


def describe(error: BaseException) -> str:
    """The cause alone, as the messages of requests can hold a proxy's password."""
    *_, root = _causes(error)
    reason = type(root).__name__
    if isinstance(root, socket.gaierror):
        reason = "the name cannot be looked up"
    elif isinstance(root, TimeoutError):
        reason = "the connection timed out"
    elif isinstance(root, OSError) and not isinstance(root, requests.RequestException):
        reason = root.strerror or str(root)
    return f"at the proxy: {reason}" if isinstance(error, requests.exceptions.ProxyError) else reason
