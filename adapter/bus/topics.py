"""The one table of topics. Each carries one protobuf type."""

from __future__ import annotations

import re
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
PLAN = Topic("out/plan", outputs_pb2.Plan, retained=True)
SAFE_PLACES = Topic("out/safe-places", outputs_pb2.SafePlaces, retained=True)
DECISION_RESULT = Topic("out/decision-result", outputs_pb2.DecisionResult)
REJECTED = Topic("out/rejected", outputs_pb2.Rejection)
STATUS = Topic("out/status", outputs_pb2.Status, retained=True)
BORDER = Topic("out/border", outputs_pb2.BorderForecast, "neighbour", retained=True)

INPUTS = (POSITION, INFRASTRUCTURE, TRAIN, ROUTE_STATUS, HEARTBEAT, DECISION)
OUTPUTS = (ADVICE, ROUTE, PLAN, SAFE_PLACES, DECISION_RESULT, REJECTED, STATUS, BORDER)
_BY_PATH = {topic.path: topic for topic in INPUTS + OUTPUTS}
_ROOT = "meetpass/v1"


class Packet(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class Address(NamedTuple):
    area: str
    topic: Topic
    key: str


def escape(name: str) -> str:
    """A name as one topic level: the characters that MQTT gives a meaning, and %, are percent-encoded."""
    return re.sub(r"[%/+#\x00-\x1f\x7f-\x9f]", lambda match: quote(match[0], safe=""), name)


def prefix(area: str) -> str:
    return f"{_ROOT}/{escape(area)}"


def topic_name(area: str, topic: Topic, key: str = "") -> str:
    return f"{prefix(area)}/{topic.path}" + (f"/{escape(key)}" if topic.key else "")


def subscription(area: str, topic: Topic) -> str:
    return f"{prefix(area)}/{topic.path}" + ("/+" if topic.key else "")


def packet(area: str, topic: Topic, message: Message, key: str = "") -> Packet:
    return Packet(topic_name(area, topic, key), message.SerializeToString(deterministic=True), topic.retained)


def parse(name: str) -> Address | None:
    levels = name.split("/")
    topic = _BY_PATH.get("/".join(levels[3:5]))
    if topic is None or "/".join(levels[:2]) != _ROOT or len(levels) != 5 + bool(topic.key):
        return None
    return Address(unquote(levels[2]), topic, unquote(levels[5]) if topic.key else "")
