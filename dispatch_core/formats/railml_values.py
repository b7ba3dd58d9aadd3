"""The values of railML attributes. A bad one is refused with its line."""

from __future__ import annotations

import re
from datetime import date

from dispatch_core.errors import InputError
from dispatch_core.formats.values import parse_date, parse_number
from dispatch_core.formats.xml_faults import Fault
from dispatch_core.formats.xml_stream import Element


def flag(element: Element, key: str) -> bool | None:
    if (text := element.get(key).lower()) not in ("", "true", "false", "1", "0"):
        raise Fault(element, f"{key} is true or false, not {text!r:.60}")
    return text in ("true", "1") if text else None


def number(element: Element, key: str) -> float:
    """0 if it is missing."""
    try:
        return parse_number(element.get(key) or "0", high=1e5)
    except InputError as error:
        raise Fault(element, f"{key}: {error}") from error


def whole_number(element: Element, key: str, most: int) -> int:
    """0 if it is missing."""
    text = element.get(key) or "0"
    if not re.fullmatch(r"[+-]?[0-9]{1,10}", text) or abs(int(text)) > most:
        raise Fault(element, f"{key}: {text!r:.60} is not a whole number up to {most}")
    return int(text)


def day_of(element: Element, key: str) -> date | None:
    try:
        return parse_date(re.sub(r"(?<=^\d{4}-\d\d-\d\d)[TZ+-].*", "", element.get(key))) if element.get(key) else None
    except InputError as error:
        if element.get(key).startswith("9999"):  # until further notice
            return None
        raise Fault(element, f"{key}: {error}") from error
