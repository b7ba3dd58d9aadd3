"""What temporary speed limits do to a train's running time over a block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from dispatch_core.railway.itinerary import Block, Itinerary, Section
from dispatch_core.railway.snapshot import SpeedLimit

_MOST_CHANGES = 8
"""Of the limits on one block. Each adds operations, so the limits that come later count as in force all together."""


class Timing(NamedTuple):
    """Running times that hold for a train that enters the block between two instants, both included."""

    block: Block
    opens: int
    closes: int | None


class _Period(NamedTuple):
    """A time in which no limit begins or ends."""

    start: int
    end: int | None
    block: Block
    severity: tuple[float, bool]
    """The running time, and whether any limit is in force."""


def limits_on(itinerary: Itinerary, block: Block, limits: Iterable[SpeedLimit]) -> list[SpeedLimit]:
    resources = itinerary.network.resources
    return [limit for limit in limits if any(r in block.resources for p in limit.places for r in resources(p))]


def slowed(itinerary: Itinerary, block: Block, limits: Iterable[SpeedLimit]) -> Block:
    """The block with its running times while all of these speed limits are in force."""
    on: dict[str, list[SpeedLimit]] = {}
    for limit in sorted(limits, key=attrgetter("speed_kmh")):
        for resource in {resource for place in limit.places for resource in itinerary.network.resources(place)}:
            on.setdefault(resource, []).append(limit)
    return block._replace(sections=tuple(_slowed_section(one, on.get(one.resource, ())) for one in block.sections))


def _slowed_section(section: Section, lowest_first: Iterable[SpeedLimit]) -> Section:
    """No limit says where its stretch lies. So each is taken to have one of its own, as far as there is room."""
    run_s, left_m = section.run_s, section.length_m
    for limit in lowest_first:
        stretch_m = min(left_m, limit.length_m or math.inf)
        if 0 < stretch_m < math.inf:
            # Without a length for the link, the stretch's usual share of the time is unknown: add it all.
            usual_s = section.run_s * stretch_m / section.length_m
            run_s = max(run_s, run_s - usual_s + stretch_m * 3.6 / limit.speed_kmh)
            left_m -= stretch_m
    return section._replace(run_s=run_s)


def timings_from(itinerary: Itinerary, block: Block, limits: Sequence[SpeedLimit], since: int) -> list[Timing]:
    """The slowest first, which holds at any time. A quicker one holds if the train is through before a worse limit."""
    periods, timings = _periods(itinerary, block, limits, since), []
    for severity in sorted({period.severity for period in periods}, reverse=True):
        for is_no_worse, some in groupby(periods, key=lambda period: period.severity <= severity):
            span = list(some)
            worst, end = max(span, key=attrgetter("severity")), span[-1].end
            if is_no_worse and worst.severity == severity:
                closes = None if end is None else end - math.ceil(worst.block.run_s)
                if closes is None or closes >= span[0].start:
                    timings.append(Timing(worst.block, span[0].start, closes))
    return timings


def _periods(itinerary: Itinerary, block: Block, limits: Sequence[SpeedLimit], since: int) -> list[_Period]:
    times = {time for limit in limits for time in (limit.start, limit.end) if time is not None and time > since}
    changes, periods = sorted(times)[:_MOST_CHANGES], []
    ends: list[int | None] = [*changes, None]
    for start, end in zip([since, *changes], ends, strict=True):
        in_force = [one for one in limits if (end is None or one.start < end) and (one.end is None or one.end > start)]
        slow = slowed(itinerary, block, in_force)
        periods.append(_Period(start, end, slow, (slow.run_s, bool(in_force))))
    return periods
