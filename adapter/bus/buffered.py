"""A socket that is read and written in bulk.

paho makes three calls to read a packet and one to write it. Each gives up the interpreter, and getting it back
from a busy main loop takes milliseconds.
"""

from __future__ import annotations

import io
import socket
import ssl

_MOST_BYTES = 256 * 1024
_NOT_YET = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class BufferedSocket:
    """Only `fill`, `flush` and `close` reach the network. The other methods are those that paho calls."""

    def __init__(self, sock: socket.socket) -> None:
        self._sock = sock
        self._received, self._unread = io.BytesIO(), 0
        self._unsent = bytearray()
        self._has_ended = False

    @property
    def is_readable(self) -> bool:
        """Whether `recv` has bytes to give, or the end of the connection."""
        return self._unread > 0 or self._has_ended

    @property
    def has_unsent(self) -> bool:
        return bool(self._unsent)

    def fill(self) -> None:
        """Take what has come. TLS gives one record at a time, and one that it has begun is always read whole."""
        parts = [self._received.read()]
        try:
            while self._unread < _MOST_BYTES and not self._has_ended:
                parts.append(part := self._sock.recv(_MOST_BYTES))
                self._unread += len(part)
                self._has_ended = not part
                if not isinstance(self._sock, ssl.SSLSocket):
                    break
        except _NOT_YET:
            pass
        except OSError:
            self._has_ended = True
        self._received = io.BytesIO(b"".join(parts))

    def flush(self) -> None:
        """Send as much as the network takes now."""
        try:
            while self._unsent:
                del self._unsent[: self._sock.send(self._unsent)]
        except _NOT_YET:
            pass
        except OSError:
            self._unsent.clear()
            self.fill()  # the broker may have said why it hung up
            self._has_ended = True

    def recv(self, most: int) -> bytes:
        data = self._received.read(most)
        if not data and not self._has_ended:
            raise BlockingIOError
        self._unread -= len(data)
        return data

    def send(self, data: bytes) -> int:
        self._unsent += data
        return len(data)

    def close(self) -> None:
        self.flush()
        self._sock.close()

    def fileno(self) -> int:
        return self._sock.fileno()

    def setblocking(self, flag: bool) -> None:
        self._sock.setblocking(flag)
