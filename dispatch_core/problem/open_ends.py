"""What plans assume about a blockage whose end is not known. The guard keeps trains short of it in any case."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dispatch_core.railway.network import Network, Place, Policy
from dispatch_core.railway.snapshot import Blockage

OPEN_END_S = 8 * 3600
"""What has no known end is planned as if it ended this far ahead, well after all unaffected traffic."""
_EARLY_BY = 3
"""A plan expects the end this many times sooner than is likely. Too early a guess only has a train wait at its safe
place a little longer; too late a guess keeps trains far back for nothing."""


class ClosedBy(NamedTuple):
    blockage: Blockage
    place: Place
    """The one of its places that the resource belongs to."""


def closed_with_no_end(network: Network, blockages: Iterable[Blockage]) -> dict[str, list[ClosedBy]]:
    """The resources that blockages with no known end close, each with those blockages in the order given."""
    closed: dict[str, list[ClosedBy]] = {}
    for blockage in blockages:
        if blockage.end is None:
            for place in blockage.places:
                for resource in network.resources(place):
                    closed.setdefault(resource, []).append(ClosedBy(blockage, place))
    return closed


def distant_end(now: int, blockage: Blockage) -> int:
    return max(now + OPEN_END_S, blockage.start + 1) if blockage.end is None else blockage.end


def likely_end(policy: Policy, now: int, blockage: Blockage) -> int:
    """For trains with no way past. It moves on with the clock, and is never nearer than the blockage has lasted."""
    if blockage.end is not None or policy.wait_outside:
        return distant_end(now, blockage)
    remaining_s = max(policy.likely_blockage_s // _EARLY_BY, now - blockage.start, 1)
    return min(max(now, blockage.start) + remaining_s, distant_end(now, blockage))
