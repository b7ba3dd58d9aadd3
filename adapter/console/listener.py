"""uvicorn in a thread of its own, with or without TLS."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import socket
import ssl
import threading
from collections.abc import Iterator
from pathlib import Path

import structlog
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from dispatch_core.errors import InputError

_MOST_CONNECTIONS = 400
_SILENCE_S = 15
_LAST_ANSWERS_S = 1

log = structlog.get_logger()


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) < 6 and int(port) < 65_536):
        raise InputError(f"--http takes HOST:PORT, such as 127.0.0.1:8080, not {address!r}")
    return host.strip("[]") or "127.0.0.1", int(port)


def bind(address: str) -> socket.socket:
    """Listen on HOST:PORT. Port 0 takes a free one."""
    host, port = host_and_port(address)
    listening = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
    try:
        listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listening.bind((host, port))
        listening.listen()
    except (OSError, UnicodeError, TypeError) as error:
        listening.close()
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot listen on {address}: {cause}; choose another --http") from error
    return listening


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    """None without a certificate. The key may be in the certificate's file."""
    if certificate is None:
        if key:
            raise InputError("--tls-key needs --tls-cert, the certificate that it belongs to")
        return None
    for flag, file in (("--tls-cert", certificate), ("--tls-key", key or certificate)):
        try:
            file.open("rb").close()
        except OSError as error:
            raise InputError(f"{flag}: cannot read {file}: {error.strerror}") from error

    def refuse_passphrase() -> str:  # or OpenSSL would wait for one at the terminal
        raise InputError(f"{key or certificate} has a passphrase; write it without one, with `openssl pkey`")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise InputError(f"--tls-key: {key} is not the key of the certificate {certificate}") from error
        given = f"{certificate} and {key}" if key else f"{certificate}, as there is no --tls-key"
        cause = f" ({error.reason})" if error.reason else ""
        raise InputError(f"expected a certificate and its private key, as PEM, in {given}{cause}") from error
    return context


class _Connection(H11Protocol):
    """uvicorn waits for ever for a client that stalls, within its request or while it is to read the answer.

    A laptop whose lid is closed does so, and would keep one of the limited connections.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._silence = self.loop.call_later(_SILENCE_S, self._drop_if_stalled)

    def data_received(self, data: bytes) -> None:
        self._wait_afresh()
        super().data_received(data)

    def pause_writing(self) -> None:
        self._wait_afresh()
        super().pause_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._silence.cancel()
        super().connection_lost(exc)

    def _wait_afresh(self) -> None:
        self._silence.cancel()
        self._silence = self.loop.call_later(_SILENCE_S, self._drop_if_stalled)

    def _drop_if_stalled(self) -> None:
        is_our_turn = self.cycle and not (self.cycle.more_body or self.cycle.response_complete)
        if is_our_turn and not self.flow.write_paused:
            self._wait_afresh()
        else:
            self.transport.abort()


class _ToOurLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log.error("a web request failed", cause=record.getMessage().strip(), exc_info=record.exc_info)


_HANDLER = _ToOurLog(logging.ERROR)


@contextlib.contextmanager
def running(app: ASGIApp, listening: socket.socket, tls: ssl.SSLContext | None = None) -> Iterator[str]:
    """Serve on the socket, and give the URL. Requests are not logged; decisions are, by the service."""
    logging.getLogger("uvicorn").addHandler(_HANDLER)
    logging.getLogger("uvicorn").propagate = False
    config = uvicorn.Config(
        app,
        http=_Connection,
        loop="asyncio",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,  # a client's address decides whom to trust, so no header may change it
        headers=[("Server", "meetpass")],
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_keep_alive=_SILENCE_S,
        ssl_context_factory=(lambda *_: tls) if tls else None,
    )
    config.load()
    server = uvicorn.Server(config)
    host, port = listening.getsockname()[:2]

    def serve() -> None:
        with listening:
            server.run([listening])

    thread = threading.Thread(target=serve, name="http", daemon=True)
    thread.start()
    try:
        yield f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}/"
    finally:
        server.should_exit = True
        thread.join(_LAST_ANSWERS_S)
        server.force_exit = True
        thread.join(_LAST_ANSWERS_S)
