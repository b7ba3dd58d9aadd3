"""A feed's web server on loopback, and what a bridge has made of it."""

import gzip
import json
import threading
from collections import Counter
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit
from zoneinfo import ZoneInfo

from adapter.bus import topics
from adapter.bus.embedded import free_port
from tests.support.processes import MEETPASS, wait_until


class FeedServer(ThreadingHTTPServer):
    """It answers as Digitraffic, from the trains that it has been given, unless `answer` is replaced.

    Every train is in today's list, so that a recording can be played on any date.
    """

    def __init__(self, processes):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.requests, self.trains = f"http://127.0.0.1:{self.server_port}", [], {}
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        processes.callback(self.server_close)
        processes.callback(self.shutdown)

    def play(self, *trains):
        self.trains = self.trains | {(train["trainNumber"], train["departureDate"]): train for train in trains}

    def answer(self, request):
        """The status, the body and more headers."""
        parts = urlsplit(request.path)
        if not parts.path.startswith("/api/v1/trains"):
            return 404, b"", {}
        day = parts.path.partition("/trains/")[2]
        if day and day != str(datetime.now(ZoneInfo("Europe/Helsinki")).date()):
            return 200, b"[]", {}
        since = int(parse_qs(parts.query).get("version", [-1])[0])
        body = json.dumps([train for train in self.trains.values() if train["version"] > since]).encode()
        return 200, gzip.compress(body, 1), {"Content-Encoding": "gzip"}

    def await_polls(self, count=2):
        asked = len(self.requests)
        wait_until(lambda: len(self.requests) >= asked + count, "the next polls")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, body, headers = self.server.answer(self)
        self.server.requests.append(self)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


def start_bridge(processes, kind, area, broker_url, feed_url, *flags):
    """The feed is always given, so that the public one is never asked."""
    http = f"127.0.0.1:{free_port()}"
    command = ("bridge", kind, area, "--broker", broker_url, "--feed", feed_url, "--http", http)
    bridge = processes.start(*MEETPASS, *command, "--poll", 0.3, *flags)
    bridge.http = f"http://{http}"
    return bridge


def listener(processes, broker_url, area):
    return processes.client(broker_url, area, [f"{topics.prefix(area)}/{side}/#" for side in ("in", "out")])


def arrivals(client):
    """How often each train has been reported at each station."""
    return Counter((one.train, one.at.track.station) for one in client[topics.POSITION] if one.at.HasField("track"))


def moved(train, seconds):
    """The same train, that much later."""

    def later(text):
        return (datetime.fromisoformat(text) + timedelta(seconds=seconds)).isoformat()

    rows = [row | {key: later(row[key]) for key in row if key.endswith("Time")} for row in train["timeTableRows"]]
    return train | {"timeTableRows": rows, "departureDate": later(f"{train['departureDate']}T12:00")[:10]}
