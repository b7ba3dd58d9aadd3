"""Questions, rejections and standing approval in headless Chromium."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from adapter.control import events
from adapter.control.outputs import Agenda
from tests.adapter.console.desk import Desk
from tests.adapter.control.test_questions import DOWN, LINE, UP
from tests.support.railways import area, runs

LATER = "3 local A 09:00 B 09:05"


def crossing(late_s=0, **settings):
    desk = Desk(area(LINE, runs(UP, DOWN, LATER)), ask_ahead_s=600, **settings).start(t1="A/1", t2="E/1")
    if late_s:
        desk.tell(events.DelayExpected(desk.header(), "2", late_s))
        desk.wait()
    return desk


def entries(page):
    return page.locator("#queue .entry:not(.settled)")


def test_what_is_due_is_approved_at_once_and_what_is_coming_up_can_be_brought_forward(page, sit_at):
    desk = sit_at(crossing())
    expect(entries(page).locator(".summary")).to_have_text(["Run 1 to E", "Run 2 to A"])
    expect(page.locator("#approve-selected")).to_be_disabled()
    page.get_by_label("Select all").check()
    page.get_by_role("button", name="Approve selected (2)").click()
    expect(entries(page)).to_have_count(0)
    assert [desk.advice(train).status for train in "123"] == ["validated", "validated", "awaiting_validation"]
    page.get_by_text("Coming up (1), the next by 08:58").click()
    page.get_by_role("button", name="Decide now: Run 3 to B").click()
    page.keyboard.press("x")
    page.get_by_role("button", name="Approve selected (1)").click()
    expect(page.locator("#activity")).to_contain_text("Approve: Run 3 to B")
    expect(page.locator("#coming-up")).to_be_hidden()


def test_a_conflict_is_one_entry_with_what_differs_and_an_alternative_in_real_minutes(page, sit_at):
    desk = sit_at(crossing(780, alternatives=True))
    expect(entries(page).locator(".badge")).to_have_text(["1", "2"])
    expect(entries(page).locator(".difference")).to_have_text(
        "Booked to cross at C. 2 is 13 min late. This saves 10 min for 1"
    )
    first = entries(page).locator(".alternative").first
    expect(first).to_contain_text("1: +10 min")
    first.hover()
    expect(page.locator("#graph .preview").first).to_be_attached()
    first.get_by_text("Use").click()
    expect(page.locator("#toast")).to_contain_text("Approved: “Hold 1 at C")
    desk.wait()
    assert desk.advice("1").status == desk.advice("2").status == "validated"


def test_reject_shows_what_would_follow_and_acts_only_once_it_is_confirmed(page, sit_at):
    desk = sit_at(crossing(780))
    rejected = entries(page).locator(".summary").inner_text()
    entries(page).get_by_role("button", name="Reject…").click()
    expect(page.locator(".outcome")).to_contain_text("Instead: Hold 2 at E")
    expect(page.locator(".outcome")).to_contain_text("2 runs 8 min later, 1 runs 2 min earlier")
    expect(page.locator("#graph .preview").first).to_be_attached()
    page.get_by_role("button", name="Back").click()
    expect(page.locator(".outcome")).to_have_count(0)
    page.keyboard.press("r")
    expect(page.locator(".outcome")).to_contain_text("Instead")
    assert not desk.traffic.instructions.pins
    page.keyboard.press("r")
    expect(page.locator("#interventions")).to_contain_text(f"Rejected: {rejected}")
    desk.wait()
    expect(entries(page).locator(".summary").first).to_contain_text("Hold 2 at E")


def test_a_rejected_run_says_that_the_train_is_held_and_can_still_be_approved(page, sit_at):
    desk = sit_at(crossing())
    entries(page).first.get_by_role("button", name="Reject…").click()
    expect(page.locator(".outcome")).to_contain_text("There is no other way for train 1")
    page.get_by_role("button", name="Confirm rejection").click()
    page.mouse.move(0, 0)
    page.keyboard.press("Escape")
    held = entries(page).filter(has_text="Rejected; the train is held.")
    expect(held.locator(".select")).to_have_count(0)
    held.get_by_role("button", name="Approve").click()
    expect(held).to_have_count(0)
    expect(page.locator("#toast")).to_contain_text("Approved")
    assert desk.routes("1")


def test_a_standing_approval_is_given_by_name_revoked_and_runs_out(page, sit_at):
    desk, name = sit_at(crossing()), "<b>Kari</b>"

    def give():
        page.get_by_role("button", name="Give…").click()
        page.get_by_label("Your name").fill(name)
        page.locator("#standing-form").get_by_label("For").select_option("1 h")
        page.get_by_label("Holds under").select_option("2 min")
        page.get_by_role("button", name="Give approval").click()
        expect(page.locator("#standing")).to_contain_text(f"until 09:00, holds under 2 min: {name} (console)")

    give()
    expect(entries(page)).to_have_count(0)
    assert desk.all(Agenda)[-1].standing.hold_s == 120 and desk.routes("1")
    page.get_by_role("button", name="Revoke").click()
    expect(entries(page)).to_have_count(2)
    give()
    for seconds, shown in ((2400, "ends at 09:00"), (1300, "No standing approval")):
        desk.now += seconds
        desk.wait()
        expect(page.locator("#standing")).to_contain_text(shown)
    expect(page.locator("#activity")).to_contain_text("The standing approval has run out")


def test_the_queue_has_no_serious_fault_of_accessibility(page, sit_at):
    sit_at(crossing(780, alternatives=True))
    page.locator("#coming-up summary").click()
    entries(page).get_by_role("button", name="Reject…").click()
    expect(page.locator(".outcome")).to_contain_text("Instead")
    page.get_by_role("button", name="Give…").click()
    found = Axe().run(page, "#validation").response["violations"]
    assert not [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]
