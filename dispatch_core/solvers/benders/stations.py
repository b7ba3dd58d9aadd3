"""The station subproblem: give each stay one of its tracks, at the master's times.

It is list colouring. Checking who is in the station at each instant, (7) in Bach, Mannino and Sartor, is not
enough once tracks differ: a chain of overlapping stays can be unassignable although every instant fits. So
this is solved exactly, and a failure is shrunk to a minimal set of overlaps, one of which must go.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from dispatch_core.solvers.benders.cuts import Precedence

Stay = tuple[int, int, int]
"""The rank of its start, a train and a leg."""


@dataclass(eq=False)
class Overlap:
    """Two stays at the same time, or one stay (twice) during a closure."""

    one: Stay
    other: Stay
    ways_out: tuple[Precedence, ...]
    clashes: list[tuple[str, int, int]] = field(default_factory=list)
    """A resource, with the options of each stay that hold it, as bit masks."""


class StationSubproblem:
    def __init__(self, options: Callable[[Stay], list[int]]) -> None:
        """`options` lists the option numbers of a stay, the preferred one first."""
        self._options = options

    def assign(self, overlaps: list[Overlap]) -> dict[Stay, int] | None:
        """An option for each stay such that no overlap has a clash, or None."""
        stays = sorted({stay for overlap in overlaps for stay in (overlap.one, overlap.other)})
        number = {stay: k for k, stay in enumerate(stays)}
        options = [self._options(stay) for stay in stays]
        domains = [(1 << len(listed)) - 1 for listed in options]
        later: list[list[tuple[int, int, int]]] = [[] for _ in stays]
        for overlap in overlaps:
            a, b = number[overlap.one], number[overlap.other]
            for _, mask_a, mask_b in overlap.clashes:
                if a == b:
                    domains[a] &= ~mask_a
                else:
                    later[min(a, b)].append((mask_a, b, mask_b) if a < b else (mask_b, a, mask_a))
        tracks = _plain_tracks(overlaps, number)
        # What remains to be solved depends only on the domains ahead, so a failure is remembered by those.
        failed: set[tuple[int, ...]] = set()
        picks: list[int] = []

        def tries(ahead: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
            k = len(stays) - len(ahead)
            taken = (tracks[pick] for pick in enumerate(picks) if pick in tracks)
            used = {track for track, _ in taken}
            tried: set[object] = set()
            for option in options[k]:
                track, kind = tracks.get((k, option), (None, None))
                if not ahead[0] >> option & 1 or (track not in used and kind in tried):
                    continue
                if track is not None and track not in used:
                    tried.add(kind)
                rest = list(ahead[1:])
                for own, other, theirs in later[k]:
                    if own >> option & 1:
                        rest[other - k - 1] &= ~theirs
                if all(rest) and tuple(rest) not in failed:
                    yield option, tuple(rest)
            failed.add(ahead)

        stack = [tries(tuple(domains))] if stays else []
        while stack:
            del picks[len(stack) - 1 :]
            if (step := next(stack[-1], None)) is None:
                stack.pop()
                continue
            option, ahead = step
            picks.append(option)
            if not ahead:
                return dict(zip(stays, picks, strict=True))
            stack.append(tries(ahead))
        return None if stays else {}

    def minimal_infeasible(self, overlaps: list[Overlap]) -> list[Overlap]:
        """Overlaps that cannot be assigned, though they can without any one of them."""
        overlaps = sorted(overlaps, key=lambda overlap: max(overlap.one, overlap.other))
        low, high = 0, len(overlaps)  # the shortest infeasible prefix holds the earliest trouble
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.assign(overlaps[:middle]) is None else (middle, high)
        core = overlaps[:high]
        for stay in sorted({stay for overlap in core for stay in (overlap.one, overlap.other)}):
            rest = [overlap for overlap in core if stay not in (overlap.one, overlap.other)]
            core = rest if self.assign(rest) is None else core
        for dropped in core.copy():
            rest = [overlap for overlap in core if overlap is not dropped]
            core = rest if self.assign(rest) is None else core
        return core


def _plain_tracks(overlaps: list[Overlap], number: dict[Stay, int]) -> dict[tuple[int, int], tuple[str, object]]:
    """For each option that clashes on one resource only: that track, and a kind that equal tracks share.

    Of the unused tracks of one kind only one need be tried, which keeps large stations quick.
    """
    held: dict[tuple[int, int], set[str]] = defaultdict(set)
    seen_in: dict[str, set[int]] = defaultdict(set)
    for index, overlap in enumerate(overlaps):
        for resource, *masks in overlap.clashes:
            seen_in[resource].add(index)
            for stay, mask in zip((overlap.one, overlap.other), masks, strict=True):
                for option in range(mask.bit_length()):
                    if mask >> option & 1:
                        held[number[stay], option].add(resource)
    mixed = {resource for resources in held.values() if len(resources) > 1 for resource in resources}
    return {
        option: (track, frozenset(seen_in[track]))
        for option, resources in held.items()
        if (track := min(resources)) not in mixed
    }
