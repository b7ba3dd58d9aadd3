"""How each source's clock stands against this machine's, by the limits at which the service would object."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.settings import Settings
from adapter.doctor.findings import Finding
from adapter.doctor.listening import Heard, Source

_AGREES_S = 5
_SET_CLOCKS = "keep its clock and this machine's by NTP, and check that it sends UTC"


def check_clocks(heard: Heard, settings: Settings) -> Iterator[Finding]:
    for name, source in sorted(heard.sources.items()):
        yield _judged(repr(name), source, settings, heard.seconds)
    if not heard.sources:
        text = f"no source has sent anything in {heard.seconds:g} s"
        remedy = "start the feed, and check the area's name in its topics and its user's rights"
        if heard.seconds >= settings.source_timeout_s:
            yield Finding("fault", f"{text}, so the service would request no route", remedy)
        else:
            yield Finding("warning", text, f"{remedy}; a quiet one needs --listen {settings.source_timeout_s}")
    if heard.unreadable:
        yield Finding("warning", f"a message would be rejected: {heard.unreadable}", "mend its sender")


def _judged(name: str, source: Source, settings: Settings, heard_s: float) -> Finding:
    if source.is_simulator:
        remedy = "on a real railway, stop it and set --clock wall"
        if settings.follow_feed:
            return Finding("warning", f"{name} is a simulator, and the service would follow its clock", remedy)
        return Finding("fault", f"{name} is a simulator, and its trains are not real", "stop it")
    off_s = abs(source.ahead_s)
    if off_s <= _AGREES_S:
        return Finding("ok", f"{name} agrees with this machine to within {off_s + 1:.0f} s")
    if source.ahead_s > 0:
        return Finding("fault" if off_s > CLOCK_SKEW_S else "warning", f"{name} is {off_s:,.0f} s ahead", _SET_CLOCKS)
    if source.has_heartbeat:
        is_stale = off_s > settings.source_timeout_s
        return Finding("fault" if is_stale else "warning", f"{name} is {off_s:,.0f} s behind", _SET_CLOCKS)
    is_stale = off_s > settings.source_timeout_s and heard_s >= settings.source_timeout_s
    text = f"{name} sent no heartbeat, and its newest event was {off_s:,.0f} s old: it is late, or its clock is slow"
    return Finding("fault" if is_stale else "warning", text, f"have it send heartbeats; {_SET_CLOCKS}")
