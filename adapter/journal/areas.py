"""An area as a journal keeps it: the library's dataclasses as JSON, gzipped.

Stored journals must keep opening, so a new field of those dataclasses needs a default, and none may be renamed.
"""

from __future__ import annotations

import zlib
from dataclasses import replace

from adapter.journal.json_values import from_json, to_json
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area

MAX_BYTES = 128 * 2**20
"""Of the JSON. That is some two million calls."""
_GZIP = 16 + zlib.MAX_WBITS


def _as_dispatched(area: Area) -> Area:
    return replace(area, snapshot=None, warnings=())


def is_same_area(one: Area, other: Area) -> bool:
    """In all that the controller reads."""
    return _as_dispatched(one) == _as_dispatched(other)


def pack_area(area: Area) -> bytes:
    text = to_json(_as_dispatched(area)).encode()
    if len(text) > MAX_BYTES:
        raise InputError(
            f"the area is too large for a journal ({len(text):,} bytes; the limit is {MAX_BYTES:,}); "
            "give it a timetable of fewer days, or split it"
        )
    return zlib.compress(text, wbits=_GZIP)


def unpack_area(packed: bytes) -> Area:
    stream = zlib.decompressobj(_GZIP)
    try:
        data = stream.decompress(packed, MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"the journal holds a damaged area: it unpacks to more than {MAX_BYTES:,} bytes")
        if not stream.eof:
            raise InputError("the journal holds a damaged area: it is cut short")
        return from_json(Area, data.decode())
    except (zlib.error, UnicodeError) as error:
        raise InputError(f"the journal holds a damaged area: {error}") from error
