"""Working a disruption from the page, in headless Chromium, against `meetpass run`."""

import re

import pytest
from playwright.sync_api import expect

from adapter.bus import topics
from adapter.bus.wire import place_message
from dispatch_core.railway.network import link_place
from meetpass.v1 import events_pb2
from tests.adapter.console.junction import NETWORK
from tests.adapter.runtime.test_reload import Files
from tests.adapter.runtime.test_service import stands_at
from tests.support.railways import line

MARKUP = "<img src=x>"


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path, NETWORK, "1 A B C D E")


def serve(processes, page, files, *flags):
    broker = processes.mosquitto()
    service = processes.service(files.folder, broker.url, "--cycle", 1, "--time-limit", 0.2, "--cold-start", 0, *flags)
    service.ready()
    page.goto(service.http)
    return processes.client(broker.url, "test")


def block(page, where):
    page.locator("#block").click()
    page.get_by_label("Where").select_option(where)
    page.locator("#confirm").click()
    expect(page.locator("dialog")).to_be_hidden()


def test_one_track_is_blocked_and_freight_takes_the_wrong_line_once_that_is_approved(processes, page, files):
    bus = serve(processes, page, files)
    block(page, "A–B, track Down only")
    block(page, "C–D, towards C only")
    closed = ["A–B, track Down, towards B, reversible", "C–D, towards C, reversible"]
    expect(page.locator("#diagram .closed title")).to_have_text(closed)
    expect(page.locator("#graph .moving .one-track")).to_have_count(2)
    stands_at(bus, "1", "A/1")
    entry = page.locator('#queue .entry[data-train="1"]:not(.settled)')
    expect(entry.locator(".summary")).to_contain_text("Send 1 over the wrong line from A to B")
    assert not bus[topics.ROUTE]
    entry.locator(".approve").click()
    assert bus.expect(topics.ROUTE).place.link.track == "Up"
    expect(page.locator("#diagram .requested.wrong-line title")).to_have_text("A–B, track Up, towards A, reversible")
    bus.send(topics.POSITION, events_pb2.Position(at=place_message(link_place("A", "B", "Up"))), "1")
    expect(page.locator("#diagram .train.wrong-line text")).to_have_text("! 1▸")


def test_a_measure_shows_its_price_and_its_way_and_is_in_force_once_taken(processes, page, tmp_path):
    bus = serve(
        processes, page, Files(tmp_path, NETWORK.replace("  H:", f"  {MARKUP}:").replace("H", MARKUP), "1 A B C D E")
    )
    block(page, "B–C")
    stands_at(bus, "1", "A/1")
    offer, words = page.locator("#queue .measure"), f"Divert 1 from B to D by {MARKUP}"
    expect(offer.locator(".summary")).to_have_text(words)
    expect(offer.locator(".cost")).to_have_text(re.compile(r"Saves \d+ min of weighted delay against waiting"))
    offer.hover()
    expect(page.locator("#graph .preview")).to_be_attached()
    with page.expect_request("**/api/decision") as sent:
        offer.focus()
        for key in "art":
            page.keyboard.press(key)
    assert sent.value.post_data_json == {"takeMeasure": {"measureId": offer.get_attribute("data-measure")}}
    expect(page.locator("#taken")).to_have_text(f"In force: {words} (console)")
    bus.expect(topics.PLAN, lambda plan: MARKUP in [call.location for one in plan.journeys for call in one.calls])
    bus.send(topics.POSITION, events_pb2.Position(at={"track": {"station": MARKUP, "track": "1"}}), "1")
    expect(page.locator("#diagram .train title")).to_have_text(f"1: {MARKUP}, track 1")
    expect(page.locator("#activity li", has_text=words)).to_have_count(1)
    assert page.locator("img").count() == 0


def test_a_measure_that_is_refused_says_why_and_stays_on_offer(processes, page, files):
    bus = serve(processes, page, files, "--shadow")
    block(page, "B–C")
    stands_at(bus, "1", "A/1")
    offer = page.locator("#queue .measure")
    offer.get_by_role("button", name="Take").click()
    expect(offer.locator(".refusal")).to_contain_text("Refused: no measure is carried out in shadow mode")
    expect(offer.get_by_role("button", name="Take")).to_be_enabled()


def test_a_faulty_reload_says_why_and_a_sound_one_redraws_the_network(processes, page, files):
    serve(processes, page, files)
    page.locator("#corridor").select_option("A – E by H")
    files.write(NETWORK, "1 A Nowhere")
    page.locator("#reload").click()
    page.locator("#confirm").click()
    expect(page.locator("dialog .refusal")).to_contain_text("Nowhere")
    files.write(line("A", "B", "F"), "2 A B F")
    page.locator("#confirm").click()
    expect(page.locator("#toast")).to_have_text("The area is reloaded")
    expect(page.locator("#graph .name")).to_have_text(["A", "B", "F"])
    expect(page.locator("#diagram svg > text:not(.track-name)")).to_have_text(["A", "B", "F"])
    expect(page.locator("#corridor")).to_be_hidden()
