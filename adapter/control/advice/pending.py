"""Which of a train's decisions still need a dispatcher.

A decision is *routine* if it is the timetable's: the booked track, the booked order, and no long hold. A standing
approval covers those. It is *slight* if the train only waits a moment behind another; letting the train run covers
those. Both are judged anew with every plan, so a hold that grows is asked about after all.
"""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.advice.choices import Choices
from adapter.control.advice.records import AdviceRecord
from adapter.control.facts.choices import RUN, Choice

SLIGHT_HOLD_S = 60
ROUTINE_HOLD_S = 180
"""A hold is slight or routine if it is shorter. A standing approval may set the latter."""


class Pending(NamedTuple):
    choice: Choice
    """As the advice's record has it."""
    in_effect: Choice
    """What the plan now does: a wait may have moved on from where it was decided, or an order have turned round."""
    is_routine: bool
    is_slight: bool = False
    is_dropped: bool = False
    """The plan no longer has this decision, which a dispatcher validated."""
    hold_s: int = 0
    is_refused: bool = False


def weigh(choices: Choices, record: AdviceRecord, choice: Choice, routine_s: int) -> Pending | None:
    """None if nothing of it lies ahead."""
    booked, name, waits = choices.booked, choices.name, choices.waits(choice, record.choices)
    assert booked
    if not waits and not choices.is_open(choice):
        return None
    if choice.kind == "way":
        track, call = choices.itinerary.blocks[choice.at].track, choices.itinerary.train.calls[choice.at.call]
        is_booked = track is None or call.track in (None, track.name)
        return Pending(choice, choice, is_routine=is_booked and not choices.itinerary.is_wrong_way(choice.at))
    if not choice.other:
        return Pending(choice, choice, is_routine=False)
    hold_s, in_effect, is_swap = 0, choice, choices.is_open(choice) and choices.is_swap(choice)
    if waits:  # time that the timetable allows for is no hold
        hold_s = max(0, min(sum(one.wait_s for one in waits), booked.late_s(name, choices.number[waits[-1].at])))
        in_effect = choice if is_swap else choices.wait_at(waits[0], choice.other) or choice
    before = choices.link_before(choice) if is_swap else None
    resources = (in_effect.resource, before[0]) if before else (in_effect.resource,)
    is_in_turn = all(booked.is_in_turn(resource, name, choice.other) for resource in resources)
    is_brief = choice.kind == "yield" and not is_swap and hold_s < SLIGHT_HOLD_S
    is_slight = is_brief or choices.is_implied(choice, record.choices)
    return Pending(choice, in_effect, is_slight or (is_in_turn and hold_s < routine_s), is_slight, hold_s=hold_s)


def _weigh_dropped(choices: Choices, choice: Choice) -> Pending | None:
    """None if the train has gone past it, or the two trains are back in that order or no longer have one."""
    assert choices.booked
    if choices.has_passed(choices.gate(choice)):
        return None
    if not choice.other:
        return Pending(choice, choice, is_routine=True, is_dropped=True)
    if choices.still_holds(choice, []) is not False:
        return None
    turned = choice._replace(kind="lead" if choice.kind == "yield" else "yield")
    return Pending(choice, turned, choices.booked.keep_their_order(choices.name, choice.other), is_dropped=True)


def settle(choices: Choices, record: AdviceRecord, routine_s: int, *, is_standing: bool) -> list[Pending]:
    """Validate what needs no question, take that back where it now does, and return the rest."""
    is_standing = is_standing and RUN not in record.refused
    may_run, by_hand = record.may_run or is_standing, record.by_hand
    pending = [] if may_run else [Pending(RUN, RUN, is_routine=True, is_refused=RUN in record.refused)]
    covered: list[Choice] = []
    for choice in (choice for choice in record.choices if choice not in by_hand):
        if (item := weigh(choices, record, choice, routine_s)) is None:
            covered += [choice] if choices.is_behind(choice) else []
        elif choice in record.refused and not choices.is_implied(choice, record.choices):
            pending.append(item._replace(is_routine=False, is_slight=False, is_refused=True))
        elif (item.is_slight and may_run) or (item.is_routine and is_standing):
            covered.append(choice)
        else:
            pending.append(item)
    dropped = [item for choice in record.dropped if (item := _weigh_dropped(choices, choice))]
    for item in dropped:
        if item.choice in record.refused:
            pending.append(item._replace(is_routine=False, is_refused=True))
        elif not (item.is_routine and is_standing):
            pending.append(item)
    record.validated, record.covered, record.dropped = [*by_hand, *covered], covered, [one.choice for one in dropped]
    # Nothing beyond a safe place has been shown, so nothing beyond it is validated.
    ends = [*(item.in_effect for item in pending), *(one for one in record.choices if one.kind == "safe_place")]
    record.cleared_before = min(map(choices.gate, ends), default=len(choices.itinerary.blocks))
    return pending
