"""A fault in an XML file, with the line of its element."""

from __future__ import annotations

from dispatch_core.errors import InputError
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.xml_stream import Element


class Fault(InputError):
    def __init__(self, element: Element | None, cause: object) -> None:
        self.line = element.line if element else 0
        super().__init__(f"line {self.line}: {cause}" if element else cause)


def name_of(element: Element, name: str) -> str:
    """The name, unless no area could have it. It may be empty."""
    try:
        return name and checked_name(name)
    except InputError as error:
        raise Fault(element, error) from error
