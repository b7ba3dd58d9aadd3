"""meetpass solve"""

from __future__ import annotations

import csv
import gc
import json
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import click

from adapter.cli import options
from adapter.cli.progress import terminal
from adapter.runtime.collector import collect_rarely
from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Stop
from dispatch_core.solvers import solve

if TYPE_CHECKING:
    from adapter.console.corridors import GraphAxis
    from dispatch_core.problem.model import Problem
    from dispatch_core.railway.snapshot import Area, Snapshot
    from dispatch_core.solvers.result import Result


@click.command()
@click.argument("file")
@options.solver_choice()
@options.option("--time-limit", type=options.Number(0, 86_400), default=2, metavar="S", help="Seconds of solving.")
@click.option("--output", type=options.FILE, help="Write the plan: a DISPLIB solution, or a line plan.")
@click.option("--plot", type=options.FILE, metavar="FILE.svg", help="Draw the train graph.")
@click.option(
    "--corridor", metavar="FROM,[BY,]TO", help="The stations along which --plot draws. [default: the busiest line]"
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--at", metavar="TIME", help="For an area: start on an empty line at this time, not from its snapshot.")
@click.option("--rule-cost", is_flag=True, help="For an area: solve again without its operating rules, and compare.")
@options.option("--seed", default=0)
def command(file: str, as_json: bool, **values: Any) -> None:
    """Plan one DISPLIB file (.json), SINTEF file (.xml) or area. Exit code 3 means no complete plan.

    \b
    Example:
      meetpass solve example --plot plan.svg
      meetpass solve junction --plot plan.svg --corridor Brenmoor,Heathwold,Farrowby
      meetpass solve Snapshot5.xml --time-limit 2 --output plan.json --plot plan.svg
    """
    gc.disable()  # one short run that builds millions of small objects
    if values["plot"] and values["plot"].suffix.lower() in (".png", ".jpg", ".jpeg", ".pdf"):
        options.warn(f"--plot writes SVG; better name the file {values['plot'].with_suffix('.svg')}")
    if values["corridor"] is not None and not values["plot"]:
        raise InputError("--corridor chooses what --plot draws; add --plot FILE.svg")
    options.check_writable(values["output"], values["plot"])
    path = options.area_folder(file)
    is_railway = path.is_dir() or _looks_like_xml(path)
    report = _solve_railway(path, values) if is_railway else _solve_displib(path, values)
    if as_json:
        click.echo(json.dumps(report, ensure_ascii=False))
    else:
        meets, delays = report.pop("meets", None), report.pop("delays", None)
        for key, value in report.items():
            if value is not None and value != []:
                click.echo(f"{key.replace('_', ' '):<14}{_shown(key, value)}")
        if delays:
            from adapter.cli.plan_summary import as_text

            click.echo(as_text(meets, delays))
    sys.exit(0 if report["cost"] is not None else 3)


def _shown(key: str, value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return f"{value:.2%}" if key == "gap" else str(value)


def _looks_like_xml(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _tidy(number: float | None) -> float | None:
    if number is None or math.isinf(number):
        return None
    return round(number) if abs(number - round(number)) < 1e-9 else round(number, 4)


def _run(problem: Problem, values: dict[str, Any]) -> Result:
    stop, details = Stop(values["time_limit"]), {"solver": values["solver"], "seed": values["seed"]}
    options.load_solver(values["solver"])
    collect_rarely()
    if not sys.stderr.isatty():
        return solve(problem, stop, **details)
    with terminal() as console, console.status("solving") as status:
        return solve(problem, stop, on_plan=lambda plan: status.update(f"solving: cost {plan.cost:,.0f}"), **details)


def _report(problem: Problem, result: Result) -> dict[str, Any]:
    report: dict[str, Any] = {"status": result.status, "cost": _tidy(result.cost), "bound": _tidy(result.bound)}
    report |= {"seconds": round(result.seconds, 3), "gap": _tidy(result.gap), "found_by": result.found_by}
    if result.status == "infeasible":
        from dispatch_core.safety.deadlock import check_deadlock, explain

        verdict = check_deadlock(problem, Stop(seconds=2))
        report["reason"] = (
            explain(problem, verdict) if verdict.answer == "deadlock" else "no plan keeps every rule and time window"
        )
    elif result.status == "partial" and result.plan:
        ends = {train: events[-1] for train, events in result.plan.by_train().items()}
        short = [
            t
            for t, train in enumerate(problem.trains)
            if t not in ends or train.operations[ends[t].operation].successors
        ]
        last = result.plan.events[-1].time if result.plan.events else 0
        names = ", ".join(problem.trains[t].name for t in short[:20])
        report["reason"] = f"the plan ends after {last} s; {len(short)} trains stop short: {names}"
    return report


def _solve_displib(path: Path, values: dict[str, Any]) -> dict[str, Any]:
    from dispatch_core.formats.displib import read_displib, write_displib_solution

    if values["at"] or values["rule_cost"]:
        raise InputError("--at and --rule-cost are for an area; a DISPLIB file has no clock and no rules")
    if values["corridor"] is not None:
        raise InputError("--corridor is for an area; a DISPLIB file has no stations")
    problem = read_displib(path)
    result = _run(problem, values)
    if values["output"] and result.plan and result.plan.complete:
        write_displib_solution(result.plan, values["output"])
    if values["plot"] and result.plan:
        from adapter.console.pictures import problem_svg

        values["plot"].write_text(problem_svg(problem, result.plan), encoding="utf-8")
    return _report(problem, result)


def _load_railway(path: Path, at: str | None) -> tuple[Area, Snapshot]:
    from adapter.simulator.opening import opened
    from dispatch_core.formats.area import read_area
    from dispatch_core.formats.sintef import read_sintef

    area = read_area(path) if path.is_dir() else read_sintef(path).area
    usual = opened(area).snapshot
    assert usual
    return area, opened(area, options.instant(at, area, usual.now + 600)).snapshot or usual


def _corridor(area: Area, text: str) -> GraphAxis:
    """A station whose name has a comma is put in quotes, as in a CSV file."""
    from adapter.console.corridors import corridor_through

    try:
        stations = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
        return corridor_through(area.network, area.timetable.trains, stations or [""])
    except (InputError, csv.Error) as error:
        raise InputError(f"--corridor takes stations with commas between them: {error}") from error


def _solve_railway(path: Path, values: dict[str, Any]) -> dict[str, Any]:
    from adapter.cli.plan_summary import meets_and_delays
    from dispatch_core.dispatcher.tracks import on_usual_tracks
    from dispatch_core.formats.line_plan import write_line_plan
    from dispatch_core.formats.values import format_time
    from dispatch_core.problem.compiler import compile_snapshot, itineraries_of
    from dispatch_core.problem.decoding import schedule_of
    from dispatch_core.railway.contradictions import find_contradictions

    area, snapshot = _load_railway(path, values["at"])
    network, itineraries = area.network, itineraries_of(area.network, snapshot)
    corridor = None if values["corridor"] is None else _corridor(area, values["corridor"])
    if contradictions := find_contradictions(snapshot.trains, itineraries):
        reason = "; ".join(contradiction.reason for contradiction in contradictions)
        return {"status": "infeasible", "cost": None, "bound": None, "seconds": 0, "reason": reason}
    compiled = compile_snapshot(network, snapshot, itineraries)
    result = _run(compiled.problem, values)
    report = _report(compiled.problem, result)
    if area.possessions or any(train.days for train in area.timetable.trains):  # one day is not like another
        report["start"] = format_time(snapshot.now, ZoneInfo(network.timezone))
    if result.plan and result.status != "infeasible":
        schedule = schedule_of(
            compiled, on_usual_tracks(compiled, result.plan) if result.plan.complete else result.plan
        )
        report["cancelled"] = [name for name, journey in schedule.journeys.items() if journey.cancelled]
        report["rerouted"] = [
            graph.train.id
            for graph in compiled.graphs
            if graph.train.id in schedule.journeys
            and any(graph.is_detour(passage.at) for passage in schedule.journeys[graph.train.id].passages)
        ]
        report |= meets_and_delays(network, snapshot, schedule)
        if snapshot.is_open_ended:
            report["note"] = "a blockage has no end; it is planned as if it lasted eight hours"
        if values["output"]:
            write_line_plan(network, snapshot, schedule, values["output"])
        if values["plot"]:
            from adapter.console.pictures import schedule_svg

            values["plot"].write_text(schedule_svg(network, snapshot, schedule, corridor), encoding="utf-8")
    if values["rule_cost"] and result.cost is not None:
        free = replace(network, policy=replace(network.policy, priorities=(), fixed_tracks=frozenset()))
        without = _run(compile_snapshot(free, snapshot).problem, values).cost
        cheapest = min(result.cost, math.inf if without is None else without)
        report |= {"without_rules": _tidy(cheapest), "rules_cost": _tidy(result.cost - cheapest)}
    return report
