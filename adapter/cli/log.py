"""meetpass log"""

from __future__ import annotations

from pathlib import Path

import click

from adapter.cli import options
from dispatch_core.errors import InputError


@click.command()
@click.argument("log", type=click.Path(path_type=Path))
@click.option("--topic", multiple=True, metavar="TEXT", help="Only topics that contain this; may be repeated.")
@click.option("--output", type=options.FILE, metavar="FILE.mcap", help="Write a finished MCAP file instead.")
def command(log: Path, topic: tuple[str, ...], output: Path | None = None) -> None:
    """Print a journal folder or MCAP file as JSON Lines, which `replay` reads too.

    \b
    Example: who validated what, and when
      meetpass log journal --topic decision
    """
    from adapter.journal.logs import Log, as_line, write_records

    records = Log(log)
    chosen = (record for record in records if not topic or any(text in record.topic for text in topic))
    if output and output.exists():
        raise InputError(f"{output} exists, and is never overwritten")
    if output:
        click.echo(f"{write_records(output, chosen)} records written to {output}")
    else:
        for record in chosen:
            click.echo(as_line(record).encode())
    for note in records.notes():
        click.echo(f"note: {note}", err=True)
