"""DISPLIB problems and solutions (Kloster, Luteberget, Mannino and Sartor, arXiv 2509.12254)."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from dispatch_core.errors import InputError
from dispatch_core.formats.text import read_json
from dispatch_core.problem.model import NEVER, Cost, Operation, Problem, Train, Use
from dispatch_core.problem.plan import Event, Plan
from dispatch_core.problem.timing import plan_of

_OPERATION_KEYS = {"successors", "min_duration", "resources", "start_lb", "start_ub"}
_TERM_KEYS = {"type", "train", "operation", "threshold", "coeff", "increment"}
_MAX_SECONDS = 2**32


def read_displib(path: Path | str) -> Problem:
    data = read_json(Path(path))
    if not (isinstance(data, dict) and isinstance(data.get("trains"), list) and "objective" in data):
        raise InputError(f"{path}: not a DISPLIB problem: expected an object with 'trains' and 'objective'")
    where, place = "", (0, 0)
    try:
        costs: dict[tuple[int, int], Cost] = {}
        for number, term in enumerate(_list(data, "objective")):
            where = f"objective term {number}: "
            _add_term(costs, term)
        where, trains = "train {}, operation {}: ", []
        for train, entries in enumerate(data["trains"]):
            operations = []
            for index, entry in enumerate(entries if isinstance(entries, list) else [None]):
                place = train, index
                operations.append(_operation(entry, costs.pop(place, None)))
            trains.append(Train(str(train), tuple(operations)))
        where = ""
        for train, index in costs:
            raise InputError(f"the objective names operation {index} of train {train}, which does not exist")
        problem = Problem(tuple(trains))
        problem.check()
    except InputError as error:
        raise InputError(f"{path}: {where.format(*place)}{error}") from None
    return problem


def _list(entry: dict[str, Any], key: str) -> list[Any]:
    value = entry.get(key, [])
    if not isinstance(value, list):
        raise InputError(f"'{key}' must be a list, not {value!r:.40}")
    return value


def _whole(value: Any, key: str) -> int:
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is not int or abs(value) > _MAX_SECONDS:
        raise InputError(f"'{key}' must be a whole number below 2^32, not {value!r:.40}")
    return value


def _object(entry: Any, keys: set[str]) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError(f"expected an object, not {entry!r:.40}")
    if not entry.keys() <= keys:
        raise InputError(f"unknown key {min(entry.keys() - keys)!r}; the keys are {', '.join(sorted(keys))}")
    return entry


def _operation(entry: Any, cost: Cost | None) -> Operation:
    _object(entry, _OPERATION_KEYS)
    releases: dict[str, int] = {}
    for use in _list(entry, "resources"):
        name = _object(use, {"resource", "release_time"}).get("resource")
        if not isinstance(name, str):
            raise InputError(f"'resource' must be a name, not {name!r:.40}")
        release = _whole(use.get("release_time", 0), "release_time")
        releases[name] = max(release, releases.get(name, release))
    return Operation(
        successors=tuple(dict.fromkeys([_whole(index, "successors") for index in _list(entry, "successors")])),
        min_duration_s=_whole(entry.get("min_duration", 0), "min_duration"),
        uses=tuple([Use(name, release) for name, release in releases.items()]),
        earliest_s=_whole(entry.get("start_lb", 0), "start_lb"),
        latest_s=_whole(entry["start_ub"], "start_ub") if "start_ub" in entry else NEVER,
        cost=cost,
    )


def _add_term(costs: dict[tuple[int, int], Cost], term: Any) -> None:
    if _object(term, _TERM_KEYS).get("type") != "op_delay":
        raise InputError(f"'type' must be 'op_delay', not {term.get('type')!r:.40}")
    place = _whole(term.get("train"), "train"), _whole(term.get("operation"), "operation")
    threshold = _whole(term.get("threshold", 0), "threshold")
    rate, step = term.get("coeff", 0), term.get("increment", 0)
    for key, amount in (("coeff", rate), ("increment", step)):
        if type(amount) not in (int, float) or not 0 <= amount <= _MAX_SECONDS:
            raise InputError(f"'{key}' must be a number from 0 to 2^32, not {amount!r:.40}")
    cost = costs.get(place, Cost())
    if rate > 0:
        cost = cost._replace(slopes=(*cost.slopes, (threshold, rate)))
    if step > 0:
        cost = cost._replace(steps=(*cost.steps, (threshold, step)))
    costs[place] = cost


def write_displib(problem: Problem, path: Path | str) -> None:
    """Write a problem that needs nothing beyond DISPLIB; raise InputError for one that does."""
    beyond = [name for name in ("closures", "lags", "ties", "orders", "spacings") if getattr(problem, name)]
    if problem.objective != "sum":
        beyond.append("a greatest-cost objective")
    if any(cost.early for cost in problem.costs()):
        beyond.append("a price for running early")
    if any(op.max_duration_s < NEVER for train in problem.trains for op in train.operations):
        beyond.append("greatest durations")
    if beyond:
        raise InputError(f"DISPLIB cannot express {', '.join(beyond)}")
    objective = []
    for train, (_, operations) in enumerate(problem.trains):
        for index, op in enumerate(operations):
            cost, term = op.cost or Cost(), {"type": "op_delay", "train": train, "operation": index}
            steps = (*cost.steps, (0, cost.price)) if cost.price > 0 else cost.steps
            objective += [{**term, "threshold": at, "coeff": rate} for at, rate in cost.slopes]
            objective += [{**term, "threshold": at, "increment": amount} for at, amount in steps]
    trains = [[_entry(op) for op in train.operations] for train in problem.trains]
    Path(path).write_text(json.dumps({"trains": trains, "objective": objective}), encoding="utf-8")


def _entry(op: Operation) -> dict[str, object]:
    return {
        "start_lb": op.earliest_s,
        **({"start_ub": op.latest_s} if op.latest_s < NEVER else {}),
        "min_duration": op.min_duration_s,
        "resources": [{"resource": name, "release_time": release} for name, release in op.uses],
        "successors": list(op.successors),
    }


def write_displib_solution(plan: Plan, path: Path | str) -> None:
    cost = round(plan.cost) if math.isclose(plan.cost, round(plan.cost), abs_tol=1e-9) else plan.cost
    events = [event._asdict() for event in plan.events]
    Path(path).write_text(json.dumps({"objective_value": cost, "events": events}), encoding="utf-8")


def read_displib_solution(problem: Problem, path: Path | str) -> Plan:
    """Read a solution and price it. Whether it is valid is the verifier's to say."""
    data = read_json(Path(path))
    try:
        events = []
        for entry in _list(_object(data, {"objective_value", "events"}), "events"):
            event = Event(*(_whole(_object(entry, set(Event._fields)).get(key), key) for key in Event._fields))
            known = 0 <= event.train < len(problem.trains)
            if not known or not 0 <= event.operation < len(problem.trains[event.train].operations):
                raise InputError(f"train {event.train} has no operation {event.operation}")
            events.append(event)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return plan_of(problem, events)
