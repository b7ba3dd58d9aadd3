"""One <trainPart> of railML, with its calls."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError
from dispatch_core.formats.importing.source import NO_TIMES, Times, Visit
from dispatch_core.formats.railml_values import flag, whole_number
from dispatch_core.formats.values import parse_time
from dispatch_core.formats.xml_faults import Fault, name_of
from dispatch_core.formats.xml_stream import Element
from dispatch_core.formats.zones import Zone, split_offset
from dispatch_core.railway.timetable import DAY_S

_PLANNED_SCOPES = ("scheduled", "published", "calculated", "earliest", "latest")
_UTC = ZoneInfo("UTC")


@dataclass(frozen=True)
class Part:
    element: Element
    """Without its calls."""
    visits: tuple[Visit, ...]
    """Their times are seconds since the midnight of its operating day."""
    lines: tuple[int, ...]
    offset: int | None
    """The offset that its times are written with."""


class PartReader:
    def __init__(self, zone: Zone, assumed: Counter[str]) -> None:
        self.zone, self.assumed = zone, assumed
        self.track_names: dict[str, str] = {}
        """By id, of the tracks that the file has had so far."""
        self.offsets: set[int | None] = set()
        """Those of the part that is being read."""

    def read(self, element: Element) -> Part:
        calls = element.all("ocpsTT", "ocpTT")
        if all(call.get("sequence") for call in calls):
            calls.sort(key=lambda call: whole_number(call, "sequence", 10**9))
        element.children = [child for child in element.children if child.tag != "ocpsTT"]
        self.offsets.clear()
        visits = self._past_midnight([self._visit(call) for call in calls])
        if len(self.offsets) > 1:
            raise Fault(element, "its times have different offsets; write them all in local time")
        return Part(element, tuple(visits), tuple(call.line for call in calls), next(iter(self.offsets), None))

    def _visit(self, call: Element) -> Visit:
        scopes = {times.get("scope") or "scheduled": self._times(times) for times in call.all("times")}
        scope = next((scope for scope in _PLANNED_SCOPES if scopes.get(scope, NO_TIMES) != NO_TIMES), None)
        if scope and scope != "scheduled":
            self.assumed[f"Calls with no scheduled time take the {scope} one"] += 1
        planned = scopes[scope] if scope else NO_TIMES
        stops = call.all("stopDescription")
        kind: Literal["stop", "halt", "pass"] = "stop"
        if call.get("ocpType") not in ("", "stop", "pass", "begin", "end"):
            raise Fault(call, f"ocpType is stop or pass, not {call.get('ocpType')!r:.60}")
        if call.get("ocpType") == "pass" or not (call.get("ocpType") or stops or scope):
            kind = "pass"
        elif any(flag(stop, "commercial") is False for stop in stops):
            kind = "halt"
        own_track = call.get("trackInfo") or next((one.get("description") for one in call.all("trackInfo")), "")
        is_cancelled = bool(flag(call, "cancellation"))
        return Visit(
            call.get("ocpRef"),
            planned,
            scopes.get("expected", NO_TIMES),
            scopes.get("actual", NO_TIMES),
            kind,
            name_of(call, own_track or self.track_names.get(call.get("trackRef"), "")),
            is_cancelled,
            is_cancelled,
            is_listed=scope is not None,
        )

    def _times(self, element: Element) -> Times:
        times: list[int | None] = []
        for end in ("arrival", "departure"):
            if not (text := element.get(end)):
                times.append(None)
                continue
            try:
                local, offset = split_offset(text)
                if not re.fullmatch(r"[0-4]?\d:\d\d(:\d\d([.,]\d+)?)?", local):
                    raise InputError(f"{text!r:.60} is not a time such as 08:05:00")
                seconds = parse_time(local, _UTC)[0]
                self.zone.see(text)
            except InputError as error:
                raise Fault(element, f"{end}: {error}") from error
            self.offsets.add(offset)
            times.append(seconds + DAY_S * whole_number(element, f"{end}Day", 14))
        return Times(*times)

    def _past_midnight(self, visits: list[Visit]) -> list[Visit]:
        """Many programs leave out the day offsets."""
        last, mended = None, []
        for visit in visits:
            planned = []
            for time in visit.planned:
                if time is not None:
                    last = time = time if last is None else not_before(time, last - DAY_S // 2)
                planned.append(time)
            near = next((time for time in planned if time is not None), last)
            expected, actual = (_near(times, near) for times in (visit.expected, visit.actual))
            mended.append(replace(visit, planned=Times(*planned), expected=expected, actual=actual))
        if mended != visits:
            self.assumed["Train parts that pass midnight without a day offset go on into the next day"] += 1
        return mended


def not_before(time: int, earliest: int) -> int:
    return max(time, earliest + (time - earliest) % DAY_S)


def _near(times: Times, planned: int | None) -> Times:
    if planned is None:
        return times
    return Times(*(None if time is None else not_before(time, planned - DAY_S // 2) for time in times))
