"""A loopback proxy between one client and a test's own broker. It reads MQTT's framing, and misbehaves on request."""

import contextlib
import socket
import threading

PUBLISH, PUBACK = 3, 4


def frames(sock):
    """Each packet's type, its body and all its bytes."""
    with contextlib.suppress(OSError, IndexError), sock.makefile("rb") as stream:
        while head := stream.read(1):
            length, shift, more = 0, 0, True
            while more:
                byte = stream.read(1)[0]
                head += bytes([byte])
                length, shift, more = length | (byte & 127) << shift, shift + 7, byte & 128
            body = stream.read(length)
            yield head[0] >> 4, body, head + body


class Proxy:
    def __init__(self, broker_port):
        self.connections = self.in_flight = self.most_in_flight = 0
        self.topics = []
        """Of all that the client has published."""
        self.hangs_up_on = None
        self.is_swallowing = self.is_down = False
        self.passes_acks = threading.Event()
        self.passes_acks.set()
        self._broker_port, self._sockets, self._lock = broker_port, [], threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_down = True
        self._shut(*self._sockets)

    def mend(self):
        self.is_down = self.is_swallowing = False

    def close(self):
        self.passes_acks.set()
        self._shut(self._listener, *self._sockets)

    def _shut(self, *sockets):
        for sock in sockets:
            with contextlib.suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)
            sock.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.is_down:
                    self._shut(client)
                    continue
                broker = socket.create_connection(("127.0.0.1", self._broker_port))
                for sock in (client, broker):
                    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets += [client, broker]
                self.connections, self.in_flight = self.connections + 1, 0
                for pump in (self._up, self._down):
                    threading.Thread(target=pump, args=(client, broker), daemon=True).start()

    def _up(self, client, broker):
        for kind, body, data in frames(client):
            if kind == PUBLISH:
                with self._lock:
                    self.in_flight += 1
                    self.most_in_flight = max(self.most_in_flight, self.in_flight)
                self.topics.append(body[2 : 2 + int.from_bytes(body[:2])].decode())
                if self.hangs_up_on and self.hangs_up_on in body:
                    break
            if not self.is_swallowing:
                with contextlib.suppress(OSError):
                    broker.sendall(data)
        self._shut(client, broker)

    def _down(self, client, broker):
        for kind, _, data in frames(broker):
            if kind == PUBACK:
                self.passes_acks.wait()
                with self._lock:
                    self.in_flight -= 1
            with contextlib.suppress(OSError):
                client.sendall(data)
        self._shut(client, broker)
