"""The page in headless Chromium, against the running demo."""

import re

from playwright.sync_api import expect

from adapter.bus import topics
from adapter.bus.wire import place_message
from meetpass.v1 import events_pb2, outputs_pb2
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.control import place
from tests.support.processes import MEETPASS, meetpass, wait_until


def is_simulated(plan):
    """Until the simulator's first heartbeat, the service plans by the wall clock."""
    return plan.journeys and plan.made_at.ToDatetime().year == 2025


def demo(processes, page, *flags, ask_ahead=0):
    """Without questions, the queue has each train's advice from the start."""
    running = processes.start(*MEETPASS, "demo", "--no-stand-in", "--speed", 10, "--ask-ahead", ask_ahead, *flags)
    address, broker = wait_until(lambda: re.search(r"at (http\S+) and the broker at (\S+)", running.text())).groups()
    bus = processes.client(broker, "iron-ore-line")
    bus.expect(topics.PLAN, is_simulated)
    page.goto(address)
    if "--operators" not in flags:  # or it is the login page
        expect(page.locator("#block")).to_be_enabled()  # the page has its first state
    return running, bus


def entry(page, train):
    return page.locator(f'#queue .entry[data-train="{train}"]:not(.settled)')


def test_approving_releases_the_route_and_rejecting_brings_other_advice(processes, page):
    _, bus = demo(processes, page)
    expect(entry(page, "92").locator(".summary")).to_contain_text("to meet")
    assert not [request for request in bus[topics.ROUTE] if request.train == "92"]
    entry(page, "92").locator(".alternative").first.wait_for()
    before = entry(page, "92").locator(".summary").inner_text().split(" for ")[0]
    entry(page, "92").locator(".alternative").first.hover()
    expect(page.locator("#graph .preview").first).to_be_attached()
    entry(page, "92").get_by_text("Reject…").click()
    expect(page.locator(".outcome")).to_contain_text("Instead: ")
    page.get_by_text("Confirm rejection").click()
    expect(entry(page, "92").locator(".summary")).not_to_contain_text(before)
    page.mouse.move(0, 0)

    def approve_by_keyboard():
        for key in ("Escape", "j", "a"):
            page.keyboard.press(key)
        return [request for request in bus[topics.ROUTE] if request.train == "92"]

    assert wait_until(approve_by_keyboard, "a route for 92")[0].mode == outputs_pb2.RouteRequest.MODE_VALIDATED
    assert (
        bus.expect(
            topics.ADVICE, lambda advice: advice.train == "92" and advice.status == advice.STATUS_VALIDATED
        ).operator
        == "console"
    )


def test_a_standing_approval_releases_routes_and_is_published(processes, page):
    _, bus = demo(processes, page, ask_ahead=600)
    assert bus.expect(topics.AGENDA, lambda agenda: agenda.questions).questions[0].text
    page.get_by_role("button", name="Give…").click()
    page.get_by_label("Your name").fill("Kari")
    page.get_by_role("button", name="Give approval").click()
    agenda = bus.expect(topics.AGENDA, lambda agenda: agenda.HasField("standing_approval"))
    assert agenda.standing_approval.operator == "Kari (console)"
    assert (
        bus.expect(topics.ROUTE, lambda route: route.train in ("91", "92")).mode
        == outputs_pb2.RouteRequest.MODE_VALIDATED
    )


def test_a_blockage_shows_its_cost_then_safe_places_and_a_stopped_service_shows_as_disconnected(processes, page):
    running, _ = demo(processes, page)
    expect(page.locator("#state")).to_have_text("dispatching")
    entry(page, "92").locator(".summary").hover()
    words = entry(page, "92").locator(".summary").inner_text()
    page.locator("#block").dispatch_event("click")  # without moving the pointer off the entry
    page.get_by_label("Where").select_option("Katterat–Søsterbekk")
    page.get_by_label("Until", exact=True).select_option("60 min later")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"\+\d+ min of weighted delay"))
    page.get_by_label("Until", exact=True).select_option("further notice")
    page.evaluate("document.querySelector('dialog').style.inset = 'auto auto 0 0'")
    page.locator("#confirm").dispatch_event("click")
    expect(page.locator("#banners")).to_contain_text("Guard active: Katterat–Søsterbekk is blocked")
    expect(page.locator("#graph .moving .safe-place").first).to_be_attached()
    stale = page.locator('#queue .entry.settled[data-train="92"]').first
    expect(stale).to_contain_text("superseded")
    assert stale.locator(".summary").inner_text().startswith(words) and stale.locator(".approve").is_disabled()
    page.get_by_text("Lift…").click()
    page.locator("#confirm").click()
    expect(page.locator("#state")).to_have_text("dispatching")
    assert running.stop() == 0
    expect(page.locator("#banners")).to_contain_text("Disconnected")
    expect(page.locator("body")).to_have_class(re.compile("old"))


def test_the_train_that_a_press_opens_does_not_cover_the_button_pressed(processes, page):
    _, bus = demo(processes, page)
    entry(page, "92").locator(".alternative").first.wait_for()  # which pushes the next entry down
    room = page.locator("#queue").bounding_box()
    entry(page, "91").locator(".approve").click(delay=50)
    expect(page.locator("#train .badge")).to_have_text("91")
    assert page.locator("#queue").bounding_box() == room
    assert bus.expect(topics.ADVICE, lambda advice: advice.status == advice.STATUS_VALIDATED).train == "91"


def test_news_of_a_train_does_not_replace_the_button_that_is_being_pressed(processes, page):
    _, bus = demo(processes, page)
    page.locator("#pick").select_option("91")
    page.get_by_text("Take over").hover()
    page.mouse.down()
    now = bus.expect(topics.PLAN, is_simulated).made_at.seconds
    hold = {"train": "91", "station": "Abisko", "until": {"seconds": now + 3600}}
    bus.send(topics.DECISION, events_pb2.Decision(id="hold", operator="desk", hold=hold), time_s=now)
    known = "import('./static/common.js').then(({page}) => page.state.trains.some(train => train.restraints.length))"
    wait_until(lambda: page.evaluate(known), "the page to hear of the hold")
    page.mouse.up()
    expect(page.locator("#train")).to_contain_text("under manual control; held at Abisko")


def decisions_of(page):
    """A list that grows by each decision that the page sends, apart from what-ifs."""
    sent = []
    page.on("request", lambda r: r.post_data and "whatIf" not in r.post_data and sent.append(r.post_data_json))
    return sent


def test_a_double_click_decides_once_and_lifts_nothing_by_itself(processes, page):
    demo(processes, page)
    sent, lifts = decisions_of(page), page.get_by_text("Lift…")
    for count, track in enumerate(("Kiruna, track 3", "Kiruna, track 4"), start=1):
        page.locator("#block").click()
        page.get_by_label("Where").select_option(track)
        page.locator("#confirm").evaluate("button => [button.click(), button.click()]")
        expect(lifts).to_have_count(count)
    lifts.first.click()
    page.locator("#confirm").click()
    expect(lifts).to_have_count(1)
    lifts.first.click(click_count=2)
    page.get_by_text("Cancel", exact=True).click()
    with page.expect_response(lambda response: "automation" in (response.request.post_data or "")):
        page.locator("#automation").click()
    assert [kind for decision in sent for kind in decision] == ["block", "block", "lift", "automation"]


def test_the_approve_key_takes_the_alternative_that_has_the_focus(processes, page):
    demo(processes, page)
    entry(page, "92").locator(".alternative").first.wait_for()
    entry(page, "92").focus()
    with page.expect_request("**/api/decision") as sent:
        for key in "2a":
            page.keyboard.press(key)
    assert sent.value.post_data_json["approve"]["alternative"] > 0


def test_an_entry_that_waits_again_can_be_approved_again(processes, page):
    demo(processes, page)
    page.locator("#automation").click()
    expect(page.locator("#banners")).to_contain_text("Automation is off")
    freight = page.locator("#queue .entry:not(.settled):has(.badge.freight)").last
    card = page.locator(f'#queue .entry[data-train="{freight.get_attribute("data-train")}"]').last
    page.locator("#queue").hover()  # so that the entry stays, once it is settled
    page.locator("#automation").dispatch_event("click")
    expect(card.locator(".approve")).to_be_disabled()
    expect(page.locator("#banners")).not_to_contain_text("Automation is off")
    page.locator("#automation").dispatch_event("click")
    expect(card.locator(".approve")).to_be_enabled()


def test_text_from_the_bus_stays_text(processes, page):
    _, bus = demo(processes, page)
    name, now = '<img src=x onerror="alert(1)">', bus.expect(topics.PLAN, is_simulated).made_at.seconds
    calls = [
        {"location": "Kiruna", "departure": {"seconds": now + 900}},
        {"location": "Abisko", "arrival": {"seconds": now + 4500}},
    ]
    bus.send(
        topics.TRAIN, events_pb2.TrainChange(train=name, added={"train_class": "passenger", "calls": calls}), time_s=now
    )
    expect(page.locator("#queue .badge", has_text="<img")).to_have_text(name)
    page.locator("#pick").select_option(name)
    expect(page.locator("#graph .picked title").first).to_have_text(name)
    expect(page.locator("#train")).to_contain_text(name)
    works = events_pb2.Infrastructure(id="works", blockage={}, cause=name, end={"seconds": now + 7200})
    works.places.append(place_message(place("Kiruna/4")))
    bus.send(topics.INFRASTRUCTURE, works, time_s=now)
    expect(page.locator("#banners")).to_contain_text(f"Kiruna, track 4 is blocked ({name})")
    assert page.locator("img").count() == 0


def test_a_decision_needs_a_login_and_carries_the_name(processes, page, tmp_path):
    meetpass("operator", tmp_path / "operators", "night shift", input="a long secret\n")
    _, bus = demo(processes, page, "--operators", tmp_path / "operators")
    post = (
        "fetch('api/decision', {method: 'POST', headers: {'Content-Type': 'application/json'}, "
        "body: '{\"automation\": {}}'})"
    )
    assert page.evaluate(f"{post}.then(answer => answer.status)") == 401
    page.get_by_label("Operator").fill("night shift")
    page.get_by_label("Secret").fill("a long secret")
    page.get_by_role("button").click()
    entry(page, "91").locator(".approve").click()
    assert bus.expect(topics.ADVICE, lambda advice: advice.operator).operator == "night shift"
    assert bus[topics.STATUS][-1].automation
    span = page.locator("#graph svg").evaluate("svg => svg.dataset.end - svg.dataset.start")
    page.locator("#zoom-in").click()
    wait_until(lambda: page.locator("#graph svg").evaluate("svg => svg.dataset.end - svg.dataset.start") < span)


def test_a_dispatcher_sees_what_was_rejected_confirms_the_picture_and_removes_a_ghost(processes, page, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("1", "goods"), ("2", "goods"), ("3", "goods"))
    service, bus = processes.service(folder, broker.url, *QUICK).ready(), processes.client(broker.url, "test")
    page.goto(service.http)
    stands_at(bus, "1", "A/1")
    stands_at(bus, "1", "Z/1")
    expect(page.locator("#rejections")).to_contain_text("Not acted on from test: unknown station 'Z'")
    expect(page.locator("#alerts")).to_contain_text("Nothing has been heard yet from train 2 and 3")
    stands_at(bus, "2", "A/1")
    page.locator("#pick").select_option("2")
    page.get_by_text("Remove…").click()
    page.locator("#confirm").click()
    expect(page.locator("#toast")).to_contain_text("Train 2 is removed")
    bus.send(topics.TRAIN, events_pb2.TrainChange(train="2", cancelled={}))
    assert not bus[topics.ROUTE]
    page.locator("#alerts").get_by_role("button", name="Confirm").click()
    expect(page.locator("#alerts")).not_to_contain_text("Nothing has been heard")
    bus.send(topics.TRAIN, events_pb2.TrainChange(train="3", cancelled={}))
    assert bus.expect(topics.ROUTE).train == "1"
