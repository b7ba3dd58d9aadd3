"""Who may see the console and decide in it."""

from __future__ import annotations

import contextlib
import hashlib
import hmac
import ipaddress
import re
import secrets
import threading
import time
from collections.abc import Sequence
from email.message import Message
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import cookie_parser

from dispatch_core.errors import InputError
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.text import read_text

COOKIE = "meetpass"
LOCAL_OPERATOR = "console"
SESSION_S = 12 * 3600
_MOST_ENTRIES = 10_000
_Headers = Headers | Message


def hash_secret(secret: str, salt: bytes | None = None) -> str:
    salt = salt or secrets.token_bytes(16)
    digest = hashlib.scrypt(secret.encode(errors="replace"), salt=salt, n=2**14, r=8, p=5)
    return f"scrypt${salt.hex()}${digest.hex()}"


def read_operators(path: Path) -> dict[str, str]:
    """One `name:hash` a line."""
    operators = {}
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if line.strip() and not line.startswith("#"):
            name, _, hashed = line.strip().rpartition(":")
            if not name or not re.fullmatch(r"scrypt\$([0-9a-f]{2})+\$[0-9a-f]+", hashed):
                raise InputError(f"{path}, line {number}: expected name:hash, as `meetpass operator` writes it")
            operators[name] = hashed
    return operators


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = _address(host)
    return bool(address and address.is_loopback)


class RateLimit:
    """A token bucket for each client."""

    def __init__(self, per_second: float, burst: int) -> None:
        self._rate, self._burst, self._lock = per_second, burst, threading.Lock()
        self._buckets: dict[str, tuple[float, float]] = {}

    def allows(self, client: str) -> bool:
        with self._lock:
            now = time.monotonic()
            tokens, then = self._buckets.pop(client, (self._burst, now))
            tokens = min(self._burst, tokens + (now - then) * self._rate)
            self._buckets[client] = tokens - (tokens >= 1), now
            if len(self._buckets) > _MOST_ENTRIES:
                del self._buckets[next(iter(self._buckets))]
            return tokens >= 1


class Access:
    def __init__(
        self,
        operators: Path | None = None,
        proxy_header: str | None = None,
        trusted_proxies: Sequence[str] = (),
        public_hosts: Sequence[str] = (),
    ) -> None:
        if bool(proxy_header) != bool(trusted_proxies):
            raise InputError("--proxy-header and --trusted-proxy go together: a header counts only from a known proxy")
        try:
            self._proxies = [ipaddress.ip_network(proxy, strict=False) for proxy in trusted_proxies]
        except ValueError as error:
            raise InputError(f"--trusted-proxy: {error}") from error
        self._operators = read_operators(operators) if operators else {}
        self._proxy_header, self._hosts = proxy_header, {"localhost", *(host.lower() for host in public_hosts)}
        self._sessions: dict[str, tuple[str, float]] = {}
        self._hashing = threading.Lock()
        self.needs_login = bool(operators or proxy_header or public_hosts)
        """The server sets it too, if it listens beyond loopback."""

    @property
    def has_operators(self) -> bool:
        return bool(self._operators)

    def is_own_host(self, headers: _Headers) -> bool:
        """A foreign name could be an attacker's, pointed at this address. An address itself cannot."""
        try:
            host = urlsplit(f"//{headers.get('Host', '')}").hostname or ""
        except ValueError:
            return False
        return host in self._hosts or _address(host) is not None

    def is_same_site(self, headers: _Headers) -> bool:
        origin = headers.get("Origin")
        is_own = origin is None or origin.partition("://")[2].lower() == headers.get("Host", "").lower()
        return is_own and headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")

    def operator(self, client: str, headers: _Headers) -> str | None:
        if not self.needs_login:
            return LOCAL_OPERATOR
        address = _address(client)
        if self._proxy_header and address and any(address in network for network in self._proxies):
            with contextlib.suppress(InputError, UnicodeError):
                return checked_name(headers.get(self._proxy_header, "").encode("latin-1").decode().strip())
        name, expires = self._sessions.get(self._token(headers), ("", 0))
        return name if expires > time.monotonic() else None

    def log_in(self, name: str, secret: str) -> str | None:
        """A session's token. An unknown name takes as long as a wrong secret."""
        known = self._operators.get(name, "scrypt$00$")
        with self._hashing:
            if not hmac.compare_digest(known, hash_secret(secret, bytes.fromhex(known.split("$")[1]))):
                return None
            token, now = secrets.token_urlsafe(32), time.monotonic()
            alive = [item for item in self._sessions.items() if item[1][1] > now]
            self._sessions = dict([*alive[-_MOST_ENTRIES:], (token, (name, now + SESSION_S))])
        return token

    def log_out(self, headers: _Headers) -> None:
        self._sessions.pop(self._token(headers), None)

    def _token(self, headers: _Headers) -> str:
        """Browsers send a host's cookies to all of its ports, so those of other consoles come too."""
        cookies = cookie_parser(headers.get("Cookie", "")).items()
        return next((token for name, token in cookies if name.startswith(COOKIE) and token in self._sessions), "")
