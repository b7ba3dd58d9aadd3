from adapter.simulator.faults import NO_FAULTS, Faults
from tests.support.control import place
from tests.support.field import Panel
from tests.support.railways import NOW, area, line, runs


def on_its_way(faults=NO_FAULTS):
    """Train 1 is on the link from A, and reaches B after 300 s."""
    found = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10"), "trains: {1: {station: A, track: 1}}")
    panel = Panel(found, faults)
    assert not panel.field.set_route("1", place("A>B"))
    return panel


def test_a_cancel_frees_the_route_and_those_beyond_it_and_is_answered_each_time():
    panel = on_its_way()
    panel.set_routes("1", "B/1", "B>C")
    assert panel.ask("cancel", "1", "B/1") == [("B>C", "CANCELLED"), ("B/1", "CANCELLED")]
    assert panel.held_by("1") == {"A–B"}
    assert panel.ask("cancel", "1", "B/1") == [("B/1", "CANCELLED")]


def test_a_cancel_is_answered_for_a_route_that_was_never_set_which_then_never_is():
    panel = on_its_way()
    assert panel.ask("cancel", "1", "B/1") == panel.ask("set", "1", "B/1") == [("B/1", "CANCELLED")]
    assert panel.held_by("1") == {"A–B"}
    assert panel.ask("set", "1", "B/1", "anew") == [("anew", "SET")]


def test_a_cancel_is_refused_once_the_train_has_entered_and_granted_once_it_has_gone():
    panel = on_its_way()
    panel.set_routes("1", "B/1", "B>C", "C/1")
    panel.run_until(400)
    assert panel.ask("cancel", "1", "B>C") == [("B>C", "CANCEL_REFUSED")]
    assert panel.held_by("1") == {"B–C", "C/1"}
    panel.run_until(700)
    assert panel.field.is_done and panel.ask("cancel", "1", "C/1") == [("C/1", "CANCELLED")]


def test_a_route_that_is_requested_under_a_new_id_is_cancelled_under_it():
    panel = on_its_way()
    panel.set_routes("1", "B/1")
    panel.ask("set", "1", "B/1", "anew")
    assert panel.ask("cancel", "1", "B/1", "anew") == [("anew", "CANCELLED")] and panel.held_by("1") == {"A–B"}


def test_an_approach_locked_route_stays_set():
    panel = on_its_way(Faults(approach_locking_s=120))
    panel.set_routes("1", "B/1")
    panel.run_until(179)
    assert panel.ask("cancel", "1", "B/1") == [("B/1", "CANCELLED")]
    panel.set_routes("1", "B/2")
    panel.run_until(180)
    assert panel.ask("cancel", "1", "B/2") == [("B/2", "CANCEL_REFUSED")] and "B/2" in panel.held_by("1")


def test_a_slow_setter_acts_late_but_in_order():
    panel = on_its_way(Faults(setter_delay_s=50))
    assert not [answer for where in ("B/1", "B>C", "C/1") for answer in panel.ask("set", "1", where)]
    assert panel.held_by("1") == {"A–B"}
    panel.run_until(50)
    assert panel.answers == [("B/1", "SET"), ("B>C", "SET"), ("C/1", "SET")]


def test_a_request_is_lost_while_the_link_is_broken():
    panel = on_its_way(Faults(break_share=1))
    is_broken = panel.field.scenario.is_link_broken
    begins = next(seconds for seconds in range(600) if is_broken(NOW + seconds))
    panel.run_until(begins)
    assert panel.ask("set", "1", "B/1") == []
    panel.run_until(begins + 60)
    panel.set_routes("1", "B/1")
