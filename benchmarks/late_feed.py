"""Shadow mode behind the bridge, on the recorded Finnish night as a live feed would give it.

Each actual time is given up to five minutes late, whatever the others are. One in twenty is first given up to a
minute wrong, and rewritten five minutes later.
"""

import random
from collections import Counter
from dataclasses import replace
from datetime import datetime

from adapter.bridge.ledger import Ledger
from adapter.bridge.line import Line
from adapter.bridge.metrics import Metrics
from adapter.bridge.telling import Moment, Teller
from adapter.bus import pipeline, topics
from adapter.bus.wire import header
from adapter.control.controller import Controller
from adapter.control.outputs import Job, PlanUpdate, Status
from adapter.control.settings import Settings, fail_safe
from adapter.runtime.jobs import run_job
from adapter.runtime.logs import configure_logging
from benchmarks.common import data, publish
from dispatch_core.formats.digitraffic import read_digitraffic_source
from dispatch_core.formats.importing.build import build
from dispatch_core.formats.importing.source import Times
from dispatch_core.railway.timetable import Timetable
from meetpass.v1.events_pb2 import Heartbeat, Position

START, END = (int(datetime.fromisoformat(text).timestamp()) for text in ("2025-02-16T22:30Z", "2025-02-17T04:20Z"))
STEP_S, LATEST_S = 60, 300
TROUBLE = {"contradiction", "deadlock", "halted", "stale", "unknown_train"}


def as_known(service, now):
    chance = random.Random(service.number)

    def known(time):
        late_s, error_s = chance.randint(0, LATEST_S), chance.randint(-60, 60) * (chance.random() < 0.05)
        if time is None or now < time + late_s:
            return None
        return min(now, time + error_s) if now < time + late_s + LATEST_S else time

    visits = (replace(one, actual=Times(*map(known, one.actual)), expected=Times()) for one in service.visits)
    return replace(service, visits=tuple(visits))


def may_have_changed(service, now):
    actual = (time for visit in service.visits for time in visit.actual if time)
    return now == START or any(0 <= now - time <= 2 * LATEST_S + STEP_S for time in actual)


def night(source, area, presumes):
    settings = Settings(shadow=True, solver="search", work=2, alternatives=False, cycle_s=STEP_S)
    controller, name = Controller(area, fail_safe(settings)), area.network.name
    line, teller, ledger, tally = Line(area, Metrics()), Teller(area.network), Ledger(), Counter()
    near = [one for one in source.services if any(visit.location in area.network.stations for visit in one.visits)]

    def send(topic, message, now, key=""):
        packet = topics.packet(name, topic, message, key)
        receipt = pipeline.apply(controller, pipeline.read(name, packet), now, packet)
        tally["rejected"] += receipt.outcome == "rejected"

    for now in range(START, END, STEP_S):
        changed = tuple(as_known(one, now) for one in near if may_have_changed(one, now))
        line.update(replace(source, services=changed, recorded_until=now), now)
        send(topics.HEARTBEAT, Heartbeat(header=header("feed", 0, now), at_stations_only=presumes), now)
        for event in teller.news(line.journeys(ledger.trains), ledger, Moment(now, now)):
            event.header.source, event.header.sequence = "feed", ledger.sequence + 1
            ledger.note(event)
            send(topics.POSITION if isinstance(event, Position) else topics.TRAIN, event, now, event.train)
        plan = None
        while outputs := controller.advance(now):
            for output in outputs:
                if isinstance(output, Job):
                    controller.accept(run_job(area.network, output), now)
                elif isinstance(output, PlanUpdate):
                    plan = output
                elif isinstance(output, Status):
                    status = output
        tally["cycles"] += 1
        tally["complete"] += bool(plan and plan.complete)
        tally["alerted"] += any(alert.kind in TROUBLE for alert in status.alerts)
    return tally


def rows():
    source = read_digitraffic_source(data("digitraffic/trains-2025-02-17.json"))
    for ends in (("PM", "ILM"), ("KV", "PM")):
        imported = build(source, ends).imported.area
        empty = replace(imported, timetable=Timetable((), False, imported.network.timezone))
        for area, presumes in ((imported, False), (imported, True), (empty, True)):
            tally = night(source, area, presumes)
            shares = (f"{tally[what] / tally['cycles']:.1%}" for what in ("complete", "alerted"))
            timetable = "imported" if area is imported else "added by the bridge"
            yield "–".join(ends), timetable, "on" if presumes else "off", *shares, tally["rejected"]


if __name__ == "__main__":
    configure_logging("error")
    columns = ("Line", "Timetable", "Presumptions", "Complete plans", "Cycles with an alarm", "Events rejected")
    publish("late-feed", columns, rows())
