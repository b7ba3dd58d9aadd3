"""One line of the shift log, and the filter that picks lines."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from dispatch_core.errors import InputError, unknown

Kind = Literal["decision", "approval", "alert", "field", "note", "route"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Entry:
    time: int
    kind: Kind
    text: str
    by: str = ""
    """The operator, or the source of a report."""
    trains: tuple[str, ...] = ()
    alert: str = ""
    """The id of the alert that it is about."""
    step: Literal["", "raised", "acknowledged", "over"] = ""
    """What became of that."""


@dataclass(frozen=True)
class Filter:
    kinds: frozenset[str] = frozenset(KINDS)
    words: tuple[str, ...] = ()
    """Each must be in the text, or in the name of its operator or of one of its trains."""
    since: float = 0

    @staticmethod
    def parse(query: Mapping[str, str]) -> Filter:
        kinds = frozenset(filter(None, query.get("kinds", ",".join(KINDS)).split(",")))
        for kind in kinds.difference(KINDS):
            raise InputError(unknown("kind of entry", kind, KINDS))
        try:
            since = float(query.get("since") or 0)
        except ValueError:
            since = math.nan
        if math.isnan(since):
            raise InputError("since takes a time in seconds since 1970")
        return Filter(kinds, tuple(query.get("text", "").casefold().split()), since)

    def matches(self, entry: Entry) -> bool:
        if entry.kind not in self.kinds or entry.time < self.since:
            return False
        text = " ".join((entry.text, entry.by, *entry.trains)).casefold() if self.words else ""
        return all(word in text for word in self.words)
