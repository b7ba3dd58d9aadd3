"""The bridge's Prometheus metrics, and the server that shows them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.process_collector import ProcessCollector
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from adapter.console.listener import bind, running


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

    async def show(_: Request) -> Response:
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    async def probe(request: Request) -> Response:
        text = problem() if request.scope["path"] == "/readyz" else ""
        return PlainTextResponse(f"{text or 'ok'}\n", 503 if text else 200)

    async def unknown(_: Request) -> Response:
        return PlainTextResponse("there are /metrics, /healthz and /readyz\n", 404)

    routes = [Route("/metrics", show), Route("/healthz", probe), Route("/readyz", probe), Route("/{_:path}", unknown)]
    with running(Starlette(routes=routes), bind(address)):
        yield
