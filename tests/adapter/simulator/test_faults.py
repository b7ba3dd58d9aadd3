from collections import Counter

from adapter.bus import topics
from adapter.bus.encoding import encode
from adapter.control.outputs import Alert, Status
from adapter.simulator.attentive import AttentiveStandIn
from adapter.simulator.faults import HARSH, Faults
from adapter.simulator.scenario import Incident
from meetpass.v1.events_pb2 import Decision
from tests.support.control import place
from tests.support.field import Panel
from tests.support.railways import NOW, area, line, runs

WORKS = (Incident(place("A>B"), NOW + 10, NOW + 100, end_is_known=True),)


def standing():
    trains = runs("1 goods A 08:00 B 08:05", "2 goods B 09:00 A 09:05")
    return area(line("A", "B"), trains, "trains: {1: {station: A, track: 1}}")


def reporting(faults, times=200, **scenario):
    panel = Panel(standing(), faults, **scenario)
    for number in range(times):
        panel.run_until(10 * number)
        panel.field.report_again()
    panel.run_until(10 * times + 300)
    return panel


def test_a_heartbeat_follows_the_reports_of_all_trains_and_one_source_sends_everything():
    panel = reporting(Faults(), times=1)
    words = ["all" if topic is topics.HEARTBEAT and m.all_trains_reported else topic.kind for topic, m in panel.heard]
    assert words == ["heartbeat", "position", "position", "all", "position", "all"]
    assert [(m.header.source, m.header.sequence) for _, m in panel.heard] == [
        ("simulator", number) for number in range(1, 7)
    ]


def test_the_seed_decides_the_faults_and_the_simulated_clock_comes_first():
    one, again, other = (reporting(HARSH, seed=seed, incidents=WORKS).heard for seed in (1, 1, 2))
    assert one == again != other
    assert {message.header.source for _, message in one} == {"simulator", "describer", "interlocking", "works"}
    assert one[0][1].clock_rate == 1


def test_reports_are_lost_repeated_and_overtaken():
    panel = reporting(Faults(lost_position_share=0.1, repeated_share=0.1, delayed_share=0.1))
    numbers = [message.header.sequence for _, message in panel.heard if message.header.source == "describer"]
    copies, firsts = Counter(numbers), list(dict.fromkeys(numbers))
    assert {copies[number] for number in range(1, max(numbers))} == {0, 1, 2} and firsts != sorted(firsts)


def test_a_clock_is_fast_or_slow_for_a_while():
    reports = reporting(Faults(skewed_share=0.5), times=1000).all(topics.POSITION)
    dated = [report.header.time.seconds - NOW for report in reports if report.train == "1"][2:]
    skews = [time - 10 * number for number, time in enumerate(dated)]
    assert -180 <= min(skews) < 0 < max(skews) <= 180 and 0 in skews and len(set(skews[:60])) == 1


def test_false_reports_name_unknown_trains_and_real_ones_or_say_left():
    panel = reporting(Faults(mistyped_share=0.2, wrong_left_share=0.1))
    false = panel.field.transmission.false_reports
    said = {(r.train, r.WhichOneof("report"), r.header.sequence in false) for r in panel.all(topics.POSITION)}
    assert {("1", "at", False), ("1", "left", True), ("2", "at", True), ("17", "at", True)} <= said
    assert {(train, report) for train, report, is_false in said if not is_false} == {("1", "at")}


def test_a_blockage_with_an_estimated_end_lasts_until_its_restoration():
    panel = Panel(standing(), Faults(overrun_share=1), incidents=WORKS)
    panel.run_until(100)
    (news,) = panel.all(topics.INFRASTRUCTURE)
    assert news.end_is_estimate and news.end.seconds == NOW + 100
    assert panel.ask("set", "1", "A>B") == [("A>B", "REFUSED")]
    panel.run_until(1300)
    assert panel.all(topics.INFRASTRUCTURE)[-1].HasField("restoration")
    panel.set_routes("1", "A>B")


def test_the_attentive_stand_in_corrects_only_what_is_wrong_and_takes_its_time():
    panel = Panel(standing(), incidents=WORKS)
    dispatcher = AttentiveStandIn(panel.field)
    alerts = Alert("stale", "", ("1",)), Alert("unknown_train", "", ("17",)), Alert("blockage", "A–B is blocked")
    alerts += (Alert("unanswered", "once the route is released, clear the train", ("1",)), Alert("overdue", "", ("2",)))
    dispatcher.receive(encode("test", Status("dispatching", "", NOW, NOW + 900, alerts)), NOW)
    decided = {}
    for seconds in range(0, 500, 50):
        panel.run_until(seconds)
        for packet in dispatcher.advance(NOW + seconds):
            decision = Decision.FromString(packet.payload)
            decided[
                decision.WhichOneof("action"), decision.remove.train or decision.clear.train or decision.lift.id
            ] = seconds
    assert decided == {("remove", "17"): 300, ("clear", "1"): 300, ("lift", "incident-0"): 400}
