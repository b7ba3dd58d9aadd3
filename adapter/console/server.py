"""The web server: the console, /metrics, /healthz and /readyz.

One event loop serves every page. What may take long, such as a drawing or the wait for a decision, runs in a thread.
"""

from __future__ import annotations

import contextlib
import json
import math
import re
import ssl
import time
from collections.abc import AsyncIterator, Iterator
from datetime import datetime
from http import HTTPStatus
from typing import Any
from zoneinfo import ZoneInfo

import anyio
import structlog
from anyio.to_thread import run_sync
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapter.console.access import COOKIE, SESSION_S, Access, RateLimit, is_loopback
from adapter.console.graph import STATIC, Frame
from adapter.console.listener import bind, running
from adapter.console.shift.entries import Filter
from adapter.console.shift.export import as_csv, as_workbook
from adapter.console.site import Site
from dispatch_core.errors import InputError

MAX_BODY_BYTES = 16 * 1024
_PUSH_S = 0.4
_SIGN_OF_LIFE_S = 1
_MOST_WAITING_DECISIONS = 100
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_EXPORTS = {
    "csv": (as_csv, "text/csv"),
    "xlsx": (as_workbook, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

log = structlog.get_logger()


def _answer(body: str | bytes, kind: str, status: int = 200) -> Response:
    return Response(body, status, media_type=f"{kind}; charset=utf-8")


def _json(value: object, status: int = 200) -> Response:
    return _answer(json.dumps(value), "application/json", status)


async def _refusal(_: Request, error: Exception) -> Response:
    status, reason = (error.status_code, error.detail) if isinstance(error, HTTPException) else (400, str(error))
    response = _json({"accepted": False, "reason": reason}, status)
    response.headers["Connection"] = "close"  # its body may be unread
    return response


def _with_headers(app: ASGIApp) -> ASGIApp:
    """Around the whole application, so that its answer to a fault has them too."""

    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await app(scope, receive, send_with_headers)

    return wrapped


def _client(request: Request) -> str:
    return request.client.host if request.client else ""


def _frame(request: Request) -> Frame:
    start, end, width, height = (float(request.query_params.get(k) or 0) for k in ("start", "end", "width", "height"))
    if not (0 <= start < start + 60 <= end <= min(start + 7 * 86_400, 2**33) and math.isfinite(width + height)):
        raise InputError("the graph needs a start and an end, a minute to a week apart")
    return Frame(start, end, int(min(8000, max(300, width))), int(min(8000, max(200, height))))


class _Console:
    def __init__(self, site: Site, access: Access) -> None:
        self.site, self.access, self.is_closing = site, access, False
        self._reads, self._writes, self._logins = RateLimit(200, 1000), RateLimit(5, 30), RateLimit(0.2, 10)
        self._files = {file.name: file for file in STATIC.iterdir() if file.suffix in _TYPES}
        # Each kind of slow work has its own threads, so that none can keep a probe or another kind waiting.
        self._drawing, self._hashing, self._slow = (anyio.CapacityLimiter(1) for _ in range(3))
        self._deciding = anyio.CapacityLimiter(_MOST_WAITING_DECISIONS)

    def app(self) -> ASGIApp:
        routes = [
            Route("/metrics", self.metrics),
            Route("/healthz", self.probe),
            Route("/readyz", self.probe),
            Route("/", self.page),
            Route("/static/{name}", self.static),
            Route("/api/layout", self.layout),
            Route("/api/graph", self.graph),
            Route("/api/platforms", self.platforms),
            Route("/api/tracks", self.tracks),
            Route("/api/events", self.events),
            Route("/api/log", self.shift_log),
            Route("/api/log", self.write_in_log, methods=["POST"]),
            Route("/api/log.csv", self.export),
            Route("/api/log.xlsx", self.export),
            Route("/api/login", self.log_in, methods=["POST"]),
            Route("/api/logout", self.log_out, methods=["POST"]),
            Route("/api/decision", self.decision, methods=["POST"]),
            Route("/{path:path}", self.unknown, methods=["GET", "POST"]),
        ]
        refusals = dict.fromkeys((HTTPException, ValueError, ClientDisconnect), _refusal)
        return _with_headers(Starlette(routes=routes, exception_handlers=refusals))

    def _admit(self, request: Request, limit: RateLimit) -> None:
        if not self.access.is_own_host(request.headers):
            raise HTTPException(HTTPStatus.FORBIDDEN, "unknown host name; start the service with --public-host NAME")
        if not limit.allows(_client(request)):
            raise HTTPException(HTTPStatus.TOO_MANY_REQUESTS, "too many requests; wait a moment")

    def _operator(self, request: Request) -> str:
        access = self.access
        if (operator := access.operator(_client(request), request.headers)) is None:
            how = "log in first" if access.has_operators else "no login is set up; see --operators and --proxy-header"
            raise HTTPException(HTTPStatus.UNAUTHORIZED, how)
        return operator

    def _reader(self, request: Request) -> str:
        """The operator, if they may see the railway."""
        self._admit(request, self._reads)
        if not self.access.is_same_site(request.headers):
            raise HTTPException(HTTPStatus.FORBIDDEN, "cross-site requests are refused")
        return self._operator(request)

    async def _posted(self, request: Request, limit: RateLimit) -> dict[str, Any]:
        self._admit(request, limit)
        kind = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        if not self.access.is_same_site(request.headers) or kind != "application/json":
            raise HTTPException(HTTPStatus.FORBIDDEN, "only JSON from the console's own page is accepted")
        length = -1 if "Transfer-Encoding" in request.headers else int(request.headers.get("Content-Length", -1))
        if not 0 <= length <= MAX_BODY_BYTES:
            raise HTTPException(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body needs a length of at most {MAX_BODY_BYTES}"
            )
        try:
            body = await request.json()
        except RecursionError:
            body = None
        if not isinstance(body, dict):
            raise InputError("the body must be a JSON object")
        return body

    async def metrics(self, _: Request) -> Response:
        return Response(await run_sync(self.site.metrics), media_type=CONTENT_TYPE_LATEST)

    async def probe(self, request: Request) -> Response:
        problem = "" if self.site.is_alive() else "the main loop is stuck"
        if not problem and request.scope["path"] == "/readyz":
            problem = self.site.extras()["problem"]
        return PlainTextResponse(f"{problem or 'ok'}\n", 503 if problem else 200)

    async def page(self, request: Request) -> Response:
        self._admit(request, self._reads)
        if self.access.operator(_client(request), request.headers):
            return _answer(self._files["index.html"].read_bytes(), "text/html")
        return _answer(self._files["login.html"].read_bytes(), "text/html", HTTPStatus.UNAUTHORIZED)

    async def static(self, request: Request) -> Response:
        if (file := self._files.get(request.path_params["name"])) is None:
            return await self.unknown(request)
        self._admit(request, self._reads)
        return _answer(file.read_bytes(), _TYPES[file.suffix])

    async def unknown(self, request: Request) -> Response:
        if request.method == "POST":
            await self._posted(request, self._writes)
        else:
            self._admit(request, self._reads)
        raise HTTPException(HTTPStatus.NOT_FOUND, "no such page")

    async def layout(self, request: Request) -> Response:
        operator = self._reader(request)
        layout = await run_sync(lambda: self.site.layout, limiter=self._drawing)
        return _json({**layout, "operator": operator if self.access.needs_login else ""})

    async def graph(self, request: Request) -> Response:
        self._reader(request)
        corridor, preview = float(request.query_params.get("corridor") or 0), request.query_params.get("preview", "")
        if not 0 <= corridor < math.inf:
            raise InputError("the graph needs a known corridor")
        drawing = await run_sync(self.site.graph, int(corridor), _frame(request), preview, limiter=self._drawing)
        return _answer(drawing, "image/svg+xml")

    async def platforms(self, request: Request) -> Response:
        self._reader(request)
        station = request.query_params.get("station", "")
        drawing = await run_sync(self.site.platforms, station, _frame(request), limiter=self._drawing)
        return _answer(drawing, "image/svg+xml")

    async def tracks(self, request: Request) -> Response:
        self._reader(request)
        return _answer(await run_sync(self.site.tracks, limiter=self._slow), "application/json")

    async def shift_log(self, request: Request) -> Response:
        self._reader(request)
        return _json(await run_sync(self.site.log, Filter.parse(request.query_params), limiter=self._drawing))

    async def write_in_log(self, request: Request) -> Response:
        body = await self._posted(request, self._writes)
        return _json(await run_sync(self.site.write_in_log, self._operator(request), body))

    async def export(self, request: Request) -> Response:
        self._reader(request)
        wanted, suffix = Filter.parse(request.query_params), request.scope["path"].rpartition(".")[2]
        (write, kind), view = _EXPORTS[suffix], self.site.board.view
        zone = view.network.timezone
        body = await run_sync(lambda: write(reversed(self.site.shift.entries(wanted)), zone), limiter=self._slow)
        name = f"shift-log-{datetime.fromtimestamp(view.now, ZoneInfo(zone)):%Y-%m-%d-%H%M}.{suffix}"
        return Response(body, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, kind)

    async def events(self, request: Request) -> Response:
        self._reader(request)
        return StreamingResponse(self._states(request), 200, {"X-Accel-Buffering": "no"}, "text/event-stream")

    async def _states(self, request: Request) -> AsyncIterator[str]:
        """Server-sent events: the whole state on each change, and about once a second as a sign of life."""
        sent, sent_at = None, 0.0
        while not self.is_closing and self.access.operator(_client(request), request.headers):
            if self.site.board.view is not sent or time.monotonic() > sent_at + _SIGN_OF_LIFE_S:
                sent, sent_at = self.site.board.view, time.monotonic()
                yield f"retry: 1000\ndata: {await run_sync(self.site.state)}\n\n"
            await anyio.sleep(_PUSH_S)

    async def decision(self, request: Request) -> Response:
        body = await self._posted(request, self._writes)
        operator = self._operator(request)
        return _json(await run_sync(self.site.decide, operator, body, limiter=self._deciding, abandon_on_cancel=True))

    async def log_in(self, request: Request) -> Response:
        body = await self._posted(request, self._logins)
        name, secret = str(body.get("name", "")), str(body.get("secret", ""))
        if not self.access.has_operators:
            self._operator(request)
        if (token := await run_sync(self.access.log_in, name, secret, limiter=self._hashing)) is None:
            log.warning("login refused", client=_client(request))
            raise HTTPException(HTTPStatus.UNAUTHORIZED, "wrong name or secret")
        log.info("login", operator=name, client=_client(request))
        port = re.search(r":(\d{1,5})$", request.headers.get("Host", ""), re.ASCII)
        response = _json({"accepted": True})
        response.set_cookie(
            f"{COOKIE}-{port[1]}" if port else COOKIE,
            token,
            max_age=SESSION_S,
            secure=request.scope["scheme"] == "https" or request.headers.get("Origin", "").startswith("https:"),
            httponly=True,
            samesite="Strict",  # type: ignore[arg-type]  # Starlette takes either case, and sends it as given
        )
        return response

    async def log_out(self, request: Request) -> Response:
        await self._posted(request, self._writes)
        self.access.log_out(request.headers)
        return _json({"accepted": True})


@contextlib.contextmanager
def serving(address: str, site: Site, access: Access, tls: ssl.SSLContext | None = None) -> Iterator[str]:
    """Listen on HOST:PORT, and give the URL. Port 0 takes a free one."""
    listening = bind(address)
    access.needs_login |= not is_loopback(listening.getsockname()[0])
    console = _Console(site, access)
    with running(console.app(), listening, tls) as url:
        try:
            yield url
        finally:
            console.is_closing = True
