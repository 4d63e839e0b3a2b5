"""HTTP: one file, with timeouts and retries."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import requests
import tenacity
import urllib3

from data_fetch import connection
from data_fetch.datasets import public_url
from data_fetch.errors import FetchError, NoSuchTileError, ServerError

ATTEMPTS = 4
FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 30.0
STALL_S = 15.0
LONGEST_DOWNLOAD_S = 1800.0
PROBE_S = 3.0
PROBES = 2
LOGIN_PAGE = "sent something else, such as a login page"  # how a firewall may answer for any server
MAX_FILE_BYTES = 200 * 2**20


class ServerTroubleError(ServerError):
    """A failure that may pass, so that another attempt is worthwhile."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


def _probe(url: str) -> str | None:
    def is_worth_repeating(error: BaseException) -> bool:
        return isinstance(error, requests.ConnectTimeout)

    def ask() -> None:
        with connection.open_session(url) as session:
            session.head(url, timeout=PROBE_S).close()

    retry, stop = tenacity.retry_if_exception(is_worth_repeating), tenacity.stop_after_attempt(PROBES)
    try:
        tenacity.Retrying(retry=retry, stop=stop, reraise=True)(ask)
    except (ServerError, requests.ReadTimeout, requests.exceptions.ProxyError):
        return None  # a server or a proxy is at fault, not the network: the download will wait, or say what is wrong
    except (*connection.FAILURES, OSError) as error:
        return None if connection.refused_certificate(url, error) else connection.describe(error)
    return None


def unreachable(urls: Iterable[str]) -> dict[str, str]:
    """The addresses to which no connection can be made, each with the reason. It takes 7 s at most."""
    reasons: dict[str, str | None] = dict.fromkeys(urls, "the connection timed out")

    def ask(url: str) -> None:
        reasons[url] = _probe(url)

    # Daemon threads, because no timeout covers a name lookup that hangs.
    threads = [threading.Thread(target=ask, args=(url,), daemon=True) for url in reasons]
    deadline = time.monotonic() + PROBES * PROBE_S + 0.5
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
    return {url: reason for url, reason in reasons.items() if reason}


def download(url: str, path: Path, check: Callable[[Path], None]) -> None:
    """Write the file at ``url`` to ``path``, trying again until ``check`` accepts it."""

    def attempt() -> None:
        _transfer(url, path)
        try:
            check(path)
        except FetchError as error:
            raise ServerTroubleError(f"{LOGIN_PAGE}: {error}") from error

    retry, stop = tenacity.retry_if_exception_type(ServerTroubleError), tenacity.stop_after_attempt(ATTEMPTS)
    try:
        tenacity.Retrying(retry=retry, stop=stop, wait=_pause_s, sleep=time.sleep, reraise=True)(attempt)
    except ServerTroubleError as error:
        raise ServerTroubleError(f"{public_url(url)} {error} ({ATTEMPTS} attempts)") from error


def _pause_s(state: tenacity.RetryCallState) -> float:
    asked_s = getattr(state.outcome and state.outcome.exception(), "retry_after_s", 0.0)
    return min(max(tenacity.wait_exponential(FIRST_PAUSE_S)(state), asked_s), LONGEST_PAUSE_S)


def _transfer(url: str, path: Path) -> None:
    deadline = time.monotonic() + LONGEST_DOWNLOAD_S
    try:
        with connection.open_session(url) as session, session.get(url, timeout=STALL_S, stream=True) as response:
            _check_status(url, response)
            with path.open("wb") as file:
                # Undecoded, as some servers label a .gz file's own compression a Content-Encoding.
                for chunk in response.raw.stream(2**16, decode_content=False):
                    file.write(chunk)
                    if file.tell() > MAX_FILE_BYTES:
                        raise FetchError(f"{public_url(url)} is over {MAX_FILE_BYTES // 2**20} MB, so it is no tile")
                    if time.monotonic() > deadline:
                        raise FetchError(f"{public_url(url)} took over {LONGEST_DOWNLOAD_S:.0f} s")
                file.flush()
                os.fsync(file.fileno())
    except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
        raise ServerTroubleError(f"stalled for {STALL_S:g} s") from error
    except connection.FAILURES as error:
        refusal = connection.refused_certificate(public_url(url), error)
        raise refusal or ServerTroubleError(f"broke the connection ({connection.describe(error)})") from error


def _check_status(url: str, response: requests.Response) -> None:
    status = response.status_code
    if status in (408, 429) or status >= 500:
        retry_after = response.headers.get("Retry-After", "")
        raise ServerTroubleError(f"answered HTTP {status}", float(retry_after) if retry_after.isdecimal() else 0.0)
    if status == 404:
        raise NoSuchTileError(f"{public_url(url)} answered HTTP 404: it has no such tile")
    if status != 200:
        meaning = {401: ": it wants a login", 403: ": access is refused", 407: ": the proxy wants a login"}
        raise FetchError(f"{public_url(url)} answered HTTP {status}{meaning.get(status, '')}")
