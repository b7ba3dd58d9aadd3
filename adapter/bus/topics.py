"""The one table of topics. Each carries one protobuf type."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import quote, unquote

from google.protobuf.message import Message

from meetpass.v1 import events_pb2, outputs_pb2


class Topic(NamedTuple):
    path: str
    payload: type[Message]
    key: str = ""
    """What the topic's last level names, if it has such a level."""
    retained: bool = False

    @property
    def kind(self) -> str:
        return self.path.partition("/")[2]


POSITION = Topic("in/position", events_pb2.Position, "train")
INFRASTRUCTURE = Topic("in/infrastructure", events_pb2.Infrastructure)
TRAIN = Topic("in/train", events_pb2.TrainChange)
ROUTE_STATUS = Topic("in/route-status", events_pb2.RouteStatus)
HEARTBEAT = Topic("in/heartbeat", events_pb2.Heartbeat)
DECISION = Topic("in/decision", events_pb2.Decision)
ADVICE = Topic("out/advice", outputs_pb2.Advice, "train", retained=True)
ROUTE = Topic("out/route", outputs_pb2.RouteRequest, "train")
SPEED = Topic("out/speed", outputs_pb2.SpeedAdvice, "train")
PLAN = Topic("out/plan", outputs_pb2.Plan, retained=True)
SAFE_PLACES = Topic("out/safe-places", outputs_pb2.SafePlaces, retained=True)
DECISION_RESULT = Topic("out/decision-result", outputs_pb2.DecisionResult)
REJECTED = Topic("out/rejected", outputs_pb2.Rejection)
STATUS = Topic("out/status", outputs_pb2.Status, retained=True)
MEASURES = Topic("out/measures", outputs_pb2.Measures, retained=True)
AGENDA = Topic("out/agenda", outputs_pb2.Agenda, retained=True)
BORDER = Topic("out/border", outputs_pb2.BorderForecast, "neighbour", retained=True)

INPUTS = (POSITION, INFRASTRUCTURE, TRAIN, ROUTE_STATUS, HEARTBEAT, DECISION)
OUTPUTS = (ADVICE, ROUTE, SPEED, PLAN, SAFE_PLACES, DECISION_RESULT, REJECTED, STATUS, BORDER, MEASURES, AGENDA)
_BY_PATH = {topic.path: topic for topic in INPUTS + OUTPUTS}
_ROOT = "meetpass/v1"
_MOST_BYTES = 65_535
_LONGEST_REMEMBERED = 300
_NONCHARACTERS = "".join(chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF))
_FORBIDDEN = re.compile(rf"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_NONCHARACTERS}]")
"""A broker may hang up on any of these in any string (MQTT 5, 1.5.4)."""


class Packet(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class Address(NamedTuple):
    area: str
    topic: Topic
    key: str


def printable(text: str) -> str:
    """With control characters, surrogates and noncharacters percent-encoded."""
    return _FORBIDDEN.sub(_percent_encoded, text)


def escape(name: str) -> str:
    """A name as one topic level: the characters that MQTT forbids or gives a meaning, and %, are percent-encoded."""
    return printable(re.sub(r"[%/+#]", _percent_encoded, name))


def _percent_encoded(match: re.Match[str]) -> str:
    return quote(match[0], safe="", errors="surrogatepass")


def prefix(area: str) -> str:
    return f"{_ROOT}/{escape(area)}"


def topic_name(area: str, topic: Topic, key: str = "") -> str:
    """A key that is too long for any topic is replaced by its digest, after a `%%` that no escaped name has."""
    stem = f"{prefix(area)}/{topic.path}"
    if not topic.key:
        return stem
    name = f"{stem}/{escape(key)}"
    if len(name.encode()) > _MOST_BYTES:
        return f"{stem}/%%{hashlib.sha256(escape(key).encode()).hexdigest()}"
    return name


def subscription(area: str, topic: Topic) -> str:
    return f"{prefix(area)}/{topic.path}" + ("/+" if topic.key else "")


def read_by_service(area: str, neighbours: Iterable[str]) -> list[str]:
    return [f"{prefix(area)}/in/#", *(topic_name(name, BORDER, area) for name in neighbours)]


def probe(area: str, side: str) -> str:
    """Where a client writes to itself, to learn its rights: under `in`, `out` or `simulator`. Nobody acts on it."""
    return f"{prefix(area)}/{side}/probe"


def packet(area: str, topic: Topic, message: Message, key: str = "") -> Packet:
    return Packet(topic_name(area, topic, key), message.SerializeToString(deterministic=True), topic.retained)


def parse(name: str) -> Address | None:
    return _remembered(name) if len(name) <= _LONGEST_REMEMBERED else _parse(name)


@lru_cache(maxsize=4096)
def _remembered(name: str) -> Address | None:
    return _parse(name)


def _parse(name: str) -> Address | None:
    levels = name.split("/")
    topic = _BY_PATH.get("/".join(levels[3:5]))
    if topic is None or "/".join(levels[:2]) != _ROOT or len(levels) != 5 + bool(topic.key):
        return None
    return Address(unquote(levels[2]), topic, unquote(levels[5]) if topic.key else "")
