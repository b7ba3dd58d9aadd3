"""The names under which constraints and reasons are stored."""

from __future__ import annotations

import json
from typing import Any

from adapter.control.facts import constraints, reasons
from adapter.journal.checkpoint.format2 import Fact
from adapter.journal.json_values import from_json, to_json
from dispatch_core.errors import InputError

KINDS: dict[str, type] = {
    "places_blocked": constraints.PlacesBlocked,
    "order_pinned": constraints.OrderPinned,
    "train_halted": constraints.TrainHalted,
    "train_held": constraints.TrainHeld,
    "place_barred": constraints.PlaceBarred,
    "lapsed": constraints.Lapsed,
    "not_in_plan": reasons.NotInPlan,
    "off_planned_way": reasons.OffPlannedWay,
    "beyond_safe_place": reasons.BeyondSafePlace,
    "out_of_order": reasons.OutOfOrder,
    "quoted": reasons.Quoted,
}
_NAMES = {kind: name for name, kind in KINDS.items()}


def stored_fact(fact: reasons.Reason) -> Fact:
    if isinstance(fact, reasons.Condition):
        return Fact(fact.value, {})
    return Fact(_NAMES[type(fact)], json.loads(to_json(fact)))


def live_fact(fact: Fact) -> Any:
    if fact.kind in KINDS:
        return from_json(KINDS[fact.kind], json.dumps(fact.details))
    try:
        return reasons.Condition(fact.kind)
    except ValueError:
        raise InputError(f"the journal holds a damaged checkpoint: {fact.kind!r:.100} is no known reason") from None
