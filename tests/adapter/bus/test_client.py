"""The bus against a real Mosquitto that sets limits, behind a link that breaks."""

import signal
import subprocess
from dataclasses import replace

import pytest

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, SessionLost
from adapter.bus.embedded import free_port
from adapter.bus.topics import Packet
from tests.support.processes import tool, wait_until
from tests.support.proxy import Proxy

both_versions = pytest.mark.parametrize("version", ["3.1.1", "5"])


class End:
    def __init__(self, processes, broker, name, subscriptions=(), expect_session=False, **more):
        self.items, self.losses = [], []
        self.bus = Bus(broker, name, subscriptions, self.items.append, on_loss=self.losses.append, **more)
        self.bus.start(expect_session=expect_session)
        processes.callback(self.bus.stop)
        wait_until(self.is_up)

    def is_up(self):
        return [item.up for item in list(self.items) if isinstance(item, Connection)][-1:] == [True]

    def heard(self, topic=None):
        packets = [item.packet for item in list(self.items) if isinstance(item, Delivery)]
        return [packet.payload for packet in packets if topic in (None, packet.topic)]


class Rig:
    """A sender behind a proxy, and a listener that hears everything."""

    def __init__(self, processes, version, config="", **more):
        port = free_port()
        usual = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 100000\nset_tcp_nodelay true\n"
        self.mosquitto, self.proxy = processes.mosquitto(usual + config, port), Proxy(port)
        processes.callback(self.proxy.close)
        self.broker = Broker("127.0.0.1", port, version=version)
        self.listener = End(processes, self.broker, "listener", ["#"])
        self.sender = End(processes, replace(self.broker, port=self.proxy.port), "sender", **more)
        self.publish, self.heard, self.losses = self.sender.bus.publish, self.listener.heard, self.sender.losses

    def route(self, payload):
        self.publish(Packet("route", payload), keep_s=600, urgent=True)
        wait_until(lambda: payload in self.heard("route"), "the route request")

    def cut(self):
        self.proxy.cut()
        wait_until(lambda: not self.sender.is_up())


def test_any_name_makes_a_topic_and_a_client_id_that_the_broker_takes(processes):
    names = ["F\ufdd0", "\ufdef", "\uffff", "\U0001fffe", "\U0010ffff", "\ud800", "\x00", "ø" * 40_000, "å" * 40_000]
    rig = Rig(processes, "5")
    for name in names:
        rig.publish(Packet(topics.topic_name("a\ufdd0", topics.ROUTE, name), b"x"))
    wait_until(lambda: len(rig.heard()) == len(names))
    assert len(set(rig.proxy.topics)) == len(names) and rig.proxy.connections == 1 and not rig.losses
    assert [topics.parse(topic).key for topic in rig.proxy.topics[:5]] == names[:5]
    End(processes, rig.broker, "meetpass-a\ufdd0")


def test_names_that_a_topic_can_hold_are_left_alone():
    assert topics.escape("IC 12/3 ø\ufdcf\ufdf0\ufffd\U0001f682%") == "IC 12%2F3 ø\ufdcf\ufdf0\ufffd\U0001f682%25"


@pytest.mark.parametrize(
    ("version", "limit", "most_connections"),
    [("3.1.1", "max_packet_size", 4), ("5", "max_packet_size", 1), ("5", "message_size_limit", 4)],
)
def test_a_plan_that_is_too_large_every_cycle_is_given_up_and_routes_go_on(processes, version, limit, most_connections):
    rig = Rig(processes, version, f"{limit} 5000\n")
    for cycle in range(1, 9):
        rig.publish(Packet("plan", b"x" * (9000 - 10 * cycle), retained=True), keep_s=600)
        rig.route(b"%d" % cycle)
        wait_until(lambda: len(rig.losses) == cycle)  # noqa: B023 - called at once
    assert {loss.topic for loss in rig.losses} == {"plan"} and all("limit" in loss.cause for loss in rig.losses)
    rig.publish(Packet("plan", b"x" * 2000, retained=True))
    wait_until(lambda: rig.heard("plan"), "a plan that fits")
    assert rig.proxy.connections <= most_connections


def test_a_packet_of_exactly_the_announced_size_goes_out(processes):
    rig = Rig(processes, "5", "max_packet_size 5000\n")
    for size in (4989, 4988):
        rig.publish(Packet("plan", b"x" * size))
    assert [len(payload) for payload in wait_until(rig.heard)] == [4988]
    assert [loss.size for loss in rig.losses] == [5001]


@both_versions
def test_whatever_packet_breaks_the_link_is_found_among_the_others(processes, version):
    rig = Rig(processes, version)
    rig.proxy.hangs_up_on = b"<17>"
    payloads = [b"<%d>" % number for number in range(40)]
    for number, payload in enumerate(payloads):
        rig.publish(Packet(f"advice/{number}", payload), keep_s=600)
    rig.publish(Packet("no/#/wildcards", b""), keep_s=600)
    wait_until(lambda: set(rig.heard()) == set(payloads) - {b"<17>"} and len(rig.losses) == 2)
    assert {loss.topic for loss in rig.losses} == {"advice/17", "no/#/wildcards"} and rig.proxy.connections <= 4


@both_versions
def test_after_a_break_only_what_still_holds_goes_out(processes, version):
    rig = Rig(processes, version, will=Packet("status", b"offline", retained=True))
    rig.publish(Packet("status", b"dispatching", retained=True))
    wait_until(rig.heard)
    rig.proxy.is_swallowing = True
    rig.publish(Packet("advice", b"old", retained=True))
    rig.publish(Packet("route", b"set"), keep_s=600, urgent=True, subject="7")
    rig.publish(Packet("result", b"before"), keep_s=600)
    wait_until(lambda: "result" in rig.proxy.topics)
    rig.cut()
    rig.publish(Packet("advice", b"", retained=True))
    rig.publish(Packet("route", b"cancel"), keep_s=600, urgent=True, subject="7")
    rig.publish(Packet("route", b"expired"), keep_s=0, urgent=True, subject="8")
    rig.publish(Packet("result", b"during"), keep_s=600)
    assert not rig.publish(Packet("feed", b"its sender keeps this"))
    wait_until(lambda: b"offline" in rig.heard("status"))
    rig.proxy.mend()
    wait_until(lambda: rig.heard("status")[-1] == b"dispatching", "the will to be put right")
    wait_until(lambda: b"during" in rig.heard("result"))
    assert [rig.heard(topic) for topic in ("advice", "route", "result")] == [[b""], [b"cancel"], [b"before", b"during"]]
    assert [(loss.topic, "expired" in loss.cause) for loss in rig.losses] == [("route", True)]


def test_a_burst_keeps_to_the_receive_maximum_and_a_route_request_overtakes_it(processes):
    rig = Rig(processes, "5", "max_inflight_messages 10\n")
    rig.proxy.passes_acks.clear()
    for number in range(300):
        rig.publish(Packet(f"advice/{number}", b"x", retained=True))
    wait_until(lambda: rig.proxy.in_flight >= 10)
    rig.publish(Packet("route", b"x"), keep_s=600, urgent=True)
    rig.proxy.passes_acks.set()
    wait_until(lambda: len(rig.heard()) == 301)
    assert (rig.proxy.most_in_flight, rig.proxy.topics.index("route"), rig.losses) == (10, 10, [])


@both_versions
def test_a_lost_mqtt_session_is_noticed_and_a_kept_one_is_not(processes, version):
    rig = Rig(processes, version, subscriptions=["in"], durable=True)
    rig.cut()
    rig.proxy.mend()
    wait_until(rig.sender.is_up)
    assert not rig.losses
    rig.cut()
    End(processes, rig.broker, "sender").bus.stop()  # a clean start under the same id ends the session
    rig.proxy.mend()
    wait_until(rig.sender.is_up)
    assert [type(loss) for loss in rig.losses] == [SessionLost]
    assert End(processes, rig.broker, "stranger", durable=True, expect_session=True).losses == [SessionLost(rig.broker)]


def test_a_denied_topic_is_a_problem_only_until_it_is_allowed(processes, tmp_path):
    (acl := tmp_path / "acl").write_text("topic read #\ntopic write plan\n")
    rig = Rig(processes, "5", f"acl_file {acl}\n")
    rig.publish(Packet("route", b"denied"))
    rig.publish(Packet("plan", b"allowed"))
    wait_until(lambda: rig.heard("plan") and not rig.sender.is_up())
    assert [(loss.topic, "Not authorized" in loss.cause) for loss in rig.losses] == [("route", True)]
    acl.write_text("topic readwrite #\n")
    rig.mosquitto.process.send_signal(signal.SIGHUP)
    wait_until(lambda: rig.publish(Packet("route", b"again")) and rig.sender.is_up())
    assert rig.proxy.connections == 1


@both_versions
def test_a_burst_and_a_large_packet_cross_tls_whole_and_in_order(processes, version):
    port, certificate, key = free_port(), processes.folder / "broker.crt", processes.folder / "broker.key"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [tool("openssl"), *request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    processes.mosquitto(
        f"listener {port} 127.0.0.1\nallow_anonymous true\ncertfile {certificate}\nkeyfile {key}\n", port
    )
    broker = Broker("127.0.0.1", port, tls=True, ca_file=certificate, version=version)
    listener, sender = End(processes, broker, "listener", ["#"]), End(processes, broker, "sender")
    payloads = [b"%d" % number * (1_000_000 if number == 200 else 1) for number in range(400)]
    for payload in payloads:
        sender.bus.publish(Packet("burst", payload), keep_s=600)
    wait_until(lambda: len(listener.heard()) >= len(payloads), "the burst")
    assert listener.heard() == payloads
