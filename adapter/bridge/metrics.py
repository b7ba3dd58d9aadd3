"""The bridge's Prometheus metrics, and the server that shows them."""

from __future__ import annotations

import contextlib
import socket
import threading
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.process_collector import ProcessCollector

from adapter.console.server import host_and_port
from dispatch_core.errors import InputError


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, text: str, label: str = "", values: tuple[str, ...] = ()) -> Counter:
            made = Counter(f"meetpass_bridge_{name}", text, [label] if label else [], registry=registry)
            for value in values:
                made.labels(value)
            return made

        def gauge(name: str, text: str) -> Gauge:
            return Gauge(f"meetpass_bridge_{name}", text, registry=registry)

        self.polls = counter("polls", "Polls of the feed.", "outcome", ("answered", "failed", "throttled"))
        self.pushes = counter("pushes", "Messages from the feed's own broker.", "outcome", ("read", "unreadable"))
        self.trains = counter(
            "trains", "Versions of trains in the feed.", "outcome", ("taken", "no_news", "elsewhere", "left_out")
        )
        self.rewritten = counter("rewritten_times", "Actual times in the area that the feed has changed or withdrawn.")
        self.messages = counter("messages", "Sent to the bus.", "kind", ("position", "train", "heartbeat", "repeat"))
        self.refused = counter("refused_messages", "Messages that were not accepted.", "by", ("broker", "service"))
        self.ready = gauge("ready", "1 while the feed answers and the broker takes messages.")
        self.feed_time = gauge("feed_time_seconds", "The latest actual time in the feed, since 1970.")
        self.trains_in_area = gauge("trains_in_area", "Trains that are reported in the area.")
        self.lateness = Histogram(
            "meetpass_bridge_report_lateness_seconds",
            "From a train's actual time until its report is sent.",
            registry=registry,
            buckets=(10, 30, 60, 120, 300, 600, 1800),
        )


@contextlib.contextmanager
def serving(address: str, metrics: Metrics, problem: Callable[[], str]) -> Iterator[None]:
    """`problem` is empty while the bridge can do its job."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, body = 404, b"there are /metrics, /healthz and /readyz\n"
            path = self.path.partition("?")[0]
            if path == "/metrics":
                status, body = 200, generate_latest(metrics.registry)
            elif path in ("/healthz", "/readyz"):
                text = problem() if path == "/readyz" else ""
                status, body = 503 if text else 200, f"{text or 'ok'}\n".encode()
            with contextlib.suppress(OSError):
                self.send_response(status)
                self.send_header("Content-Type", CONTENT_TYPE_LATEST if path == "/metrics" else "text/plain")
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    host, port = host_and_port(address)

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

    try:
        server = Server((host, port), Handler)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {address}: {error}; choose another --http") from error
    threading.Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
    with server:
        try:
            yield
        finally:
            server.shutdown()
