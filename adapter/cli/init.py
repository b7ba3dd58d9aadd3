"""meetpass init"""

from __future__ import annotations

import json
import shlex
from pathlib import Path

import click

from adapter.cli import options
from dispatch_core.errors import InputError


@click.command()
@click.argument("area", type=options.FOLDER)
@click.option("--like", default="example", metavar="NAME", help="The built-in area to copy.")
def command(area: Path, like: str) -> None:
    """Write a small commented area to start from, with a JSON Schema for your editor.

    \b
    Example:
      meetpass init my-area
    """
    from adapter.areas import built_in
    from dispatch_core.errors import unknown
    from dispatch_core.formats.network_schema import NetworkFile

    if like not in built_in():
        raise InputError(unknown("built-in area", like, built_in()))
    files = {path.name: path.read_text(encoding="utf-8") for path in sorted(built_in()[like].iterdir())}
    files["network.yaml"] = files["network.yaml"].replace(
        f"name: {like}", f"name: {json.dumps(area.resolve().name, ensure_ascii=False)}", 1
    )
    files["network.schema.json"] = json.dumps(NetworkFile.model_json_schema(), indent=1) + "\n"
    if taken := [name for name in files if (area / name).exists()]:
        raise InputError(f"{area / taken[0]} exists, and is not overwritten; choose another folder")
    area.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (area / name).write_text(text, encoding="utf-8")
    click.echo(f"Wrote {', '.join(files)} to {area}. Edit them, then try:")
    for usage in ("check {}", "solve {} --plot plan.svg", "demo --area {}"):
        click.echo(f"  meetpass {usage.format(shlex.quote(str(area)))}")
