"""What the real service says when its broker or its solver lets it down."""

import signal

import psutil

from adapter.bus import topics
from adapter.bus.embedded import free_port
from adapter.bus.outbox import Undelivered
from adapter.bus.topics import Packet
from adapter.runtime.notices import Notices
from adapter.runtime.size_check import SizeCheck
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.processes import fetch, wait_until


def mosquitto_with(processes, config):
    port = free_port()
    return processes.mosquitto(f"listener {port} 127.0.0.1\nallow_anonymous true\n{config}\n", port)


def told(service, kind):
    return [entry["text"] for entry in service.entries("notice") if entry["kind"] == kind]


def test_one_cause_is_told_once_a_minute_for_each_kind_of_topic():
    now = 0
    notices = Notices(lambda: now)
    for now in range(90):
        notices.add_loss(Undelivered(topics.topic_name("a", topics.ADVICE, str(now)), "refused", 10))
    notices.add_loss(Undelivered(topics.topic_name("a", topics.ROUTE, "1"), "refused", 10))
    assert [text.split()[6] for _, text in notices.take()] == [
        f"meetpass/v1/a/out/{rest}" for rest in ("advice/0", "advice/60", "route/1")
    ]


def test_routes_go_out_despite_a_plan_too_large_an_odd_name_and_a_solver_that_stalls(processes, tmp_path):
    broker = mosquitto_with(processes, "max_packet_size 1200")
    trains = [("F\ufdd0", "goods"), *((f"{number:0100}", "goods") for number in range(12))]
    service = processes.service(area_now(tmp_path, *trains), broker.url, *QUICK, "--cold-start", 0).ready()
    client = processes.client(broker.url, "test")
    stands_at(client, "F\ufdd0", "A/1")
    client.expect(topics.ROUTE)
    client.expect(topics.ADVICE, lambda advice: advice.train == "F\ufdd0")
    wait_until(lambda: [text for text in told(service, "undelivered") if "out/plan" in text])
    (worker,) = psutil.Process(service.process.pid).children()
    worker.send_signal(signal.SIGSTOP)
    wait_until(lambda: "the solver overran" in fetch(f"{service.http}/readyz")[1])
    wait_until(lambda: [c for c in service.entries("cycle") if "re-timed" in c.get("reason", "") and "cost" in c])
    worker.send_signal(signal.SIGCONT)
    service.ready()
    assert told(service, "solver") and not told(service, "session_lost")


def test_a_plan_that_the_broker_acknowledges_and_drops_is_told(processes, tmp_path):
    broker = mosquitto_with(processes, "message_size_limit 1200")
    trains = [(f"{number:0100}", "goods") for number in range(12)]
    service = processes.service(area_now(tmp_path, *trains), broker.url, *QUICK, "--cold-start", 0).ready()
    stands_at(processes.client(broker.url, "test"), trains[0][0], "A/1")
    wait_until(lambda: [text for text in told(service, "undelivered") if "out/plan" in text and "drops" in text])


def test_only_a_size_whose_probe_stays_away_is_reported_and_one_that_passes_is_not_probed_again():
    losses = []
    check = SizeCheck(b"me", losses.append)
    plan, advice = (
        Packet(topics.topic_name("a", t, "1"), b"x" * n) for t, n in [(topics.PLAN, 9000), (topics.ADVICE, 2000)]
    )
    check.taken(plan)
    check.taken(advice)
    for probe in check.probes(0):
        if len(probe) < 5000:
            check.heard(probe, 0)
    check.taken(advice)
    assert [(loss.topic, loss.size) for loss in losses] == [(plan.topic, 9000)] and not check.probes(1000)


def test_it_is_ready_again_once_the_broker_allows_it_to_publish(processes, tmp_path):
    (acl := tmp_path / "acl").write_text("topic read #\n")
    broker = mosquitto_with(processes, f"acl_file {acl}")
    service = processes.service(area_now(tmp_path), broker.url, *QUICK, "--mqtt-version", "5")
    wait_until(lambda: "denied a message" in fetch(f"{service.http}/readyz")[1])
    acl.write_text("topic readwrite #\n")
    broker.process.send_signal(signal.SIGHUP)
    service.ready()


def test_a_start_from_the_journal_notices_that_the_broker_has_forgotten_it(processes, tmp_path):
    flags, folder = (*QUICK, "--journal", tmp_path / "journal"), area_now(tmp_path)
    for is_recovered in (False, True):
        broker = mosquitto_with(processes, "")
        service = processes.service(folder, broker.url, *flags)
        processes.client(broker.url, "test").expect(topics.STATUS)
        if is_recovered:
            wait_until(lambda: told(service, "session_lost"))  # noqa: B023 - called at once
        service.stop()
        assert len(told(service, "session_lost")) == is_recovered
