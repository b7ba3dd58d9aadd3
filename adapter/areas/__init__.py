"""The areas that ship with meetpass."""

from __future__ import annotations

from pathlib import Path

_HERE = Path(__file__).parent
DEMO = "iron-ore-line"
JUNCTION = "junction"


def built_in() -> dict[str, Path]:
    return {folder.name: folder for folder in sorted(_HERE.iterdir()) if (folder / "network.yaml").exists()}
