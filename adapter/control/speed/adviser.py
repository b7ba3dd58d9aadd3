"""Speed advice: when it is given, repeated, changed and withdrawn.

A train for which a stop costs time, and which would come to the end of its link before the signal clears, is told to
come a little after. The advice stands while it still does its job, so that the driver is seldom told anything new.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from adapter.control.outputs import SpeedAdvice
from adapter.control.routing.requester import RouteRequester
from adapter.control.speed.openings import Opening, Openings
from adapter.control.speed.permitted import permitted_kmh
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.reckoning import Reckoning, reckon
from adapter.control.traffic.runs import Easing, Run
from adapter.control.wording.speeds import Withdrawal, speed_text, withdrawal_text
from dispatch_core.railway.easing import can_slow_down, longest_run_s

MARGIN_S = 45
"""The train is to come this long after the signal is expected to clear, as the other train may be late."""
LEAST_MARGIN_S = 10
MOST_MARGIN_S = 100
"""An advice stands while its margin is between these two."""
SPEED_TOLERANCE = 0.25
"""Or until the speed that it takes differs by this share from the one that was told."""
_NOT_WORTH_A_WORD_S = 15
"""It is not withdrawn to save less than this."""


@dataclass
class SpeedState:
    in_force: dict[str, SpeedAdvice] = field(default_factory=dict)
    """By train, as it was last published."""
    looked_at: int = 0


class SpeedAdviser:
    def __init__(self, state: SpeedState, traffic: Traffic) -> None:
        self._state, self._traffic, self._in_force = state, traffic, state.in_force
        self.next_due = math.inf

    def news(self, requester: RouteRequester | None, *, is_blind: bool) -> list[SpeedAdvice]:
        """Without a requester there is no plan in force, and advice is left to expire. `is_blind` if the feed cannot
        be relied on. What must be withdrawn is so at once; all else is looked at once a second.
        """
        traffic, found = self._traffic, []
        for train, advice in list(self._in_force.items()):
            if traffic.settings.shadow or not advice.issued_at <= traffic.now < advice.expires_at:
                self._end(train)
            elif why := Withdrawal.NO_NEWS if is_blind else self._why_withdraw(advice):
                found.append(self._withdraw(advice, why))
        self.next_due = math.inf
        if is_blind or requester is None or not traffic.settings.advises_speeds:
            return found
        if self._state.looked_at == traffic.now:
            self.next_due = traffic.now + 1
            return found
        self._state.looked_at, openings = traffic.now, Openings(requester)
        for run in requester.plan.runs():
            if run.train.kind.stops_matter and (reckoned := reckon(traffic, run)) and not traffic.is_halted(run):
                found += filter(None, [self._review(run, reckoned, list(openings.ahead_of(run)))])
        return found

    def _why_withdraw(self, advice: SpeedAdvice) -> Withdrawal | None:
        traffic, run = self._traffic, self._traffic.roster.current.get(advice.train)
        if not traffic.settings.speed_advice:
            return Withdrawal.SWITCHED_OFF
        if run is None or run.easing is None or run.easing.link != advice.link or not reckon(traffic, run):
            return Withdrawal.ELSEWHERE
        if traffic.is_halted(run):
            return Withdrawal.HALTED
        if (advice.speed_kmh or 0) > permitted_kmh(traffic, run, advice.link, advice.reach_at):
            return Withdrawal.SPEED_LIMIT
        return None

    def _review(self, run: Run, reckoned: Reckoning, openings: list[Opening]) -> SpeedAdvice | None:
        standing, soonest = self._in_force.get(run.number), reckoned.time + reckoned.rest_s
        latest = math.floor(reckoned.time + longest_run_s(reckoned.rest_s))
        share = run.easing.share if standing and run.easing else 1
        is_in_time = can_slow_down(reckoned.rest_s, share, run.train.kind.brake_s)
        is_on_course = standing is not None and _is_on_course(standing, reckoned, share)
        for opening in openings:
            if standing and is_on_course and _still_serves(standing, opening, is_in_time=is_in_time):
                return self._repeat(standing)
            is_needed = soonest < opening.time + LEAST_MARGIN_S <= latest
            if is_needed and is_in_time and (opening.has_authority or standing):
                reach_at = min(math.ceil(opening.time) + MARGIN_S, latest)
                if advice := self._give(run, reckoned, opening.other, reach_at):
                    return advice
        if standing is None:
            return None
        if abs(standing.reach_at - soonest) < _NOT_WORTH_A_WORD_S:
            return self._repeat(standing)
        return self._withdraw(standing, Withdrawal.NOT_NEEDED if openings else Withdrawal.WAY_IS_CLEAR)

    def _give(self, run: Run, reckoned: Reckoning, other: str, reach_at: int) -> SpeedAdvice | None:
        """None if a speed limit somewhere on the link is lower than the speed that it would take."""
        assert run.position
        traffic, link, left_s = self._traffic, run.position.at, reach_at - reckoned.time
        rest_m = (1 - reckoned.done) * traffic.itinerary(run).blocks[link].sections[0].length_m
        speed_kmh = max(1, math.floor(3.6 * rest_m / left_s)) if math.isfinite(rest_m) else None
        if left_s <= reckoned.rest_s or (speed_kmh or 0) > permitted_kmh(traffic, run, link, reach_at):
            return None
        self._in_force[run.number] = advice = SpeedAdvice(
            id=traffic.clock.new_id(),
            train=run.number,
            operating_day=run.operating_day,
            news="changed" if run.easing else "given",
            link=link,
            reach_at=reach_at,
            speed_kmh=speed_kmh,
            other=other,
            text=speed_text(link.place.towards, reach_at, speed_kmh, other, traffic.network.timezone),
            issued_at=traffic.now,
            expires_at=min(reach_at, traffic.expiry),
        )
        run.eased = Easing(link, reckoned.time, reckoned.done, reckoned.rest_s / left_s, reach_at)
        return advice

    def _repeat(self, advice: SpeedAdvice) -> SpeedAdvice | None:
        """Once a cycle, so that two in a row may be lost."""
        traffic = self._traffic
        if advice.expires_at == advice.reach_at or traffic.expiry < advice.expires_at + traffic.request_life_s:
            return None
        self._in_force[advice.train] = replace(advice, news="repeated", expires_at=min(advice.reach_at, traffic.expiry))
        return self._in_force[advice.train]

    def _withdraw(self, advice: SpeedAdvice, why: Withdrawal) -> SpeedAdvice:
        """It expires with the advice, so it is kept for the broker for as long as it matters."""
        self._end(advice.train)
        return replace(advice, news="withdrawn", text=withdrawal_text(why))

    def _end(self, train: str) -> None:
        advice, run = self._in_force.pop(train), self._traffic.roster.current.get(train)
        if run and run.eased:
            run.eased = run.eased._replace(until=min(self._traffic.now, advice.expires_at))


def _is_on_course(advice: SpeedAdvice, reckoned: Reckoning, share: float) -> bool:
    """Whether the speed that the driver was told still brings the train there at about the time."""
    covered_s = share * (advice.reach_at - reckoned.time)
    return abs(reckoned.rest_s - covered_s) <= max(SPEED_TOLERANCE * covered_s, LEAST_MARGIN_S)


def _still_serves(advice: SpeedAdvice, opening: Opening, *, is_in_time: bool) -> bool:
    """Once it is too late to slow down further, the train's best chance is to keep to it."""
    margin_s = advice.reach_at - opening.time
    return (LEAST_MARGIN_S if is_in_time else 0) <= margin_s <= MOST_MARGIN_S
