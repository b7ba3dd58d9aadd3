"""Where the bridge asks, and what it makes of the answers."""

import gzip
import json
import random
import threading
from datetime import UTC, datetime, timedelta

import pytest

from adapter.bridge.digitraffic import Digitraffic, addresses_of, source_from
from adapter.bridge.ledger import Ledger
from adapter.bridge.polling import BackOff
from adapter.bridge.siri import Siri
from adapter.bridge.web import FeedError, fetch
from adapter.cli.bridge import digitraffic
from dispatch_core.errors import InputError
from tests.dispatch_core.formats.test_siri import call, journey, siri, way
from tests.support.feed_server import FeedServer
from tests.support.feeds import finnish_train

TRAIN = finnish_train("1 A 08:00=08:01 B 08:10")


@pytest.mark.parametrize(
    ("feeds", "addresses"),
    [
        (["http://127.0.0.1:1"], ("http://127.0.0.1:1", None)),
        (["http://127.0.0.1:1/mirror/api/v1/trains"], ("http://127.0.0.1:1/mirror", None)),
        (["mqtt://127.0.0.1:2"], (None, "mqtt://127.0.0.1:2")),
        (["ws://127.0.0.1:2/mqtt", "http://127.0.0.1:1/"], ("http://127.0.0.1:1", "ws://127.0.0.1:2/mqtt")),
    ],
)
def test_an_address_that_is_given_is_never_made_up_with_the_public_one(feeds, addresses):
    assert addresses_of(feeds) == addresses


@pytest.mark.parametrize(
    "feeds",
    [
        [""],
        ["127.0.0.1:1"],
        ["http://"],
        ["http://127.0.0.1:x"],
        ["http://me:secret@127.0.0.1"],
        ["http://127.0.0.1"] * 2,
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(feeds):
    with pytest.raises(InputError, match="--feed") as error:
        addresses_of(feeds)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize("written", ["http://127.0.0.1:1", "[http://127.0.0.1:1]"])
def test_the_address_may_stand_in_the_settings_file(tmp_path, written):
    (settings := tmp_path / "bridge.yaml").write_text(f"broker: mqtt://127.0.0.1:2\nfeed: {written}\n")
    parsed = digitraffic.make_context("digitraffic", ["area", "--config", str(settings)])
    assert parsed.params["feeds"] == ("http://127.0.0.1:1",)


def test_a_redirect_to_another_server_is_not_followed(processes):
    feed, other = FeedServer(processes), FeedServer(processes)
    feed.answer = lambda _: (302, b"", {"Location": other.url})
    with pytest.raises(FeedError, match="redirects to"):
        fetch(feed.url, {})
    assert not other.requests


def test_an_answer_that_is_cut_short_is_a_failure(processes):
    feed = FeedServer(processes)
    feed.answer = lambda _: (200, gzip.compress(b"[]" * 999)[:-9], {})
    with pytest.raises(FeedError, match="no answer"):
        fetch(feed.url, {})
    feed.answer = lambda _: (200, b"", {"Content-Length": 9})
    with pytest.raises(FeedError, match="cut short"):
        fetch(feed.url, {})


def test_each_finnish_day_is_fetched_once_and_again_if_the_changes_may_be_cut_short(processes):
    server, now = FeedServer(processes), [datetime.fromisoformat("2025-01-08T21:59Z").timestamp()]
    feed = Digitraffic(server.url, threading.Event(), lambda: now[0])

    def asked():
        server.requests.clear()
        feed.poll()
        return [request.path.rpartition("/")[2] for request in server.requests]

    server.play(TRAIN)
    assert asked() == ["2025-01-08", "2025-01-07", "2025-01-09", "trains?version=0", "stations"]
    now[0] += 120
    assert asked() == ["trains?version=1", "2025-01-10"]
    server.play(*(TRAIN | {"trainNumber": number, "version": 5} for number in range(2000)))
    assert asked() == ["trains?version=1", "2025-01-09", "2025-01-08", "2025-01-10"]
    assert asked() == ["trains?version=5"]


def test_a_siri_endpoint_that_wants_a_post_says_so(processes):
    server = FeedServer(processes)
    server.answer = lambda _: (405, b"", {})
    feed = Siri(f"{server.url}?requestorId=me", "UTC", {})
    for _ in range(2):
        with pytest.raises(FeedError, match="with --post"):
            feed.poll()
    assert len({request.path for request in server.requests if "requestorId=me-" in request.path}) == 2


def test_a_siri_journey_far_ahead_does_not_make_the_bridge_forget_those_of_today(processes):
    def answer(days, *journeys):
        text = siri(*journeys).replace("2025-03-04", str(today + timedelta(days)))
        server.answer = lambda _: (200, text.encode(), {})
        return feed.poll().source.services

    server = FeedServer(processes)
    feed = Siri(server.url, "UTC", {})
    today = datetime.now(UTC).date()
    answer(0, journey("1"))
    answer(30, journey("2"))
    (train,) = answer(0, journey("1", [call("Bø", "12:20", "12:25")], IsCompleteStopSequence="false"))
    assert way(train) == ["Ås", "Bø", "Eik"]


def test_the_pause_doubles_up_to_two_minutes():
    back_off = BackOff(5)
    for least_s in (5, 10, 20, 40, 80, *[120] * 2000):
        assert least_s <= back_off.after_failure() <= 1.25 * least_s


def test_a_damaged_answer_or_ledger_is_refused_or_read_and_never_crashes():
    chance, refused = random.Random(1), 0
    for read, whole in (
        (lambda data: source_from(data, "feed"), json.dumps([TRAIN]).encode()),
        (Ledger.unpacked, Ledger().packed()),
    ):
        for _ in range(500):
            cut = chance.randrange(len(whole))
            try:
                read(
                    whole[:cut]
                    + chance.choice([b"", b"null", b"9", b"[", b"\xff"])
                    + whole[cut + chance.randrange(9) :]
                )
            except InputError:
                refused += 1
    assert 500 < refused < 1000
