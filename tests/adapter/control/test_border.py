"""Two areas on one line: W1 – W2 – B – E1. The west owns the link to the border station B."""

import signal
from dataclasses import replace

import pytest

from adapter.bus import topics
from adapter.control.events import BorderForecast, Header, Offer
from adapter.control.outputs import RouteRequest
from adapter.control.settings import Settings
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import brings, opened
from adapter.simulator.outcome import outcome_of
from adapter.simulator.scenario import Scenario
from benchmarks.railways import MIDNIGHT, crash, split_line
from dispatch_core import Stop, dispatch, read_area
from dispatch_core.formats import area as formats
from dispatch_core.railway.snapshot import OUTSIDE, Crossing
from tests.support.control import Centre, place
from tests.support.processes import MEETPASS, meetpass
from tests.support.railways import CLASSES, NOW, area, runs, write_area

SETTINGS = Settings(cycle_s=300, solver="search", work=1, alternatives=False)
LOOP = "{1: {length_m: 800, platform: false}, 2: {length_m: 800, platform: false}}"
WEST = f"""name: west{CLASSES}
stations: {{W1: {{tracks: 2}}, W2: {{tracks: {LOOP}}}, B: {{neighbour: east}}}}
links: [{{between: [W1, W2]}}, {{between: [W2, B]}}]
"""
EAST = f"""name: east{CLASSES}
stations: {{B: {{tracks: {LOOP}, neighbour: west}}, E1: {{tracks: 2}}}}
links: [{{between: [B, E1]}}]
"""
IN_WEST = runs("1 local W1 08:02 W2 08:05 B 08:08", "2 local B 08:07 W2 08:10 W1 08:13", "3 goods W1 08:20 B 08:26")
IN_EAST = runs("1 local B 08:08 E1 08:11", "2 local E1 08:04 B 08:07", "3 goods B 08:26 E1 08:29")


@pytest.mark.parametrize(
    "timetables",
    [
        (runs("1 local W1 08:02 W2 08:05 B 08:08"), runs("1 local B 08:08 E1 08:11")),
        (runs("2 local B 08:07 W2 08:10 W1 08:13"), runs("2 local E1 08:04 B 08:07")),
    ],
    ids=["eastward", "westward"],
)
def test_a_passenger_train_crosses_although_it_must_wait_for_that_at_a_station_without_platforms(timetables):
    halves = map(area, (WEST, EAST), timetables)
    rigs = [Rig(half, replace(SETTINGS, cycle_s=30), Field(half, Scenario(late_share=0, noise=0))) for half in halves]
    run_closed_loop(rigs, NOW + 1200)
    outcome = outcome_of([rig.field for rig in rigs])
    assert (outcome.trains, outcome.unfinished, outcome.refusals) == (1, 0, 0)


def test_a_train_goes_up_to_the_border_before_one_is_let_in_that_would_wait_there_for_a_train_behind_it():
    network = EAST.replace("E1: {tracks: 2}", "E1: {tracks: 2}, E2: {tracks: 2}")
    network = network.replace("[B, E1]}", "[B, E1]}, {between: [E1, E2]}").replace("100}", "100, penalty: 0=100}")
    timetable = runs("1 goods E1 08:00 B 08:05", "2 local E2 08:10 E1 08:13 B 08:16", "3 goods B 08:12 E1 08:17")
    found = area(network + "policy: {wait_outside: false}", timetable, "trains: {1: {station: E1, track: 1}}")
    crossings = {"1": Crossing(call=1, expected=NOW + 780), "2": Crossing(call=2, expected=0)}
    trains = tuple(replace(state, crossing=crossings.get(state.train.id)) for state in found.snapshot.trains)
    outcome = dispatch(found.network, replace(found.snapshot, trains=trains), Stop(work=2), solver="search")
    assert outcome.schedule.journeys["3"].passages[1].waits_for == "2"
    assert outcome.guard.safe_places["1"].at.place.name == "B" and outcome.guard.safe_places["3"].at == OUTSIDE


def test_nobody_waits_for_ever_for_a_train_that_the_neighbour_keeps_putting_off():
    urgent = CLASSES.replace("100}", "100, penalty: 0=100}")
    centre = Centre(area(WEST.replace(CLASSES, urgent), runs("1 goods W1 08:00 W2 08:30", "2 local B 08:01 W1 08:09")))

    def a_minute_passes():
        offer = Offer("2", centre.now + 60, centre.now + 60, ready=False)
        centre.tell(BorderForecast(Header("east", 0, centre.now), "east", (offer,), (), centre.now + 300))
        centre.report("1", "W1/1")
        centre.wait(60)

    for _ in range(9):
        a_minute_passes()
    assert centre.routes("1") == []
    for _ in range(4):
        a_minute_passes()
    assert centre.routes("1") == [place("W1>W2")] and "2 comes no nearer" in centre.alerts("overdue")[0].text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("800", "200", "too short"), ("length_m: 300", "length_m: 300, no_stop: [W2]", "may not stop")],
)
def test_a_train_that_cannot_wait_at_its_last_station_is_held_and_reported(tmp_path, old, new, cause):
    files = WEST.replace(old, new), runs("3 goods W1 08:00 B 08:06")
    centre = Centre(area(*files)).start(t3="W1/1")
    assert centre.routes("3") == [] and any(cause in alert.text for alert in centre.alerts("border"))
    assert cause in meetpass("check", write_area(tmp_path, *files)).stdout


def test_a_simulation_that_opens_after_a_train_has_left_does_not_expect_it_across(tmp_path):
    west = read_area(write_area(tmp_path, WEST, IN_WEST))
    arriving = area(EAST, IN_EAST).timetable.trains[0]
    assert brings(opened(west, NOW), arriving) and not brings(opened(west, NOW + 300), arriving)
    assert brings(opened(west, NOW + 300), arriving.shifted(2 * 86_400))


def test_two_services_hand_trains_over_on_a_real_broker_also_after_one_is_killed(processes, tmp_path):
    broker = processes.mosquitto()
    formats.write_area(area(WEST, IN_WEST), west := tmp_path / "west")
    formats.write_area(area(EAST, IN_EAST), east := tmp_path / "east")

    def serve(folder):
        flags = ("--cycle", 0.5, "--time-limit", 0.2, "--solver", "search", "--journal", folder / "journal")
        return processes.service(folder, broker.url, *flags)

    _, victim = (service.ready() for service in [serve(west), serve(east)])
    client = processes.client(broker.url, "east")
    field = processes.start(
        *MEETPASS, "simulate", west, "--neighbour", east, "--broker", broker.url, "--speed", 200, "--approve"
    )
    client.expect(topics.BORDER, lambda forecast: any(answer.accepted for answer in forecast.answers))
    victim.stop(signal.SIGKILL)
    revived = serve(east)
    assert field.process.wait(90) == 0 and "3 arrived, 0 routes refused, 0 deadlocks" in field.text()
    assert revived.entries("recovered from the journal") and revived.metric("route_requests_total")


def test_two_areas_share_the_line_also_while_one_is_down():
    rigs = split_line(1, 4, SETTINGS)
    down, up, crossings = MIDNIGHT + 5000, MIDNIGHT + 9000, []

    def watch(output):
        if isinstance(output, RouteRequest) and output.place == place("Kaisepakte>Stenbacken"):
            crossings.append(output.issued_at)
            assert rigs[1].field.drivers[output.train].routes, "sent before the other area had accepted it"

    rigs[0].observers.append(watch)
    run_closed_loop(rigs, MIDNIGHT + 86_400, lambda now: crash(rigs[1], down, up, now))
    assert outcome_of([rig.field for rig in rigs])[1::3] == (0, 0) and not any(rig.field.tally.refusals for rig in rigs)
    assert len(crossings) == 2 and not any(down < time < up for time in crossings)
