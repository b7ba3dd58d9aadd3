"""meetpass log"""

from __future__ import annotations

from pathlib import Path

import click


@click.command()
@click.argument("log", type=click.Path(path_type=Path))
@click.option("--topic", multiple=True, metavar="TEXT", help="Only topics that contain this; may be repeated.")
def command(log: Path, topic: tuple[str, ...]) -> None:
    """Print a journal folder or MCAP file as JSON Lines, which `replay` reads too.

    \b
    Example: who validated what, and when
      meetpass log journal --topic decision
    """
    from adapter.journal.logs import Log, as_line

    records = Log(log)
    for record in records:
        if not topic or any(text in record.topic for text in topic):
            click.echo(as_line(record).encode())
    for note in records.notes():
        click.echo(f"note: {note}", err=True)
