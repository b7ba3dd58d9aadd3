"""YAML as people write it, checked against a schema, with every fault traced to its line.

All scalars are read as text and converted by the schema, so a station named NO or a track named 01 stays
what it is.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.text import read_text

MAX_BYTES = 16 * 2**20
MAX_DEPTH = 20
MAX_VALUES = 2_000_000
_NULLS = ("", "~", "null", "Null", "NULL")

Location = tuple[str | int, ...]
_Model = TypeVar("_Model", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


class YamlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[str] = []
        self._lines: dict[Location, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.data: Any = None
        text = read_text(path, MAX_BYTES)
        try:
            self._events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    if self.data is not None:
                        raise self._error(event, "a second document begins; keep one per file")
                    self.data = self._read(event, ())
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}{_unseen(text, line)}") from error
        except yaml.YAMLError as error:
            raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from error

    def _error(self, event: yaml.Event, text: str) -> InputError:
        return InputError(f"{self.path}, line {event.start_mark.line + 1 if event.start_mark else 1}: {text}")

    def _read(self, event: yaml.Event, where: Location) -> Any:
        assert isinstance(event, yaml.NodeEvent)
        self._lines.setdefault(where, event.start_mark.line + 1 if event.start_mark else 1)
        before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} refers to no earlier &{event.anchor}")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif len(where) >= MAX_DEPTH:
            raise self._error(event, f"nested more than {MAX_DEPTH} deep")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._read(item, (*where, len(value))))
        else:
            value = self._read_mapping(where)
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than {MAX_VALUES:,} values, counting each use of an alias")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _read_mapping(self, where: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be a plain name")
            name = key.value.strip()
            self._lines[(*where, name)] = key.start_mark.line + 1 if key.start_mark else 1
            value = self._read(next(self._events), (*where, name))
            if name == "<<" and isinstance(value, dict):
                merged |= value
            elif name in own:
                self.fault((*where, name), f"{name!r} appears twice; remove one")
            else:
                own[name] = value
        return merged | own

    def located(self, where: Sequence[str | int], text: str) -> str:
        known: Location = ()
        for part in where:  # pydantic adds the names of union members, which are in no file
            known = (*known, part) if (*known, part) in self._lines else known
        return f"{self.path}, line {self._lines.get(known, 1)}: {text}"

    def fault(self, where: Sequence[str | int], text: str) -> None:
        self.faults.append(self.located(where, text))

    def raise_faults(self) -> None:
        raise_all(self.faults)

    def parse(self, schema: type[_Model]) -> _Model:
        """A faulty value is noted and left out if the rest still makes sense, so that more faults can be found."""
        if self.data is None:
            raise InputError(f"{self.path}: the file is empty")
        try:
            return schema.model_validate(self.data)
        except ValidationError as errors:
            found = errors.errors(include_url=False)
        for error in found:
            self.fault(error["loc"], _in_words(error, schema))
        rest = _without(self.data, {error["loc"] for error in found})
        with suppress(ValidationError):
            return schema.model_validate(rest)
        raise InputError(listed(self.faults))


def _unseen(text: str, line: int) -> str:
    """The likely cause of a fault in that line, if it is a character that an editor does not show."""
    lines = text.split("\n")[:line]
    if re.match(r" *\t", lines[-1]):
        return "; indent with spaces, not tabs"
    for number in range(len(lines), 0, -1):
        if re.search(r"(^ *-?|:)[\xa0\u202f\u3000]", lines[number - 1]):
            return f"; line {number} has a no-break or wide space where a plain one belongs"
    return ""


def _without(data: Any, faulty: set[Location], where: Location = ()) -> Any:
    """Only settings are left out. Without a list's item or a named entry, others would seem faulty too."""
    if isinstance(data, list):
        return [_without(item, faulty, (*where, number)) for number, item in enumerate(data)]
    if isinstance(data, dict):
        kept = (key for key in data if len(where) == 1 or (*where, key) not in faulty)
        return {key: _without(data[key], faulty, (*where, key)) for key in kept}
    return data


def _in_words(error: ErrorDetails, schema: type[BaseModel]) -> str:
    where, value = error["loc"], error["input"]
    name = next((part for part in reversed(where) if isinstance(part, str)), "the file")
    if error["type"] == "extra_forbidden":
        if name.isdecimal() and value is None:
            return f"{name!r} stands alone; between braces, write a decimal number with a point"
        if ":" in name:
            return f"unknown key {name!r:.100}; put a space after the colon"
        return unknown("key", name, _keys_at(schema, where[:-1]))
    if error["type"] == "missing" and isinstance(where[-1], str):
        return f"{name!r} is missing"
    expected = "should be a mapping of keys to values" if error["type"] == "model_type" else error["msg"]
    expected = expected.removeprefix("Input ").removeprefix("Value error, ")
    return f"{name} is {'empty' if value is None else f'{value!r:.60}'}: {expected}"


def _keys_at(kind: Any, where: Location) -> list[str]:
    """The keys of the section at that place in a schema."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Annotated, UnionType):
        return _keys_at(arguments[0], where)
    if origin in (dict, list):
        return _keys_at(arguments[-1], where[1:])
    fields = {field.alias or name: field for name, field in getattr(kind, "model_fields", {}).items()}
    return _keys_at(fields[where[0]].annotation, where[1:]) if where and where[0] in fields else list(fields)


def listed(faults: list[str], most: int = 50) -> str:
    lines = faults[:most]
    if len(faults) > most:
        lines.append(f"and {len(faults) - most} more")
    return "\n".join(lines)


def raise_all(faults: list[str]) -> None:
    if faults:
        raise InputError(listed(faults))


def write_yaml(path: Path, data: dict[str, Any], heading: str = "") -> None:
    """Laid out as a person would: each entry on one line where it fits."""
    lines = [f"# {line}".rstrip() for line in heading.splitlines()]
    for key, value in data.items():
        if value not in (None, {}, []):
            is_section = isinstance(value, dict | list)
            if is_section:
                lines.append("")
            lines += _layout(f"{key}:", value, "", unfold=is_section)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _flow(value: object) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=10**6, sort_keys=False)
    return text.strip()[1:-1]


def _layout(label: str, value: Any, indent: str, *, unfold: bool = False) -> list[str]:
    line = f"{indent}{label} {_flow(value)}"
    if isinstance(value, dict) and (unfold or len(line) > 120):
        entries = [(f"{_flow(key)}:", entry) for key, entry in value.items()]
    elif unfold:
        entries = [("-", entry) for entry in value]
    else:
        return [line]
    return [f"{indent}{label}", *(line for entry in entries for line in _layout(*entry, f"{indent}  "))]
