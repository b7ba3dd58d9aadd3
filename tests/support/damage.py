"""A file after a slip of the hand, or a transfer that went wrong."""

import copy
import gzip
import json
import re

ODD_VALUES = [
    *("", " ", "-", "-1", "0", "1e999", "nan", "99999999999999999999", "²", "x" * 300, "&#133;", "true", "25:61"),
    *("999:00", "0000-00-00", "2025-02-30", "9999-12-31T23:59:59Z", "2025-03-04T08:00:00+99:99", "1971-01-01"),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        lines = data.splitlines(keepends=True) or [b""]
        values = list(re.finditer(rb'(?<=>)[^<>\n]+(?=<)|(?<==")[^"]*|(?<=[,;\t])[^,;\t\n]*', data))
        at, line, how = rng.randrange(len(data) + 1), rng.randrange(len(lines)), rng.randrange(10)
        if how == 0:
            data = data[:at]
        elif how == 1:
            data = data[:at] + rng.randbytes(rng.randint(0, 2)) + data[at + 1 :]
        elif how in (2, 3):
            data = b"".join(lines[:line] + lines[line + 1 :])
        elif how == 4:
            data = b"".join([*lines[:line], rng.choice(lines), *lines[line:]])
        elif values:
            value = rng.choice(values)
            new = rng.choice(values)[0] if how < 7 else rng.choice(ODD_VALUES).encode()
            data = data[: value.start()] + new + data[value.end() :]
    return data


def damaged_json(document, rng):
    """Still JSON, with some values gone, swapped or of another kind."""
    document = copy.deepcopy(document)
    for _ in range(rng.randint(1, 2)):
        slots = list(_slots(document))
        (holder, key), (other, other_key), how = rng.choice(slots), rng.choice(slots), rng.randrange(4)
        if how == 0:
            del holder[key]
        elif how == 1:
            holder[key] = copy.deepcopy(other[other_key])
        else:
            holder[key] = rng.choice(ODD_VALUES if how == 2 else [None, True, 0, -1, 0.5, 1e300, [], {}, [[]]])
    return document


def _slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _slots(value[key])


def respelled_json(document, rng):
    """The same document, as another program or editor would save it."""
    text = json.dumps(
        document, indent=rng.choice([None, 2, "\t"]), sort_keys=rng.random() < 0.5, ensure_ascii=rng.random() < 0.5
    )
    data = f"\n{text}\n".replace("\n", rng.choice(["\n", "\r\n"])).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if rng.random() < 0.2 else data
