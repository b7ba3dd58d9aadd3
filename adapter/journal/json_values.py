"""Typed values to JSON and back."""

from __future__ import annotations

from functools import cache
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from dispatch_core.errors import InputError

_Value = TypeVar("_Value")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # In a list, because pydantic takes no configuration for a bare dataclass.
    return TypeAdapter(list[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def to_json(value: Any) -> str:
    return _adapter(value.__class__).dump_json([value]).decode()[1:-1]


def from_json(kind: type[_Value], text: str) -> _Value:
    any_kind: Any = kind
    try:
        value: _Value = _adapter(any_kind).validate_json(f"[{text}]")[0]
    except (ValidationError, IndexError) as error:
        raise InputError(f"the journal holds a damaged {kind.__name__.lower()}: {str(error)[:300]}") from error
    return value
