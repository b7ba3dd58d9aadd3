"""The web server: the console, /metrics, /healthz and /readyz."""

from __future__ import annotations

import contextlib
import json
import math
import re
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import structlog
from prometheus_client import CONTENT_TYPE_LATEST

from adapter.console.access import COOKIE, SESSION_S, Access, RateLimit, is_loopback
from adapter.console.graph import STATIC, Frame
from adapter.console.site import Site
from dispatch_core.errors import InputError

MAX_BODY_BYTES = 16 * 1024
_MOST_CONNECTIONS = 400
_PUSH_S = 0.4
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

log = structlog.get_logger()


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        self.status, self.reason = status, reason


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = allow_reuse_address = True
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], site: Site, access: Access) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        super().__init__(address, _Handler)
        self.site, self.access, self.is_closing = site, access, False
        self.reads, self.writes, self.logins = RateLimit(200, 1000), RateLimit(5, 30), RateLimit(0.2, 10)
        self._slots = threading.BoundedSemaphore(_MOST_CONNECTIONS)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with contextlib.suppress(OSError):  # the client has gone
                super().finish_request(request, client_address)
        finally:
            self._slots.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.exception("a web request failed")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version, server_version, sys_version = "HTTP/1.1", "meetpass", ""
    timeout, disable_nagle_algorithm = 15, True

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged; decisions are, by the service."""

    def do_GET(self) -> None:
        self._respond(self._get)

    def do_POST(self) -> None:
        self._respond(self._post)

    def _respond(self, method: Any) -> None:
        try:
            url = urlsplit(self.path)
            method(url.path, dict(parse_qsl(url.query)))
        except (_RefusedError, ValueError) as error:
            self.close_connection = True
            status, reason = (error.status, error.reason) if isinstance(error, _RefusedError) else (400, str(error))
            self._json({"accepted": False, "reason": reason}, status)

    def _send(self, body: str | bytes | None, kind: str, status: int = 200, **headers: str) -> None:
        data = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        length = {"Connection": "close"} if data is None else {"Content-Length": str(len(data))}
        content_type = kind if "charset" in kind else f"{kind}; charset=utf-8"
        for name, value in {**_HEADERS, "Content-Type": content_type, **length, **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data or b"")

    def _json(self, value: object, status: int = 200, **headers: str) -> None:
        self._send(json.dumps(value), "application/json", status, **headers)

    def _admit(self, limit: RateLimit) -> None:
        if not self.server.access.is_own_host(self.headers):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "unknown host name; start the service with --public-host NAME")
        if not limit.allows(self.client_address[0]):
            raise _RefusedError(HTTPStatus.TOO_MANY_REQUESTS, "too many requests; wait a moment")

    def _operator(self) -> str:
        access = self.server.access
        if (operator := access.operator(self.client_address[0], self.headers)) is None:
            how = "log in first" if access.has_operators else "no login is set up; see --operators and --proxy-header"
            raise _RefusedError(HTTPStatus.UNAUTHORIZED, how)
        return operator

    def _get(self, path: str, query: dict[str, str]) -> None:
        site = self.server.site
        if path == "/metrics":
            return self._send(site.metrics(), CONTENT_TYPE_LATEST)
        if path in ("/healthz", "/readyz"):
            problem = (
                "the main loop is stuck"
                if not site.is_alive()
                else site.extras()["problem"]
                if path == "/readyz"
                else ""
            )
            return self._send(f"{problem or 'ok'}\n", "text/plain", 503 if problem else 200)
        self._admit(self.server.reads)
        if path == "/":
            is_known = self.server.access.operator(self.client_address[0], self.headers)
            page = STATIC / ("index.html" if is_known else "login.html")
            return self._send(page.read_bytes(), "text/html", 200 if is_known else 401)
        for file in STATIC.iterdir():
            if path == f"/static/{file.name}":
                return self._send(file.read_bytes(), _TYPES[file.suffix])
        if path not in ("/api/layout", "/api/graph", "/api/events"):
            raise _RefusedError(HTTPStatus.NOT_FOUND, "no such page")
        if not self.server.access.is_same_site(self.headers):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "cross-site requests are refused")
        operator = self._operator()
        if path == "/api/layout":
            return self._json({**site.layout, "operator": operator if self.server.access.needs_login else ""})
        return self._graph(query) if path == "/api/graph" else self._stream()

    def _graph(self, query: dict[str, str]) -> None:
        start, end, width, height, corridor = (
            float(query.get(k, 0)) for k in ("start", "end", "width", "height", "corridor")
        )
        is_sane = 0 <= start < start + 60 <= end <= min(start + 7 * 86_400, 2**33) and math.isfinite(width + height)
        if not is_sane or not 0 <= corridor < len(self.server.site.corridors):
            raise InputError("the graph needs a start and an end, a minute to a week apart, and a known corridor")
        frame = Frame(start, end, int(min(8000, max(300, width))), int(min(8000, max(200, height))))
        self._send(self.server.site.graph(int(corridor), frame, query.get("preview", "")), "image/svg+xml")

    def _stream(self) -> None:
        """Server-sent events: the whole state on each change, and at least once a second as a sign of life."""
        site, view = self.server.site, None
        self.close_connection = True
        self._send(None, "text/event-stream", 200, **{"X-Accel-Buffering": "no"})
        while not self.server.is_closing and self.server.access.operator(self.client_address[0], self.headers):
            view = site.board.next_view(view, 1) if view else site.board.view
            self.wfile.write(f"retry: 1000\ndata: {site.state()}\n\n".encode())
            time.sleep(_PUSH_S)

    def _post(self, path: str, _: dict[str, str]) -> None:
        access = self.server.access
        self._admit(self.server.logins if path == "/api/login" else self.server.writes)
        if not access.is_same_site(self.headers) or self.headers.get_content_type() != "application/json":
            raise _RefusedError(HTTPStatus.FORBIDDEN, "only JSON from the console's own page is accepted")
        if not 0 <= (length := int(self.headers.get("Content-Length", -1))) <= MAX_BODY_BYTES:
            raise _RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body needs a length of at most {MAX_BODY_BYTES}"
            )
        try:
            body = json.loads(self.rfile.read(length))
        except RecursionError:
            body = None
        if not isinstance(body, dict):
            raise InputError("the body must be a JSON object")
        if path == "/api/login":
            self._log_in(str(body.get("name", "")), str(body.get("secret", "")))
        elif path == "/api/logout":
            access.log_out(self.headers)
            self._json({"accepted": True})
        elif path == "/api/decision":
            self._json(self.server.site.decide(self._operator(), body))
        else:
            raise _RefusedError(HTTPStatus.NOT_FOUND, "no such page")

    def _log_in(self, name: str, secret: str) -> None:
        if not self.server.access.has_operators:
            self._operator()
        if (token := self.server.access.log_in(name, secret)) is None:
            log.warning("login refused", client=self.client_address[0])
            raise _RefusedError(HTTPStatus.UNAUTHORIZED, "wrong name or secret")
        log.info("login", operator=name, client=self.client_address[0])
        secure = "; Secure" if self.headers.get("Origin", "").startswith("https:") else ""
        port = re.search(r":(\d{1,5})$", self.headers.get("Host", ""), re.ASCII)
        name = f"{COOKIE}-{port[1]}" if port else COOKIE
        cookie = f"{name}={token}; Path=/; Max-Age={SESSION_S}; HttpOnly; SameSite=Strict{secure}"
        self._json({"accepted": True}, 200, **{"Set-Cookie": cookie})


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) < 6 and int(port) < 65_536):
        raise InputError(f"--http takes HOST:PORT, such as 127.0.0.1:8080, not {address!r}")
    return host.strip("[]") or "127.0.0.1", int(port)


@contextlib.contextmanager
def serving(address: str, site: Site, access: Access) -> Iterator[str]:
    """Listen on HOST:PORT, and give the URL. Port 0 takes a free one."""
    try:
        server = _Server(host_and_port(address), site, access)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot listen on {address}: {getattr(error, 'strerror', error)}; choose another --http"
        ) from error
    bound = server.socket.getsockname()
    access.needs_login |= not is_loopback(bound[0])
    threading.Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
    try:
        yield f"http://{f'[{bound[0]}]' if ':' in bound[0] else bound[0]}:{bound[1]}/"
    finally:
        server.is_closing = True
        server.shutdown()
        server.server_close()
