"""The forwarding table: where each released name has gone. `forwarding.py` serves it.

The project's own code uses none of these names. Where a signature has changed as well, the name leads to
`adapter.released`, which does the old job with today's parts.
"""

_CONTROL = "adapter.control"
_PARTS = "adapter.released.parts"
_FUNCTIONS = "adapter.released.functions"
_RECORDS = "adapter.released.records"

NAMES: dict[str, dict[str, str]] = {
    "adapter.console.corridors": {"Corridor": "adapter.console.corridors:GraphAxis"},
    "adapter.control.advice": {
        "AdviceBook": _PARTS,
        "Revision": f"{_CONTROL}.advice.book",
        "TRANSITIONS": f"{_CONTROL}.advice.records",
        "Trigger": f"{_CONTROL}.advice.records:AdviceTrigger",
    },
    "adapter.control.alternatives": {
        "MOST_ALTERNATIVES": f"{_CONTROL}.operator.alternatives",
        "alternative_from": _FUNCTIONS,
        "candidate_pins": _FUNCTIONS,
        "conflict_of": f"{_CONTROL}.operator.alternatives",
        "differences": _FUNCTIONS,
    },
    "adapter.control.border": {"Border": "adapter.released.live", "is_news": f"{_CONTROL}.traffic.border"},
    "adapter.control.choices": {"Choices": f"{_CONTROL}.advice.choices"},
    "adapter.control.controller": {
        "CLOCK_SKEW_S": f"{_CONTROL}.clock",
        "DECISION_LIFE_S": f"{_CONTROL}.operator.decisions",
    },
    "adapter.control.desk": {
        "Desk": _PARTS,
        "Wish": f"{_CONTROL}.traffic.instructions:Intervention",
        "pin_of": f"{_CONTROL}.facts.choices",
    },
    "adapter.control.events": {"Outcome": f"{_CONTROL}.events:EventOutcome"},
    "adapter.control.execution": {"Execution": _PARTS, "GONE": f"{_CONTROL}.planning.active_plan"},
    "adapter.control.intake": {
        "Intake": _PARTS,
        "MAX_RESTRICTIONS": f"{_CONTROL}.traffic.restrictions",
        "MAX_STRAYS": f"{_CONTROL}.traffic.strays",
    },
    "adapter.control.live": {
        "LiveRailway": "adapter.released.live",
        "OVERDUE_S": f"{_CONTROL}.traffic.picture",
        "REFUSAL_S": f"{_CONTROL}.traffic.runs",
    },
    "adapter.control.pace": {"note_move": _FUNCTIONS},
    "adapter.control.release": {"Imposition": f"{_CONTROL}.routing.authority:ImposedChoice", "Release": _PARTS},
    "adapter.control.sources": {
        "MAX_SOURCES": f"{_CONTROL}.traffic.sources",
        "is_duplicate": f"{_CONTROL}.traffic.sources",
        "is_older": f"{_CONTROL}.traffic.sources",
        "record": f"{_CONTROL}.traffic.sources",
    },
    "adapter.control.state": {
        "Alternative": f"{_CONTROL}.advice.records",
        "Asked": f"{_CONTROL}.planning.state:PendingSolve",
        "Choice": f"{_CONTROL}.facts.choices",
        "Commitment": _RECORDS,
        "Current": _RECORDS,
        "Entry": f"{_CONTROL}.advice.records:AdviceRecord",
        "LearnedPace": f"{_CONTROL}.traffic.pace",
        "Run": _RECORDS,
        "Source": f"{_CONTROL}.traffic.sources",
        "State": _RECORDS,
        "Stray": f"{_CONTROL}.traffic.strays",
    },
    "adapter.control.status": {"news": _FUNCTIONS, "plan_update": _FUNCTIONS},
    "adapter.control.tracking": {"locate": f"{_CONTROL}.traffic.tracking", "released": f"{_CONTROL}.traffic.tracking"},
    "adapter.control.trials": {
        "add_alternative": _FUNCTIONS,
        "answer_what_if": _FUNCTIONS,
        "next_alternative": _FUNCTIONS,
    },
    "adapter.control.wording": {
        "forecast": f"{_CONTROL}.facts.forecasts",
        "minutes": f"{_CONTROL}.wording.units",
        "show": f"{_CONTROL}.wording.advice",
        "summary": f"{_CONTROL}.wording.advice",
    },
    "adapter.runtime.pipeline": {
        "Intake": "adapter.bus.pipeline:Decoded",
        "apply": "adapter.bus.pipeline",
        "as_record": "adapter.journal.records",
        "read": "adapter.bus.pipeline",
    },
    "adapter.simulator.driving": {"Driving": "adapter.simulator.lineside", "SetRoute": "adapter.simulator.train"},
    "adapter.simulator.field": {"Tally": "adapter.simulator.traffic"},
    "adapter.simulator.outcome": {"Outcome": "adapter.simulator.outcome:Performance"},
    "dispatch_core.dispatcher.freezing": {
        "without_wishes": "dispatch_core.dispatcher.freezing:without_pins_and_barred_tracks"
    },
    "dispatch_core.formats.corridor": {"Corridor": "dispatch_core.formats.corridor:InferredLine"},
    "dispatch_core.formats.gtfs": {
        "MAX_RATIO": "dispatch_core.formats.gtfs_tables",
        "MAX_TABLE_BYTES": "dispatch_core.formats.gtfs_tables",
    },
    "dispatch_core.formats.timetable_file": {
        "MAX_CALLS": "dispatch_core.formats.train_checks",
        "coupling_faults": "dispatch_core.formats.train_checks",
    },
    "dispatch_core.railway.occupation": {
        "limits_on": "dispatch_core.railway.speed_limits",
        "slowed": "dispatch_core.railway.speed_limits",
    },
    "dispatch_core.railway.schedule": {"Need": "dispatch_core.railway.schedule:Prerequisite"},
    "dispatch_core.solvers.benders.cuts": {"Choice": "dispatch_core.solvers.benders.cuts:LegChoice"},
    "dispatch_core.solvers.benders.stations": {"Station": "dispatch_core.solvers.benders.stations:StationSubproblem"},
    "dispatch_core.solvers.benders.tentative": {"Timetable": "dispatch_core.solvers.benders.tentative:MasterSchedule"},
    "dispatch_core.solvers.search.run": {"WORK_PER_ROUND": "dispatch_core.solvers.search.tuning"},
    "dispatch_core.solvers.search.world": {
        "MAX_LABELS": "dispatch_core.solvers.search.tuning",
        "MAX_REMOVED": "dispatch_core.solvers.search.tuning",
    },
}
"""By old module and name: the new module, with `:name` if that has changed too."""

ATTRIBUTES: dict[str, dict[str, dict[str, str]]] = {
    "adapter.control.controller": {"Controller": {"execution": f"{_PARTS}:execution", "live": f"{_PARTS}:live"}},
    "adapter.control.facts.routes": {"Commitment": {"confirmed": f"{_RECORDS}:confirmed"}},
    "adapter.control.planning.state": {"AdoptedPlan": {"asked": "solve", "void": f"{_RECORDS}:void"}},
    "adapter.control.state": {
        "ControllerState": {
            "admitted_at": "traffic.admitted_at",
            "advice": "advising.records",
            "answered": "operator.answered",
            "asked": "planning.pending",
            "automation": "advising.automation",
            "blockages": "traffic.restrictions.blockages",
            "changed": "planning.times.changed",
            "checked_at": "planning.times.checked_at",
            "counter": "clock.counter",
            "last_cycle": "planning.times.last_cycle",
            "last_departures": "traffic.last_departures",
            "neighbours": "traffic.neighbours",
            "new_id": "clock.new_id",
            "next_cycle": "planning.times.next_cycle",
            "no_plan": f"{_RECORDS}:no_plan",
            "now": "clock.exact",
            "number": "clock.next_number",
            "paces": "traffic.paces",
            "pins": "traffic.pins",
            "plan": "planning.plan",
            "rate": "clock.rate",
            "reference": "planning.reference",
            "restricted_at": "traffic.restrictions.newest",
            "runs": "traffic.roster.current",
            "simulation": "clock.simulation",
            "sources": "traffic.sources",
            "speed_limits": "traffic.restrictions.speed_limits",
            "started": "clock.started",
            "status": "reported.status",
            "strays": "traffic.strays.trains",
            "told": "reported.to_neighbours",
            "urgent": "planning.times.urgent",
            "what_ifs": "operator.what_ifs",
        }
    },
    "adapter.control.traffic.runs": {
        "Run": {"cancelled": f"{_RECORDS}:cancelled", "gone": f"{_RECORDS}:gone", "present": f"{_RECORDS}:present"}
    },
}
"""By today's module, class and old attribute: the path to it from the object, or `module:property`."""
