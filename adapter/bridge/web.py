"""Requests to one feed's web server, and to no other host."""

from __future__ import annotations

import gzip
import io
import ipaddress
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from typing import Any
from urllib.parse import SplitResult, urlsplit

from dispatch_core.errors import InputError
from dispatch_core.formats.text import MAX_FILE_BYTES

_SILENCE_S, _LONGEST_ANSWER_S = 30, 300
_LONGEST_RETRY_AFTER_S = 3600


class FeedError(InputError):
    def __init__(self, text: str, status: int = 0, retry_after_s: float = 0) -> None:
        super().__init__(text)
        self.status, self.retry_after_s = status, retry_after_s


def feed_address(url: str, schemes: tuple[str, ...]) -> SplitResult:
    """No error repeats the URL: it may hold a key."""
    try:
        parts = urlsplit(url.strip())
        is_sound = parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or not parts.geturl().isascii() or " " in parts.geturl():
        raise InputError(f"--feed takes a URL with a host, in ASCII, that begins with {'://, '.join(schemes)}://")
    if parts.username is not None:
        raise InputError("--feed takes no user or password; a SIRI feed's login goes into --header")
    return parts


def shown(url: str) -> str:
    """Without its query, so that it can be logged."""
    return urlsplit(url)._replace(query="", fragment="").geturl()


class _OnlyThisHost(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, req: Any, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Any:
        if urlsplit(newurl)[:2] != urlsplit(req.full_url)[:2]:
            fp.close()
            raise FeedError(f"{shown(req.full_url)} redirects to {shown(newurl)}; give that as --feed if you trust it")
        return super().redirect_request(req, fp, code, msg, headers, newurl)


def fetch(url: str, headers: Mapping[str, str], body: bytes | None = None) -> bytes:
    """A POST if there is a body. Raises FeedError."""
    proxies = urllib.request.ProxyHandler({} if _is_local(urlsplit(url).hostname or "") else None)
    request = urllib.request.Request(url, body, {"Accept-Encoding": "gzip", "User-Agent": "meetpass", **headers})
    try:
        with urllib.request.build_opener(proxies, _OnlyThisHost).open(request, timeout=_SILENCE_S) as answer:
            data = _read(answer, url)
        if data.startswith(b"\x1f\x8b"):
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)), url)
    except urllib.error.HTTPError as error:
        with error:
            text = f"{shown(url)} answers {error.code} {error.reason}"
            raise FeedError(text, error.code, _seconds(error.headers.get("Retry-After", ""))) from None
    except FeedError:
        raise
    except (OSError, HTTPException, EOFError, zlib.error, ValueError) as error:
        raise FeedError(f"no answer from {shown(url)}: {getattr(error, 'reason', error)}") from None
    return data


def _read(answer: Any, url: str) -> bytes:
    data, deadline = bytearray(), time.monotonic() + _LONGEST_ANSWER_S
    while piece := answer.read1(2**20):
        data += piece
        if len(data) > MAX_FILE_BYTES:
            raise FeedError(f"the answer from {shown(url)} is over the limit of {MAX_FILE_BYTES // 2**20} MiB")
        if time.monotonic() > deadline:
            raise FeedError(f"the answer from {shown(url)} takes more than {_LONGEST_ANSWER_S} s")
    if getattr(answer, "length", None):
        raise FeedError(f"the answer from {shown(url)} is cut short")
    return bytes(data)


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date."""
    try:
        wait_s = int(retry_after) if retry_after.isdecimal() else parsedate_to_datetime(retry_after).timestamp()
    except ValueError:
        return 0
    return max(0, min(_LONGEST_RETRY_AFTER_S, wait_s if retry_after.isdecimal() else wait_s - time.time()))
