"""Asking a server for one file, within limits of time and size."""

import os
import re
import time
from collections.abc import Callable
from http import HTTPStatus
from http.client import responses
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from svsim import __version__
from svsim.errors import InputError
from svsim.io.packing import MIB

PATIENCE_S = 20.0
"""How long a server may be silent, and how far it may fall behind the slowest rate."""
_SLOWEST_BYTES_S = 2000
_MOST_REDIRECTS = 5
_BLOCK_BYTES = 2**16
# An archive that may not be listed answers 403 for a file that it lacks.
_MISSING = (HTTPStatus.NOT_FOUND, HTTPStatus.FORBIDDEN, HTTPStatus.GONE)
_WEB_PAGE = re.compile(rb"<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_PATH_WITH_HOST = re.compile(r"/[\w-]+(\.[\w-]+)+/")

Watcher = Callable[[str, int, int | None], None]
"""Is told a download's address, its bytes so far, and their total if the server states it."""


class Unavailable(Exception):
    """The server works, but has no such file that we can use. Others may be asked for."""


class ServerTrouble(ConnectionError):
    """The server or the way to it has failed. Nothing more should be asked."""


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Otherwise the library reads the body of a redirect, however long it is."""


class Client:
    """With `SVSIM_MIRROR`, every request goes there, and through no proxy."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._mirror = _mirror()
        self._session = _Session()
        self._session.trust_env = self._mirror is None
        self._session.headers["User-Agent"] = f"svsim/{__version__}"
        self._session.headers["Accept-Encoding"] = "identity"

    def close(self) -> None:
        self._session.close()

    def get(self, address: str, most_bytes: int) -> bytes:
        """The file at an address, after any redirects."""
        for _ in range(_MOST_REDIRECTS + 1):
            url = self.url_of(address)
            self._watcher(address, 0, None)
            with self._ask(url) as response:
                if not response.is_redirect:
                    _check_status(url, response.status_code)
                    return self._body(address, response, most_bytes)
                address = self._redirected(address, response.headers["Location"])
        raise _trouble(url, f"the server redirects more than {_MOST_REDIRECTS} times")

    def url_of(self, address: str) -> str:
        """Where a publisher's address is asked for."""
        if self._mirror is None:
            return address
        parts = urlsplit(address)
        query = f"?{parts.query}" if parts.query else ""
        return f"{self._mirror}/{parts.hostname}{parts.path}{query}"

    def _redirected(self, address: str, location: str) -> str:
        """A mirror may pass on the publisher's redirect, or point to a place of its own."""
        url = self.url_of(address)
        try:
            target = urljoin(address, location)
            if self._mirror and (urlsplit(location).netloc or _PATH_WITH_HOST.match(location)):
                on_mirror = urljoin(url, location)
                if on_mirror.startswith(f"{self._mirror}/"):
                    target = "https:/" + on_mirror.removeprefix(self._mirror)
            is_followed = _is_web_address(target)
        except ValueError:
            is_followed = False
        if not is_followed:
            raise Unavailable(f"redirects to {location!r}, which is no web address")
        return target

    def _ask(self, url: str) -> requests.Response:
        try:
            return self._session.get(url, stream=True, timeout=PATIENCE_S, allow_redirects=False)
        except requests.Timeout:
            problem = f"no answer within {PATIENCE_S:g} s"
        except requests.exceptions.SSLError:
            problem = "no secure connection; the server's certificate may not be trusted here"
        except requests.exceptions.ProxyError:
            problem = "no connection through the proxy"
        except (requests.RequestException, urllib3.exceptions.HTTPError):
            problem = "no connection to the server"
        raise _trouble(url, problem)

    def _body(self, address: str, response: requests.Response, most_bytes: int) -> bytes:
        url = self.url_of(address)
        stated = response.headers.get("Content-Length", "")
        total_bytes = int(stated) if stated.isdecimal() else None
        too_large = Unavailable(f"is larger than the limit of {most_bytes / MIB:g} MiB")
        if total_bytes and total_bytes > most_bytes:
            raise too_large

        content = bytearray()
        start_s = time.monotonic()
        try:
            # Unlike `iter_content`, this returns what has come, so that a trickle is noticed.
            while block := response.raw.read1(_BLOCK_BYTES, decode_content=False):
                content += block
                if len(content) > most_bytes:
                    raise too_large
                if time.monotonic() - start_s > PATIENCE_S + len(content) / _SLOWEST_BYTES_S:
                    raise _trouble(url, "the download is too slow")
                self._watcher(address, len(content), total_bytes)
        except urllib3.exceptions.ReadTimeoutError:
            raise _trouble(url, f"the download stalled for {PATIENCE_S:g} s") from None
        except urllib3.exceptions.HTTPError:
            raise _trouble(url, f"the download was cut off after {len(content):,} bytes") from None
        if _WEB_PAGE.search(content[:1000]):
            raise Unavailable("is a web page, and not the file")
        return bytes(content)


def _mirror() -> str | None:
    """One that is set but unusable must not let requests out to the publishers."""
    mirror = os.environ.get("SVSIM_MIRROR")
    if mirror is None:
        return None
    if not _is_web_address(mirror):
        raise InputError(
            f"SVSIM_MIRROR is {mirror!r}, and not an address such as http://127.0.0.1:8000. "
            "Correct it, or unset it."
        )
    return mirror.rstrip("/")


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname)


def _check_status(url: str, status: int) -> None:
    answer = f"{status} {responses.get(status, '')}".strip()
    if status in _MISSING:
        raise Unavailable(f"gives {answer}")
    if status != HTTPStatus.OK:
        raise _trouble(url, f"the server answers {answer}")


def _trouble(url: str, problem: str) -> ServerTrouble:
    return ServerTrouble(f"{url}: {problem}. Try again later")
