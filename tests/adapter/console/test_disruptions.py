"""What the console makes of wrong lines, measures, new numbers, possessions and reloads, short of a browser."""

import json
import re
from dataclasses import replace

import pytest
from rich.console import Console

from adapter.console.corridors import corridors_of
from adapter.console.graph import Frame, draw
from adapter.console.pictures import actual_picture
from adapter.console.site import Site
from adapter.console.terminal import screen
from adapter.control import events
from adapter.replay.findings import Findings
from dispatch_core import InputError
from dispatch_core.railway.network import link_place
from dispatch_core.railway.snapshot import Possession
from tests.adapter.console.junction import NETWORK, WITH_SHORT_CUT
from tests.support.control import Centre, place
from tests.support.railways import NOW, area, at, line, runs

GOODS = "1 goods A 08:00 B 08:05 C 08:10 D 08:15 E 08:20"
FRAME = Frame(NOW - 600, NOW + 7200)


class Desk(Centre):
    """A control centre with its console."""

    def __init__(self, found, **settings):
        super().__init__(found, **settings)
        self.site, self.findings = Site(found), Findings(found.network)

    def turn(self):
        seen = len(self.outputs)
        super().turn()
        self.findings.history.note(self.traffic)
        self.site.board.observe(self.controller, self.outputs[seen:])
        self.site.board.catch_up()

    @property
    def page(self):
        return json.loads(self.site.state())

    @property
    def picture(self):
        return self.site.board.view.picture

    def travel(self, train, *places):
        for where in places:
            self.wait(120)
            self.report(train, where)

    def strokes(self, kind, corridor=0, preview=""):
        return strokes(self.site.graph(corridor, FRAME, preview), kind, self.site.corridors[corridor])


def strokes(svg, kind, corridor):
    """Each unbroken stretch of the lines of that kind, as its stations."""
    rows = dict(zip(corridor.levels, map(int, re.findall(r'class="station[^"]*" d="M\d+ (\d+)', svg)), strict=True))
    found = []
    for path in re.findall(rf'class="line {kind} \w+" d="(M[^"h]*)"', svg):
        for stroke in path.split("M")[1:]:
            heights = [float(point.split()[1]) for point in stroke.split("L")]
            found.append("".join(dict.fromkeys(min(rows, key=lambda name: abs(rows[name] - y)) for y in heights)))
    return found


def visits(*calls):
    return tuple(events.Visit(name, None, at(time), at(time)) for name, time in map(str.split, calls))


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (NETWORK, {"A – E by C": "ABCDE", "A – E by H": "ABHDE"}),
        (WITH_SHORT_CUT, {"A – E by C": "ABCDE", "A – E, direct": "ABDE"}),
    ],
)
def test_a_way_round_is_a_whole_corridor_with_a_name_of_its_own_after_the_main_line(network, expected):
    found = area(network, runs(GOODS))
    corridors = corridors_of(found.network, found.timetable.trains)
    assert [(one.name, "".join(one.levels)) for one in corridors] == list(expected.items())


def test_a_train_and_a_blockage_are_each_on_their_own_track_of_the_line():
    desk = Desk(area(NETWORK, runs(GOODS))).start(t1="B/1")
    desk.block("B>C", one_direction=True)
    desk.tell(events.Position(desk.header(), "1", "at", link_place("B", "C", wrong_line=True)))
    towards = {track["id"]: track["towards"] for track in desk.site.layout["links"][1]["tracks"]}
    spot, (closed,) = desk.page["trains"][0]["spot"], desk.page["restrictions"][0]["places"]
    assert (spot["to"], spot["wrongLine"], [towards[line] for line in spot["lines"]]) == ("C", True, ["B"])
    assert [towards[line] for line in closed["lines"]] == ["C"]
    three = desk.site.layout["links"][3]["tracks"]
    assert [(track["name"], track["towards"]) for track in three] == [("Fast", "E"), ("Middle", None), ("Slow", "D")]


def test_the_line_is_drawn_as_blocked_only_while_both_tracks_are():
    desk = Desk(area(NETWORK, runs(GOODS))).start()
    desk.tell(events.Restriction(desk.header(), "down", (link_place("A", "B", "Down"),)))
    assert [band.ends for band in desk.picture.one_track_bands] == [("A", "B")] and not desk.picture.bands
    desk.wait(300)
    desk.tell(events.Restriction(desk.header(), "up", (link_place("B", "A", "Up"),), end=desk.now + 600))
    assert [band[:3] for band in desk.picture.bands] == [(("A", "B"), desk.now, desk.now + 600)]
    assert [band[1:3] for band in desk.picture.one_track_bands][1:] == [(desk.now + 600, None)]
    assert desk.picture.one_track_bands[0].end == desk.now


@pytest.mark.parametrize(
    ("network", "way", "places", "whole"),
    [
        (NETWORK, ("B 08:05", "H 08:11", "D 08:17", "E 08:22"), ("B>H", "H/1", "H>D"), "ABHDE"),
        (WITH_SHORT_CUT, ("B 08:05", "D 08:17", "E 08:22"), ("B>D",), "ABDE"),
    ],
)
def test_a_diverted_train_has_no_gap_on_its_way_and_no_line_where_it_did_not_run(network, way, places, whole):
    desk = Desk(area(network, runs(GOODS))).start(t1="A/1")
    desk.travel("1", "A>B")
    serial = desk.run("1").serial
    assert desk.tell(events.TrainRerouted(desk.header(), "1", visits(*way))).outcome == "applied"
    assert desk.run("1").serial != serial
    desk.wait()
    assert desk.strokes("plan") == ["AB", "DE"]
    desk.travel("1", "B/1", *places, "D/1", "D>E", "E/1")
    assert desk.strokes("actual") == ["A", "AB", "DE"] and desk.strokes("actual", 1) == ["A", whole]
    replayed, main = actual_picture(desk.area.network, desk.findings.history.traces.values()), desk.site.corridors[0]
    assert strokes(draw(replayed, main, FRAME), "actual", main) == ["A", "AB", "DE"]


def test_a_train_that_is_ended_short_on_its_last_link_is_not_drawn_to_its_old_destination():
    desk = Desk(area(NETWORK, runs(GOODS))).start(t1="A/1")
    desk.travel("1", "A>B", "B/1", "B>C")
    desk.tell(events.TrainTerminated(desk.header(), "1", "C"))
    desk.travel("1", "C/1")
    assert desk.strokes("actual") == ["AB", "BC"]


def test_a_renumbered_train_keeps_one_line_under_its_new_number():
    desk = Desk(area(NETWORK, runs(GOODS))).start(t1="A/1")
    desk.travel("1", "A>B", "B/1")
    desk.tell(events.TrainRenumbered(desk.header(), "1", "9"))
    desk.travel("9", "B>C", "C/1")
    assert desk.strokes("actual") == ["ABC"] and {one.train for one in desk.picture.lines} == {"9"}
    assert ">9 (was 1)<" in desk.site.graph(0, FRAME, "") and desk.page["trains"][0]["formerId"] == "1"


def test_a_short_turn_is_offered_once_for_both_trains_and_logged_once_when_taken():
    down, up = (
        "1 local A 08:05 B 08:10/08:11 C 08:16/08:17 D 08:22",
        "2 local D 08:20 C 08:25/08:26 B 08:31/08:32 A 08:37",
    )
    desk = Desk(area(NETWORK, runs(down, up)), measures=True).start(t1="A/1", t2="D/1")
    desk.block("B>C")
    desk.approve("1")
    desk.wait(30)
    offered = [measure.id for train in "12" for measure in desk.advice(train).measures]
    assert sorted(one["id"] for one in desk.page["measures"]) == sorted(set(offered))
    turn = next(one for one in desk.page["measures"] if len(one["trains"]) == 2)
    assert offered.count(turn["id"]) == 2 and "AB" in desk.strokes("preview", preview=turn["id"])
    terminal = Console(width=200, record=True)
    terminal.print(screen(desk.site.board.view, "here", 40))
    assert desk.page["measures"][0]["verdict"] in terminal.export_text()

    assert desk.decide(events.TakeMeasure(turn["id"])).accepted
    desk.wait(60)
    assert desk.page["taken"] == [{"id": turn["id"], "text": turn["summary"], "operator": "night shift"}]
    assert [one["text"] for one in desk.page["activity"]].count(f"night shift took: {turn['summary']}") == 1
    assert turn["id"] not in [one["id"] for one in desk.page["measures"]]


def test_a_possession_closes_nothing_until_it_begins_and_leaves_no_trace_if_it_is_called_off():
    works = [Possession(name, (place("B>H"),), NOW + start, NOW + 7200) for name, start in (("a", 300), ("b", 3600))]
    desk = Desk(replace(area(NETWORK, runs(GOODS)), possessions=tuple(works))).start()
    assert [(one["start"], one["places"]) for one in desk.page["restrictions"]] == [(NOW + 300, []), (NOW + 3600, [])]
    assert len(desk.picture.planned_bands) == 2 and not desk.picture.bands
    assert desk.decide(events.Restoration(desk.header(), "possession b 2025-01-06")).accepted
    desk.wait(300)
    assert [(one["start"], len(one["places"])) for one in desk.page["restrictions"]] == [(None, 1)]
    assert [band.start for band in desk.picture.bands] == [NOW + 300] and not desk.picture.planned_bands


def test_after_a_reload_the_past_may_be_at_places_that_are_gone():
    desk = Desk(area(NETWORK, runs("1 goods B 08:00 H 08:06"))).start(t1="B/1")
    desk.block("H>D", end=NOW + 100)
    desk.travel("1", "B>H", "H/1", "left")
    before = desk.page["layout"]
    desk.area = area(line("A", "B", "F"), runs("2 goods A 08:30 B 08:35 F 08:40"))
    assert desk.controller.reload(desk.area, "", desk.now) == ""
    desk.wait()
    assert desk.page["layout"] == desk.site.layout["version"] != before
    assert [station["name"] for station in desk.site.layout["stations"]] == ["A", "B", "F"]
    assert desk.strokes("plan") == ["ABF"] and not desk.picture.bands
    assert desk.page["activity"][0]["text"] == "the area is reloaded"
    with pytest.raises(InputError, match="no such corridor"):
        desk.site.graph(1, FRAME, "")
