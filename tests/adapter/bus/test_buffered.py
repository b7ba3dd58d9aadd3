import random
import socket

import pytest

from adapter.bus.buffered import BufferedSocket


@pytest.fixture
def ends():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.setblocking(False)
        yield BufferedSocket(ours), theirs


def test_what_is_left_unread_comes_before_what_arrives_later(ends):
    sock, broker = ends
    broker.sendall(b"abc")
    sock.fill()
    assert sock.recv(1) == b"a"
    broker.sendall(b"de")
    sock.fill()
    assert sock.recv(100) == b"bcde" and not sock.is_readable
    sock.fill()
    with pytest.raises(BlockingIOError):
        sock.recv(1)


def test_more_than_the_network_takes_at_once_arrives_whole(ends):
    sock, broker = ends
    sent, arrived = random.Random(0).randbytes(3_000_000), b""
    assert sock.send(sent) == len(sent)
    sock.flush()
    assert sock.has_unsent
    while len(arrived) < len(sent):
        arrived += broker.recv(2**20)
        sock.flush()
    assert arrived == sent and not sock.has_unsent


def test_a_brokers_last_words_are_read_even_if_a_write_finds_it_gone(ends):
    sock, broker = ends
    broker.sendall(b"bye")
    broker.close()
    sock.send(b"more")
    sock.flush()
    assert (sock.recv(100), sock.is_readable, sock.recv(100)) == (b"bye", True, b"")


def test_closing_sends_what_waits(ends):
    sock, broker = ends
    sock.send(b"disconnect")
    sock.close()
    assert broker.recv(100) == b"disconnect"
