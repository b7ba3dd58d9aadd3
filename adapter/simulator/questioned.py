"""A stand-in dispatcher who works from the agenda, as one at the console does, and counts what it is asked."""

from __future__ import annotations

import math
from contextlib import suppress

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.simulator.stand_in import StandIn
from meetpass.v1 import outputs_pb2

_SHIFT_S = 8 * 3600
_HANDOVER_S = 900
"""A standing approval is renewed this long before it ends."""


class QuestionedStandIn(StandIn):
    """It approves each question once it has been asked for long enough, and none that is only coming up."""

    reads = (topics.ADVICE, topics.AGENDA)
    approves_advice = False

    def __init__(self, area: str, patience_s: float = 0, *, gives_standing_approval: bool = False) -> None:
        super().__init__(area, patience_s)
        self.gives_standing_approval = gives_standing_approval
        self.answered: list[tuple[float, outputs_pb2.Question]] = []
        self._agenda = outputs_pb2.Agenda()
        self._first_seen: dict[tuple[object, ...], float] = {}
        self._is_current = False
        """Whether it has yet to answer this agenda. Each answer brings another."""

    def _subject(self, question: outputs_pb2.Question) -> tuple[object, ...]:
        """Unless it rereads, its patience does not begin again when one about the same trains replaces a question."""
        return (question.id,) if self.rereads else (question.kind, *sorted(question.trains))

    def _due(self, question: outputs_pb2.Question) -> float:
        asked = max(question.ask_at.seconds, self._first_seen[self._subject(question)])
        return math.inf if question.rejected else asked + self.patience_s

    @property
    def next_event(self) -> float:
        questions = self._agenda.questions if self.is_on and self._is_current else ()
        due = (time for time in map(self._due, questions) if time <= self._agenda.expires_at.seconds)
        return min((super().next_event, *due))

    def receive(self, packet: Packet, now: float) -> None:
        super().receive(packet, now)
        if packet.topic == topics.topic_name(self.area, topics.AGENDA):
            with suppress(DecodeError):
                self._agenda, self._is_current = outputs_pb2.Agenda.FromString(packet.payload), True
                self._first_seen = {
                    one: self._first_seen.get(one, now) for one in map(self._subject, self._agenda.questions)
                }

    def advance(self, now: float) -> list[Packet]:
        packets, agenda = super().advance(now), self._agenda
        if not (self.is_on and self._is_current) or agenda.expires_at.seconds < now:
            return packets
        if self.gives_standing_approval and agenda.standing_approval.until.seconds < now + _HANDOVER_S:
            packets.append(self._decide(now, give_standing_approval={"for_s": _SHIFT_S}))
            self._is_current = False
        elif due := [question for question in agenda.questions if self._due(question) <= now]:
            packets.append(self._decide(now, approve_questions={"question_ids": [question.id for question in due]}))
            self.answered += [(now, question) for question in due]
            self.approvals += len(due)
            self._is_current = False
        return packets
