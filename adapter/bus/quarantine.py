"""Find the packet for which a broker hangs up, and keep its like off the link.

The broker does not say which packet it was, and a link can also break by itself. So every topic that was in
flight at a break is a suspect, and its next packet travels alone. If the link breaks twice more under such a
packet, that one is given up and its topic is barred for a time, which doubles whenever it happens again.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

_BREAKS_ALONE = 2
_TOPIC_BAR_S = 10
"""Short, since the topic may carry a train's route requests, and the link may have been at fault after all."""
_SIZE_BAR_S = 60
_LONGEST_BAR_S = 900
_SMALL_BYTES = 1024
"""A packet up to this size is not thought to be too large."""
_MOST_BARS = 1000


class _Bar(NamedTuple):
    size: int
    """Of the packet that was given up, in bytes."""
    seconds: float
    until: float


class Quarantine:
    def __init__(self) -> None:
        self._breaks_alone: dict[str, int] = {}
        """By suspect topic."""
        self._bars: dict[str, _Bar] = {}
        self._largest_taken = 0

    def is_suspect(self, topic: str) -> bool:
        return topic in self._breaks_alone or topic in self._bars

    def suspect(self, topics: Iterable[str]) -> None:
        for topic in topics:
            self._breaks_alone.setdefault(topic, 0)

    def keep_suspects(self, topics: Collection[str]) -> None:
        self._breaks_alone = {topic: count for topic, count in self._breaks_alone.items() if topic in topics}

    def taken(self, topic: str, size: int) -> None:
        self._breaks_alone.pop(topic, None)
        if (bar := self._bars.get(topic)) and self._covers(bar, size):
            del self._bars[topic]
        self._largest_taken = max(self._largest_taken, size)

    def broke_alone(self, topic: str, size: int, now: float) -> bool:
        """The link broke with only this suspect in flight. True if the packet is to be given up."""
        self._breaks_alone[topic] = self._breaks_alone.get(topic, 0) + 1
        earlier = self._bars.get(topic)
        if not (earlier and self._covers(earlier, size)) and self._breaks_alone[topic] < _BREAKS_ALONE:
            return False
        del self._breaks_alone[topic]
        seconds: float = _SIZE_BAR_S if self.may_be_too_large(size) else _TOPIC_BAR_S
        if earlier:
            seconds = min(_LONGEST_BAR_S, max(seconds, 2 * earlier.seconds))
        self._bars[topic] = _Bar(size, seconds, now + seconds)
        if len(self._bars) > _MOST_BARS:
            del self._bars[next(iter(self._bars))]
        return True

    def may_be_too_large(self, size: int) -> bool:
        return size > max(_SMALL_BYTES, self._largest_taken)

    def is_barred(self, topic: str, size: int, now: float) -> bool:
        bar = self._bars.get(topic)
        if bar and now < bar.until and self._covers(bar, size):
            return True
        if not self.may_be_too_large(size):
            return False
        # Two topics that failed at sizes which never got through point to a limit for all.
        sizes = [one.size for one in self._bars.values() if now < one.until and self.may_be_too_large(one.size)]
        return len(sizes) > 1 and size >= min(sizes)

    def _covers(self, bar: _Bar, size: int) -> bool:
        """A packet is worth a try if it is half the size, or if only the barred one is larger than all that passed."""
        return 2 * size > bar.size and not size <= self._largest_taken < bar.size
