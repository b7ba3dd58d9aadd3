"""The first release beside today's code, so that a ratio comes from one run on one machine."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT

_CALL = """
import importlib, json, sys
import benchmarks
tree, module, function = sys.argv[1:]
sys.path[:0] = [tree, tree + "/proto"]
print(json.dumps(getattr(importlib.import_module(module), function)(*json.load(sys.stdin))))
"""


def release() -> Path | None:
    """Its checkout. Without one, a benchmark leaves out the comparison."""
    folder = Path(os.environ.get("MEETPASS_RELEASE", ROOT.parent / "release"))
    if not (folder / "dispatch_core").is_dir():
        print(f"{folder} is missing; to compare, point MEETPASS_RELEASE at a checkout of 1dd012a", file=sys.stderr)
        return None
    return folder.resolve()


def call_on(tree: Path, module: str, function: str, *arguments: object) -> Any:
    """Run one of today's benchmark functions on that checkout, in a process of its own. Values travel as JSON."""
    command = [sys.executable, "-B", "-c", _CALL, str(tree), module, function]
    done = subprocess.run(command, input=json.dumps(arguments), cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
