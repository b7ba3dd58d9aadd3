"""A CP-SAT baseline for DISPLIB: python cpsat_model.py PROBLEM FIRST_PLAN SOLUTION SECONDS

It runs in an environment of its own, since ortools and highspy cannot share a process. Each train has one
optional interval on each resource, and each resource a no-overlap constraint. Time is in hundredths of a
second, with one of them between two users, which rules out swaps. Building the model is not on the clock.
Alone, CP-SAT finds no plan for most instances, so it is given the construction's as a complete hint.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

TICKS = 100


def add_train(model: Any, operations: list[dict[str, Any]], horizon: int, intervals: dict[str, list[Any]]) -> Any:
    earliest = [op.get("start_lb", 0) * TICKS for op in operations]
    taken = [model.new_bool_var("") for _ in operations]
    starts = [model.new_int_var(low, horizon, "") for low in earliest]
    inflow, users = defaultdict(list), defaultdict(list)
    model.add(taken[0] == 1)
    for index, op in enumerate(operations):
        if index:
            model.add(sum(inflow[index]) == taken[index])
        if "start_ub" in op:
            model.add(starts[index] < (op["start_ub"] + 1) * TICKS).only_enforce_if(taken[index])
        successors = op["successors"]
        end = (
            starts[successors[0]]
            if len(successors) == 1
            else model.new_int_var(0, horizon, "")
            if successors
            else horizon
        )
        arcs = [model.new_bool_var("") for _ in successors] if len(successors) > 1 else [taken[index]]
        model.add(sum(arcs) == taken[index])
        model.add(end >= starts[index] + op.get("min_duration", 0) * TICKS * bool(successors)).only_enforce_if(
            taken[index]
        )
        for following, arc in zip(successors, arcs, strict=False):
            inflow[following].append(arc)
            model.add(starts[following] == end).only_enforce_if(arc)
        for use in op.get("resources", ()):
            users[use["resource"]].append((index, end + max(1, use.get("release_time", 0) * TICKS)))
    for resource, uses in users.items():
        is_alone = len(uses) == 1
        start = starts[uses[0][0]] if is_alone else model.new_int_var(0, horizon, "")
        present = taken[uses[0][0]] if is_alone else model.new_bool_var("")
        end, shortest = (
            model.new_int_var(0, 2 * horizon, ""),
            min(operations[i].get("min_duration", 0) for i, _ in uses),
        )
        for index, free in uses:
            model.add_implication(taken[index], present)
            model.add(start <= starts[index]).only_enforce_if(taken[index])
            model.add(end >= free).only_enforce_if(taken[index])
        size = model.new_int_var(shortest * TICKS + 1, 2 * horizon, "")
        intervals[resource].append(model.new_optional_interval_var(start, size, end, present, ""))
    return taken, starts


def add_hint(model: Any, trains: list[Any], events: list[dict[str, int]]) -> None:
    """Work out every variable's value from the plan's routes and seconds."""
    fixed, times = model.clone(), {(event["train"], event["operation"]): event["time"] for event in events}
    for train, (taken, starts) in enumerate(trains):
        for index, (on, start) in enumerate(zip(taken, starts, strict=True)):
            fixed.add(fixed.get_bool_var_from_proto_index(on.index) == ((train, index) in times))
            if (time := times.get((train, index))) is not None:
                fixed.add_linear_constraint(
                    fixed.get_int_var_from_proto_index(start.index), time * TICKS, (time + 1) * TICKS - 1
                )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.stop_after_first_solution = 20, True
    if solver.solve(fixed) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)


def main(problem_file: str, first_file: str, solution_file: str, seconds: str) -> None:
    problem, model = json.loads(Path(problem_file).read_text()), cp_model.CpModel()
    everything = [op for train in problem["trains"] for op in train]
    horizon = (max(op.get("start_lb", 0) for op in everything) + 3 * 86_400) * TICKS
    intervals: dict[str, list[Any]] = defaultdict(list)
    trains = [add_train(model, operations, horizon, intervals) for operations in problem["trains"]]
    for users in intervals.values():
        model.add_no_overlap(users)
    costs = []
    for term in problem["objective"]:
        taken, start = (column[term["operation"]] for column in trains[term["train"]])
        late, reached, due = (
            model.new_int_var(0, horizon // TICKS, ""),
            model.new_bool_var(""),
            term.get("threshold", 0),
        )
        model.add((late + due + 1) * TICKS > start).only_enforce_if(taken)
        model.add(start < due * TICKS).only_enforce_if([taken, ~reached])
        costs += [term.get("coeff", 0) * late, term.get("increment", 0) * reached]
    model.minimize(sum(costs))
    add_hint(model, trains, json.loads(Path(first_file).read_text())["events"])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.num_workers = 8  # its full portfolio, with neighbourhood search, needs that many
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return
    events = sorted(
        (solver.value(start), train, index)
        for train, (taken, starts) in enumerate(trains)
        for index, start in enumerate(starts)
        if solver.value(taken[index])
    )
    times = {(train, index): ticks // TICKS for ticks, train, index in events}
    cost = sum(
        term.get("coeff", 0) * (time - term.get("threshold", 0)) + term.get("increment", 0)
        for term in problem["objective"]
        if (time := times.get((term["train"], term["operation"]))) is not None and time >= term.get("threshold", 0)
    )
    listed = [{"time": time, "train": train, "operation": index} for (train, index), time in times.items()]
    Path(solution_file).write_text(json.dumps({"objective_value": cost, "events": listed}))


if __name__ == "__main__":
    main(*sys.argv[1:])
