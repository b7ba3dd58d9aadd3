"""meetpass record"""

from __future__ import annotations

import contextlib
import math
import queue
import secrets
import threading
import time
from pathlib import Path
from typing import Any

import click

from adapter.cli import options
from dispatch_core.errors import InputError

_SYNC_S = 1


@click.command()
@click.argument("area")
@options.config
@options.broker()
@click.option("--output", type=options.FILE, required=True, metavar="FILE.mcap")
@options.duration
def command(area: str, output: Path, duration: float | None, **values: Any) -> None:
    """Capture the events of AREA from the bus, without advising. AREA may be just the area's name.

    \b
    Example:
      meetpass record my-area --broker mqtt://localhost:1883 --output monday.mcap
    """
    from adapter.bus import pipeline, topics
    from adapter.bus.client import Bus, Connection, Delivery, await_connection
    from adapter.bus.rights import ReadCheck
    from adapter.control.events import Heartbeat
    from adapter.journal.mcap_file import McapWriter
    from adapter.journal.records import as_record
    from adapter.runtime.clock import Clock

    name = options.load_area(area).network.name if options.area_folder(area).is_dir() else area
    if output.exists():
        raise InputError(f"{output} exists; a recording is never overwritten")
    inbox: queue.SimpleQueue[Delivery | Connection] = queue.SimpleQueue()
    subscriptions = [topics.subscription(name, topic) for topic in topics.INPUTS]
    broker = options.broker_from(values)
    rights = ReadCheck(broker, topics.probe(name, "in"), "recorder", options.warn)
    bus = Bus(broker, f"meetpass-record-{secrets.token_hex(4)}", subscriptions, inbox.put)
    writer, clock, stop = McapWriter(output), Clock(), threading.Event()
    options.on_stop_signal(stop.set)
    rights.probe(stop)
    with contextlib.ExitStack() as stack:
        bus.start()
        stack.callback(bus.stop)
        await_connection(inbox, stop)
        writer.sync()
        stack.push(lambda error, *_: output.unlink() if error and not writer.records else None)
        stack.callback(writer.finish)
        click.echo(f"recording {name} to {output}", err=True)
        synced, end = time.monotonic(), time.monotonic() + (math.inf if duration is None else duration)
        while not inbox.empty() or not (stop.is_set() or time.monotonic() >= end):
            with contextlib.suppress(queue.Empty):
                if isinstance(item := inbox.get(timeout=0.1), Connection):
                    click.echo(item.reason or "connected again; events in between are lost", err=True)
                    continue
                rights.note_delivery()
                intake = pipeline.read(name, item.packet)
                if isinstance(intake.event, Heartbeat):
                    clock.follow(intake.event, item.received)
                writer.append(as_record(item.packet, intake, clock.now()))
            if time.monotonic() > synced + _SYNC_S:
                synced = time.monotonic()
                writer.sync()
                rights.poll()
        rights.conclude()
    click.echo(f"{writer.records} events recorded")
