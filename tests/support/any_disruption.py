"""The state machine of `any_order.py` on double track with a way round, where trains change ways and numbers."""

from dataclasses import replace

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from adapter.bus import topics
from adapter.bus.wire import place_message
from adapter.control import events
from adapter.journal import records
from adapter.journal.areas import pack_area
from meetpass.v1 import events_pb2
from tests.support.any_order import AnyOrder, fates, trains
from tests.support.control import place
from tests.support.junctions import network
from tests.support.railways import daily, runs
from tests.support.watched import COUNTS, SETTINGS

TRAINS = [
    "1 goods A 08:00 B 08:05 C 08:10",
    "2 local C 08:02 B 08:07/08:08 A 08:13",
    "P local A 08:04 B 08:09/08:10 C 08:15",
]


def junction(links="A~B B=C B-X X-C", trains=TRAINS):
    lengths = dict.fromkeys(("AB", "BC"), "length_m: 5000")
    return daily(network("A:2 B:2 C:2 X:1", links, more="policy: {wait_outside: false}", **lengths), runs(*trains))


RELOADS = [
    junction(),
    junction("A~B B~C B-X X-C"),
    junction("A=B B=C"),
    junction(trains=[TRAINS[0].replace("B 08:05 C 08:10", "B 08:06 X 08:12 C 08:18"), "X goods C 08:20 A 08:30"]),
]
other_lines = st.sampled_from(["A>B!", "B>A!", "B>C!", "C>B!", "B>X", "X/1", "X>C"])


class AnyDisruption(AnyOrder):
    area, settings = RELOADS[0], replace(SETTINGS, measures=True, alternatives=False)

    def is_in_network(self, where):
        return "X" not in where or ("B", "X") in self.controller.area.network.link_between

    def note_input(self, event):
        super().note_input(event)
        if isinstance(event, events.TrainRenumbered):
            self.approved |= {(event.new_number, day) for train, day in self.approved if train == event.train}
        if any(run.renumbered_to for run in self.controller.traffic.roster.runs.values()):
            self.note_input_about_any_number(event)

    def note_input_about_any_number(self, event):
        """A train that has two numbers may have its cancels settled under either."""
        if getattr(event, "train", None) or getattr(getattr(event, "action", None), "train", None):
            self.cancels = {}

    @rule(train=trains, where=other_lines, by_route=st.booleans(), fate=fates)
    def on_another_line(self, train, where, by_route, fate):
        if by_route:
            message = events_pb2.RouteStatus(train=train, place=place_message(place(where)), state="STATE_SET")
            receipt = self.send(self.packet(topics.ROUTE_STATUS, message, source="interlocking"), fate)
        else:
            receipt = self.report(train, where, fate)
        if receipt and receipt.outcome != "late" and self.is_in_network(where):  # 8
            assert self.is_kept_clear(where)

    @rule(where=st.sampled_from(["A>B", "B>A", "B>C"]), one_direction=st.booleans())
    def close_a_line(self, where, one_direction):
        if self.decide(block={"places": [place_message(place(where))], "one_direction": one_direction}):
            self.blocked[f"d{self.sent}"] = self.resources(place(where)), None
        self.replan()
        self.approve_all()

    def change(self, train, fate, **change):
        receipt = self.send(
            self.packet(topics.TRAIN, events_pb2.TrainChange(train=train, **change), source="planning"), fate
        )
        COUNTS.update(change.keys() if receipt and receipt.outcome == "applied" else ())

    @rule(train=trains, way=st.sampled_from(["BXC", "BXC", "ABXC", "CXBA", "BC", "BA", "XC", "CBA"]), fate=fates)
    def reroute(self, train, way, fate):
        calls = [{"location": name, "departure": {"seconds": self.now + 600 * (n + 2)}} for n, name in enumerate(way)]
        self.change(train, fate, rerouted={"calls": calls})

    @rule(train=trains, new=st.sampled_from(["X", "X", "1", "2", "P"]), fate=fates)
    def renumber(self, train, new, fate):
        self.change(train, fate, renumbered={"train": new})

    @rule(train=trains, station=st.sampled_from("BBCX"), heir=st.sampled_from(["", "2", "P", "X"]), fate=fates)
    def terminate(self, train, station, heir, fate):
        self.change(train, fate, terminated={"station": station, "continues_as": heir})

    @precondition(lambda self: any(advice.measures for advice in self.advice.values()))
    @rule(pick=st.integers(0, 9))
    def take_a_measure(self, pick):
        offers = [measure for advice in self.advice.values() for measure in advice.measures]
        plan = self.controller.planner.in_force
        was_sound = plan and not plan.frozen and plan.schedule.complete
        if self.decide(take_measure={"measure_id": offers[pick % len(offers)].id}):
            COUNTS["measures"] += 1
            self.replan()
            assert not (was_sound and [alert for alert in self.status.alerts if alert.kind == "deadlock"])  # 4

    @rule(area=st.sampled_from(RELOADS))
    def reload(self, area):
        held = {number: set(resources) for number, resources in self.controller.traffic.occupancy.held.items()}
        refusal = self.controller.reload(area, "", self.now)
        self.journal.append(records.reload_record(self.now, records.Reload(pack_area(area), "", refusal)))
        assert self.controller.traffic.occupancy.held == held  # 3
        COUNTS["reloads"] += not refusal
        self.turn()
