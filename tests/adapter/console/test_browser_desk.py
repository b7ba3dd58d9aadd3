"""What a dispatcher does at the desk, in headless Chromium."""

import csv
import re
import time
from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from openpyxl import load_workbook
from playwright.sync_api import expect

from adapter.control import events
from dispatch_core.railway.network import Place
from tests.adapter.console.desk import Desk
from tests.adapter.console.junction import DETAILED, NETWORK
from tests.support.control import place
from tests.support.railways import NOW, area, at, line, runs

SINGLE = line("A", "B", "C", "D", "E")
EAST, WEST = "1 goods A 08:00 B 08:05 C 08:10 D 08:15 E 08:20", "2 goods E 08:00 D 08:05 C 08:10 B 08:15 A 08:20"
RINGS = (
    "const start = OscillatorNode.prototype.start; OscillatorNode.prototype.start = function (at) {"
    "document.body.dataset.notes = Number(document.body.dataset.notes ?? 0) + 1; start.call(this, at); }"
)
CLIPPED = """() => [...document.querySelectorAll('header :is(button, label), #tools :is(button, select, input), '
    + '#banners p, #train button, #log form > *, dialog button, #notices > .row > *, #validation > .row > *')]
  .filter((one) => one.checkVisibility())
  .filter((one) => {
    const box = one.getBoundingClientRect();
    const room = one.closest('header, main, section, dialog, body').getBoundingClientRect();
    return box.left < room.left || box.right > Math.min(room.right, innerWidth) || box.top < room.top
      || box.bottom > Math.min(room.bottom, innerHeight) || one.scrollWidth > one.clientWidth + 1;
  })
  .map((one) => one.textContent || one.id)"""


def crossing():
    return Desk(area(SINGLE, runs(EAST, WEST))).start(t1="A/1", t2="E/1")


def confirm(page):
    page.locator("#confirm").click()
    expect(page.locator("dialog")).to_be_hidden()


def meets(desk):
    return [meet["text"] for meet in desk.page["meets"]]


def test_a_meet_is_dragged_to_another_station_priced_first_and_undone(page, sit_at):
    desk = sit_at(crossing())
    assert meets(desk) == ["1 and 2 meet at C"]
    page.locator("#graph .handle").hover()
    page.mouse.down()
    row = page.locator('#graph .station[data-name="D"]').bounding_box()
    page.mouse.move(row["x"] + 300, row["y"] - 20, steps=3)
    expect(page.locator("#graph .ghost")).to_have_text("1 and 2 at D")
    page.mouse.up()
    expect(page.locator("#verdict")).to_contain_text("+10 min of weighted delay")
    expect(page.locator("#graph .preview").first).to_be_attached()
    assert meets(desk) == ["1 and 2 meet at C"]
    confirm(page)
    desk.wait()
    expect(page.locator("#graph .meeting")).to_have_attribute("data-location", "D")
    desk.decide(events.HoldTrain("2", "B", at("08:26")))
    page.locator("#interventions li", has_text="change order at D").get_by_text("Undo…").click()
    confirm(page)
    expect(page.locator("#interventions li")).to_have_text([re.compile("2 held at B")])
    assert not desk.traffic.instructions.pins and desk.run("2").holds


def test_a_meet_is_moved_by_the_keyboard_alone(page, sit_at):
    desk = sit_at(crossing())
    page.locator("#move-meet").focus()
    for key in ("Enter", "Tab", "B"):
        page.keyboard.press(key)
    expect(page.locator("#verdict")).to_contain_text("of weighted delay")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.locator("#move-meet")).to_be_focused()
    desk.wait()
    assert meets(desk) == ["1 and 2 meet at B"]


def test_a_hold_far_ahead_counts_from_the_departure_and_the_banner_names_the_held_train(page, sit_at):
    desk = sit_at(Desk(area(SINGLE, runs(EAST))).start(t1="A/1"))
    expect(page.locator("#banners")).to_contain_text("No disruption")
    before = desk.calls("1")["D"].departure
    page.locator("#pick").select_option("1")
    page.get_by_text("Hold…").click()
    page.get_by_label("At", exact=True).select_option("D")
    page.get_by_label("Longer than planned").select_option("10 min")
    confirm(page)
    desk.wait()
    assert desk.calls("1")["D"].departure == before + 600
    expect(page.locator("#banners")).to_have_text("1 is held by a dispatcher")
    expect(page.locator("#activity li")).to_have_text([re.compile("Hold 1 at D for 10 min more than planned")])


def test_a_passenger_train_that_waits_for_approval_is_a_disruption(page, sit_at):
    desk = sit_at(Desk(area(SINGLE, runs(EAST.replace("goods", "local")))).start(t1="A/1"))
    desk.wait(60)
    expect(page.locator("#banners")).to_have_text("1 is held for want of approval")


def test_a_blockage_of_several_places_starts_later_gets_a_new_end_and_is_lifted_only_when_confirmed(page, sit_at):
    desk = sit_at(Desk(area(f"timezone: Europe/Helsinki{NETWORK}", runs(EAST))).start())
    page.locator("#block").click()
    page.locator("#confirm").click()
    expect(page.locator("#verdict")).to_have_text("Choose a place.")
    page.get_by_label("Where").select_option("B–C")
    page.get_by_text("Add a place").click()
    page.get_by_label("Place 2").select_option("D–E, track Fast only")
    page.get_by_label("From", exact=True).select_option("a time…")
    page.get_by_label("From, date and time").fill("2025-01-06T10:05")  # Helsinki's
    page.get_by_label("Until", exact=True).select_option("60 min later")
    page.get_by_label("Cause").fill("flood")
    confirm(page)

    def blocked():
        (one,) = desk.traffic.restrictions.blockages.values()
        resources = {name for place in one.places for name in desk.area.network.resources(place)}
        return resources, one.start, one.end, one.end_is_estimate, one.cause.partition(" (")[2]

    closed, cause = {"B>C", "C>B", "D–E/Fast"}, "with D–E, track Fast only: flood)"
    assert blocked() == (closed, at("08:05"), at("09:05"), True, cause)
    expect(page.locator("#planned")).to_contain_text("From 10:05 until about 11:05")
    desk.wait(300)
    page.locator("#restrictions").get_by_text("Until…").click()
    page.get_by_label("Until", exact=True).select_option("120 min later")
    confirm(page)
    assert blocked() == (closed, 0, desk.now + 7200, True, cause)
    page.get_by_text("Lift…").click()
    expect(page.locator("dialog")).to_contain_text("Trains will be sent there at once")
    page.get_by_text("Cancel").click()
    assert desk.traffic.restrictions.blockages
    page.get_by_text("Lift…").click()
    confirm(page)
    assert not desk.traffic.restrictions.blockages


def test_a_speed_limit_shows_its_cost_and_slows_the_plan(page, sit_at):
    desk = sit_at(Desk(area(SINGLE, runs(EAST))).start(t1="A/1"))
    before = desk.calls("1")["E"].arrival
    page.locator("#block").click()
    page.get_by_label("What").select_option("Speed limit")
    page.get_by_label("Where").select_option("C–D")
    expect(page.locator("#verdict")).to_contain_text("The length of C–D is not known")
    page.get_by_label("Speed, km/h").fill("10")
    page.get_by_label("Length, m").fill("2000")
    page.keyboard.press("Tab")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"\+\d+ min of weighted delay"))
    confirm(page)
    desk.wait()
    assert desk.calls("1")["E"].arrival >= before + 420 and not desk.traffic.restrictions.blockages
    expect(page.locator("#restrictions")).to_contain_text("10 km/h on C–D until further notice")
    expect(page.locator("#diagram .slowed title")).to_have_text("C–D")
    (limit,) = desk.traffic.restrictions.speed_limits.values()
    page.get_by_text("Until…").click()
    page.get_by_label("Until", exact=True).select_option("5 min later")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"−\d+ min of weighted delay"))
    confirm(page)
    assert list(desk.traffic.restrictions.speed_limits.values()) == [replace(limit, end=desk.now + 300)]


def test_a_new_alert_rings_until_it_is_acknowledged_and_only_if_the_sound_is_on(page, sit_at):
    page.add_init_script(RINGS)
    desk, body, new = sit_at(crossing()), page.locator("body"), page.locator("#new-alerts li")
    desk.block("B/2", end=NOW + 3600)
    desk.wait()
    expect(new).to_have_count(1)
    assert body.get_attribute("data-notes") is None
    page.get_by_label("Sound").check()
    expect(body).to_have_attribute("data-notes", "2")
    new.get_by_text("Acknowledge").click()
    expect(new).to_have_count(0)
    desk.wait(60)  # its text counts down
    desk.block("D/2", "other", end=NOW + 3600)
    desk.block("E/2", "third", end=NOW + 3600)
    desk.wait()
    expect(new).to_have_text([re.compile("D, track 2"), re.compile("E, track 2")])
    assert int(body.get_attribute("data-notes")) > 2
    page.get_by_text("Acknowledge 2").click()
    expect(new).to_have_count(0)
    assert {alert["acknowledgedBy"] for alert in desk.page["alerts"]} == {"console"}


def test_the_train_list_is_sorted_searched_and_picked_from(page, sit_at):
    trains = EAST, "10 goods E 08:30 D 08:35", "9 goods B 09:00 A 09:05"
    desk = Desk(area(SINGLE, runs(*trains))).start(t1="A/1")
    desk.tell(events.DelayExpected(desk.header(), "10", 1200))
    desk.wait()
    sit_at(desk, "trains")
    numbers = page.locator("#trains .badge")
    expect(numbers).to_have_text(["1", "10", "9"])
    expect(page.locator('#trains tr[data-train="10"]')).to_contain_text(re.compile(r"\+20 min.*08:55.*\+20 min"))
    expect(page.locator("#banners")).to_have_text("10 is forecast 20 min late")
    for heading, order in (("Train", "1 9 10"), ("Train", "10 9 1"), ("Delay there", "10 1 9")):
        page.locator("#trains").get_by_role("button", name=re.compile(f"^{heading}( .)?$")).click()
        expect(numbers).to_have_text(order.split())
    page.get_by_label("Search the trains").fill("FREIGHT 9")
    expect(numbers).to_have_text(["9"])
    page.locator("#trains td", has_text="outside").click()
    expect(page.locator("#train .badge")).to_have_text("9")


def test_the_train_list_gives_the_likely_arrival_with_its_range(page, sit_at):
    desk = sit_at(Desk(area(SINGLE, runs(EAST)), forecasts=True).start(t1="A/1"), "trains")
    end = desk.site.board.view.plan.expected["1"][-1]
    times = [time.strftime("%H:%M", time.gmtime(one)) for one in (end.arrival, end.earliest, end.latest)]
    expect(page.locator("#trains td:has(.range)")).to_have_text("{} {}–{}".format(*times))


def test_the_log_is_filtered_takes_a_note_and_exports_what_it_shows_as_text(page, sit_at):
    desk, rows = crossing(), page.locator("#log td:last-child")
    desk.decide(events.TakeOver("2"))
    sit_at(desk, "log")
    page.get_by_label("Note", exact=True).fill("=1+1 <b>points</b> at Bjørnfjell")
    page.get_by_text("Add note").click()
    expect(rows).to_have_text(["=1+1 <b>points</b> at Bjørnfjell", "Take over 2"])
    page.get_by_label("Routes").check()
    expect(rows.filter(has_text="Automatic route for 1").first).to_be_visible()
    page.get_by_label("Search the log").fill("BJØRN")
    expect(rows).to_have_count(1)
    with page.expect_download() as download:
        page.get_by_text("CSV").click()
    exported = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert exported[1:] == [["2025-01-06 08:00:10", "note", "console", "", "'=1+1 <b>points</b> at Bjørnfjell"]]
    with page.expect_download() as download:
        page.get_by_text("Export workbook").click()
    with download.value.path().open("rb") as file:
        cell = load_workbook(file).active["E2"]
    assert (cell.value, cell.data_type) == ("=1+1 <b>points</b> at Bjørnfjell", "s")


def detailed():
    desk = Desk(area(DETAILED, runs("1 goods A 08:00 B 08:05/08:15 C 08:20", "2 local C 08:20 B 08:25/08:27 A 08:32")))
    desk.report("1", "A>B")
    desk.now = at("08:04")
    desk.tell(events.Position(desk.header(), "1", "at", Place("circuit", "west")))
    desk.wait()
    return desk


def test_a_detailed_station_shows_its_tracks_circuits_and_signals_and_a_circuit_can_be_blocked(page, sit_at):
    desk = sit_at(detailed(), "tracks")
    expect(page.locator("#tracks .station-track text")).to_have_text(["1", "2"])
    expect(page.locator("#tracks .circuit-name")).to_have_count(4)
    expect(page.locator("#tracks [data-signal]")).to_have_count(6)
    expect(page.locator("#tracks .circuit:has(.occupied) title")).to_have_text(["circuit west: occupied by 1"])
    expect(page.locator("#tracks .circuit:has(.set) title")).to_have_text([re.compile("circuit b.: ahead of 1")])
    box = page.locator('[data-circuit="east"]').bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    confirm(page)
    assert [one.places for one in desk.traffic.restrictions.blockages.values()] == [(Place("circuit", "east"),)]
    expect(page.locator('#tracks [data-circuit="east"] .closed')).to_be_attached()


def test_the_platform_chart_shows_one_station_or_all_and_picks_a_train(page, sit_at):
    sit_at(detailed(), "platforms")
    expect(page.locator("#platforms .heading")).to_have_text(["A", "B", "C"])
    page.locator("#station").select_option("B")
    expect(page.locator("#platforms .heading")).to_have_text(["B"])
    page.locator('#platforms .stay[data-train="1"] rect').click()
    expect(page.locator("#train .badge")).to_have_text("1")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_no_view_has_a_serious_fault_of_access_or_a_clipped_control_on_a_small_screen(page, sit_at, scheme):
    page.emulate_media(color_scheme=scheme)
    desk = detailed()
    desk.block("A/2", end=NOW + 3600)
    desk.tell(events.Restriction(desk.header(), "later", (place("C/2"),), start=NOW + 3600))
    desk.decide(events.HoldTrain("1", "B", at("08:19")))
    desk.report("77", "A/1")
    desk.now = at("08:18")
    desk.wait()
    sit_at(desk)
    page.locator("#pick").select_option("1")
    axe, shown = Axe(), {"graph": "svg", "trains": "td", "platforms": "svg", "tracks": "svg", "log": "td"}

    def faults(within=None):
        found = axe.run(page, within).response["violations"]
        serious = [one for one in found if one["impact"] in ("serious", "critical")]
        return [(one["id"], node["html"], node["failureSummary"]) for one in serious for node in one["nodes"]]

    for view, part in shown.items():
        page.locator(f"#tab-{view}").click()
        page.locator(f"#{view} {part}").first.wait_for()
        assert (faults(None if view == "graph" else "main"), page.evaluate(CLIPPED)) == ([], []), view
    page.locator("#block").click()
    page.get_by_label("Until", exact=True).select_option("a time…")
    assert (faults("dialog"), page.evaluate(CLIPPED)) == ([], [])
