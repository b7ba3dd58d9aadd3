"""Print what happens on a harsh day: the messages in both directions, with the false ones marked."""

from __future__ import annotations

from google.protobuf.text_format import MessageToString

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.control.outputs import Advice, CycleReport, DecisionResult, Output, RouteRequest, Status
from benchmarks.harsh.day import Day


class Trace:
    """Times are seconds from the start of the day."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._last: dict[str, str] = {}
        day.rig.listeners.append(self._hear)
        day.rig.observers.append(self._see)

    def _say(self, text: str) -> None:
        print(f"{self._day.field.now - self._day.start:6.0f} {text}")

    def _say_if_new(self, subject: str, text: str) -> None:
        if self._last.get(subject) != text:
            self._last[subject] = text
            self._say(f"out {subject}: {text}")

    def _hear(self, packet: Packet) -> None:
        topic = topics.parse(packet.topic).topic
        message = topic.payload.FromString(packet.payload)
        if topic is topics.HEARTBEAT and not message.all_trains_reported:
            return
        source, sequence, dated = message.header.source, message.header.sequence, message.header.time.seconds
        is_false = topic is topics.POSITION and sequence in self._day.field.transmission.false_reports
        message.ClearField("header")
        text = MessageToString(message, as_one_line=True, as_utf8=True)
        self._say(f"in  {source} {sequence} dated {dated - self._day.start}: {'FALSE ' if is_false else ''}{text}")

    def _see(self, output: Output) -> None:
        if isinstance(output, RouteRequest):
            self._say(f"out {output.action} route {output.id} of train {output.train} to {output.place}")
        elif isinstance(output, DecisionResult):
            self._say(f"out decision {'accepted' if output.accepted else 'refused'}: {output.reason}")
        elif isinstance(output, Advice):
            self._say_if_new(f"advice {output.train}", f"{output.status}: {output.summary}")
        elif isinstance(output, CycleReport):
            self._say_if_new("cycle", f"{output.outcome} {output.reason}")
        elif isinstance(output, Status):
            alerts = "".join(f" [{alert.kind}: {alert.text}]" for alert in output.alerts)
            self._say_if_new("status", f"{output.state} {output.reason}{alerts}")
