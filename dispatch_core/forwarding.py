"""Keep the names that a release offered working from their old paths. `released_names.py` lists them.

An import hook serves the table, so that no module has to mention what has left it, and a module that is gone
needs no file. Nothing is imported until an old name is used.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

from dispatch_core.released_names import ATTRIBUTES, NAMES


def resolve(target: str) -> Any:
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)


def _forwarded_attribute(target: str) -> property:
    if ":" in target:
        return property(
            lambda owner: resolve(target).__get__(owner), lambda owner, value: resolve(target).__set__(owner, value)
        )
    path, _, name = target.rpartition(".")
    return property(
        attrgetter(target), lambda owner, value: setattr(attrgetter(path)(owner) if path else owner, name, value)
    )


def _forward(module: ModuleType) -> None:
    if names := NAMES.get(module.__name__):

        def find(name: str) -> Any:
            if name == "__all__":  # for `import *`
                return sorted({*names, *(own for own in vars(module) if not own.startswith("_"))})
            if name not in names:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return resolve(names[name] if ":" in names[name] else f"{names[name]}:{name}")

        vars(module)["__getattr__"] = find
    for kind, attributes in ATTRIBUTES.get(module.__name__, {}).items():
        for name, target in attributes.items():
            setattr(getattr(module, kind), name, _forwarded_attribute(target))


class _ForwardingLoader(Loader):
    def __init__(self, loader: Loader | None) -> None:
        """`loader` is None for a module that is gone."""
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        """Tracebacks and `importlib.resources` ask a loader for more than loading."""
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            self._loader.exec_module(module)
        _forward(module)


class _ForwardingFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in NAMES and name not in ATTRIBUTES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _ForwardingLoader(spec.loader)
        return spec


def install() -> None:
    if not any(isinstance(finder, _ForwardingFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _ForwardingFinder())
