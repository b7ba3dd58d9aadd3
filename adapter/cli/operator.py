"""meetpass operator"""

from __future__ import annotations

import os
import sys
from pathlib import Path

import click

from adapter.cli import options
from dispatch_core.errors import InputError

_SHORTEST_SECRET = 10


@click.command()
@click.argument("file", type=options.FILE)
@click.argument("name")
@click.option("--remove", is_flag=True, help="Take the operator off the list.")
def command(file: Path, name: str, remove: bool) -> None:
    """Let NAME log in to the console, or change their secret. Only its hash goes into FILE.

    The secret is asked for, or read from standard input. The service reads FILE when it starts.
    Lines that begin with # are kept, at the top.

    \b
    Example:
      meetpass operator operators.txt night-shift
    """
    from adapter.console.access import hash_secret, read_operators
    from dispatch_core.formats.network_schema import checked_name
    from dispatch_core.formats.text import read_text

    operators = read_operators(file) if file.exists() else {}
    comments = [line for line in read_text(file).splitlines() if line.startswith("#")] if file.exists() else []
    if checked_name(name) != name.strip() or name.startswith("#"):
        raise InputError("a name cannot begin with # or a space, or end with a space")
    if remove:
        if not operators.pop(name, None):
            raise InputError(f"{file} has no operator {name!r}")
    else:
        asks = sys.stdin.isatty()
        secret = (
            click.prompt("Secret", hide_input=True, confirmation_prompt=True)
            if asks
            else sys.stdin.readline().rstrip("\r\n")
        )
        if len(secret) < _SHORTEST_SECRET:
            raise InputError(f"a secret has at least {_SHORTEST_SECRET} characters")
        operators[name] = hash_secret(secret)
    with open(file, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as out:
        out.writelines(f"{line}\n" for line in comments)
        out.writelines(f"{operator}:{hashed}\n" for operator, hashed in operators.items())
    click.echo(f"{file}: {len(operators)} operators")
