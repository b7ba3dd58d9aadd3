"""What waits for the broker, and what goes next. It has no socket, thread or clock.

Packets leave in the order in which they came, and all of them, while the broker keeps up. Once there is a backlog
or a break, urgent ones go first, and a later packet on the same subject takes the place of an earlier one. Any
other packet that does not reach the broker is reported.
"""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from adapter.bus.quarantine import Quarantine
from adapter.bus.topics import Packet

MOST_PACKETS = 50_000
MOST_BYTES = 64 * 2**20
_BACKLOG = 500
"""With more packets waiting than this, only the latest on each subject is kept."""


class Limits(NamedTuple):
    in_flight: int = 64
    """An urgent packet waits behind these, so there is a limit even if the broker sets none."""
    packet_bytes: int = 2**28 - 1


class Undelivered(NamedTuple):
    topic: str
    cause: str
    """The same words for every packet that met the same fate."""
    size: int


@dataclass(eq=False)
class Letter:
    packet: Packet
    expires: float = math.inf
    is_urgent: bool = False
    subject: str = ""
    """If set, a later letter with this topic and subject makes this one needless."""
    number: int = 0
    is_superseded: bool = False

    @property
    def size(self) -> int:
        """On the wire under MQTT 5, in bytes: the type, the length, the topic, the id, no properties, the payload."""
        rest = 2 + len(self.packet.topic.encode(errors="replace")) + 2 + 1 + len(self.packet.payload)
        return 1 + math.ceil(rest.bit_length() / 7) + rest


class Outbox:
    def __init__(self, report: Callable[[Undelivered], object]) -> None:
        self._report = report
        self._urgent: OrderedDict[int, Letter] = OrderedDict()
        self._ordinary: OrderedDict[int, Letter] = OrderedDict()
        self._in_flight: dict[int, Letter] = {}
        """By message id."""
        self._latest: dict[tuple[str, str], Letter] = {}
        self._numbers = count()
        self._waiting_bytes = 0
        self._limits: Limits | None = None
        self._quarantine = Quarantine()
        self._on_trial: Letter | None = None
        """A suspect that is in flight, alone."""

    def __len__(self) -> int:
        return len(self._urgent) + len(self._ordinary) + len(self._in_flight)

    @property
    def is_open(self) -> bool:
        return self._limits is not None

    @property
    def is_full(self) -> bool:
        return len(self) >= MOST_PACKETS or self._waiting_bytes >= MOST_BYTES

    def add(self, letter: Letter) -> None:
        letter.number = next(self._numbers)
        if letter.subject:
            if earlier := self._latest.get(key := (letter.packet.topic, letter.subject)):
                earlier.is_superseded = True
                if earlier.number in self._lane(earlier) and (not self.is_open or len(self) > _BACKLOG):
                    self._remove(earlier)
            self._latest[key] = letter
        while self.is_full and (lane := self._ordinary or self._urgent):
            self.give_up(self._remove(next(iter(lane.values()))), "too much is waiting for the broker")
        self._append(letter)

    def open(self, limits: Limits) -> None:
        self._limits = limits

    def close(self, now: float) -> bool:
        """The link is gone, and what was in flight waits again. True if there was any."""
        unanswered, trial = list(self._in_flight.values()), self._on_trial
        self._limits, self._in_flight, self._on_trial = None, {}, None
        was_busy = bool(unanswered)
        if trial and self._quarantine.broke_alone(trial.packet.topic, trial.size, now):
            unanswered.remove(trial)
            self.give_up(trial, self._why_barred(trial))
        self._quarantine.suspect(letter.packet.topic for letter in unanswered)
        letters = [*unanswered, *self._urgent.values(), *self._ordinary.values()]
        self._urgent, self._ordinary, self._waiting_bytes = OrderedDict(), OrderedDict(), 0
        for letter in letters:
            if not letter.is_superseded:
                self._append(letter)
        self._quarantine.keep_suspects({letter.packet.topic for letter in letters})
        return was_busy

    def take(self, now: float) -> Letter | None:
        """The next letter, if one may go now. The caller answers with `sent` or `give_up`."""
        while self._limits and not self._on_trial and len(self._in_flight) < self._limits.in_flight:
            letter = self._first(self._limits)
            if letter is None:
                break
            if cause := self._why_not(letter, self._limits, now):
                self.give_up(self._remove(letter), cause)
            elif self._in_flight and self._is_suspect(letter):
                break
            else:
                return self._remove(letter)
        return None

    def sent(self, letter: Letter, message_id: int) -> None:
        self._in_flight[message_id] = letter
        if self._is_suspect(letter):
            self._on_trial = letter

    def answered(self, message_id: int, refusal: str) -> Letter | None:
        letter = self._in_flight.pop(message_id, None)
        if letter is None:
            return None
        self._on_trial = None
        if refusal:
            self.give_up(letter, f"the broker refused it: {refusal}")
        else:
            self._quarantine.taken(letter.packet.topic, letter.size)
            self._forget(letter)
        return letter

    def give_up(self, letter: Letter, cause: str) -> None:
        self._forget(letter)
        self._report(Undelivered(letter.packet.topic, cause, letter.size))

    def _first(self, limits: Limits) -> Letter | None:
        urgent, ordinary = (next(iter(lane.values()), None) for lane in (self._urgent, self._ordinary))
        if urgent is None or ordinary is None:
            return urgent or ordinary
        is_held_up = len(self._ordinary) > limits.in_flight or self._is_suspect(ordinary)
        return urgent if is_held_up or urgent.number < ordinary.number else ordinary

    def _why_not(self, letter: Letter, limits: Limits, now: float) -> str:
        if now > letter.expires:
            return "it expired before the broker could take it"
        if letter.size > limits.packet_bytes:
            return f"it is over the broker's limit of {limits.packet_bytes:,} bytes"
        if self._quarantine.is_barred(letter.packet.topic, letter.size, now):
            return self._why_barred(letter)
        return ""

    def _why_barred(self, letter: Letter) -> str:
        if self._quarantine.may_be_too_large(letter.size):
            return "the connection breaks whenever it is sent; it may be over the broker's size limit"
        return "the connection breaks whenever it is sent"

    def _is_suspect(self, letter: Letter) -> bool:
        return self._quarantine.is_suspect(letter.packet.topic)

    def _lane(self, letter: Letter) -> OrderedDict[int, Letter]:
        return self._urgent if letter.is_urgent else self._ordinary

    def _append(self, letter: Letter) -> None:
        self._lane(letter)[letter.number] = letter
        self._waiting_bytes += letter.size

    def _remove(self, letter: Letter) -> Letter:
        del self._lane(letter)[letter.number]
        self._waiting_bytes -= letter.size
        return letter

    def _forget(self, letter: Letter) -> None:
        if self._latest.get(key := (letter.packet.topic, letter.subject)) is letter:
            del self._latest[key]
