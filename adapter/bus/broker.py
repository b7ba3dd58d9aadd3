"""Where the broker is, and how to log in to it."""

from __future__ import annotations

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from dispatch_core.errors import InputError


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    version: str = "3.1.1"

    def __str__(self) -> str:
        """Without credentials, so that it can be logged."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @staticmethod
    def parse(url: str) -> Broker:
        """No error repeats the URL: it may hold a password."""
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = parts.port
        except ValueError:
            raise InputError("the broker's address has no valid host and port; write mqtt://HOST:PORT") from None
        if parts.scheme not in ("mqtt", "mqtts", "tcp", "ssl") or not parts.hostname or port == 0:
            raise InputError("the broker's address must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT]")
        tls = parts.scheme in ("mqtts", "ssl")
        username, password = (None if part is None else unquote(part) for part in (parts.username, parts.password))
        return Broker(parts.hostname, port or (8883 if tls else 1883), tls, username, password)

    def tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            files = ", ".join(str(path) for path in (self.ca_file, self.cert_file, self.key_file) if path)
            raise InputError(f"cannot use the TLS files {files}: {error.strerror or error}") from error
        return context
