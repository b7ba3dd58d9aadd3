"""Options that commands share. A flag wins over a MEETPASS_* variable, and that over the --config file."""

from __future__ import annotations

import math
import os
import signal
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dispatch_core.errors import InputError, unknown
from dispatch_core.solvers import SOLVERS

if TYPE_CHECKING:
    from ssl import SSLContext

    from adapter.bus.broker import Broker
    from adapter.control.settings import Settings
    from dispatch_core.railway.snapshot import Area

_Command = TypeVar("_Command", bound=Callable[..., Any])
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


class Number(click.FloatRange):
    """click lets NaN through any range."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return self.fail(f"{value} is not a number", param, ctx) if math.isnan(number) else number


def option(flag: str, *names: str, **details: Any) -> Callable[[_Command], _Command]:
    """One that a MEETPASS_* variable sets too. What chooses one run's input or output is a plain `click.option`."""
    variable = "MEETPASS_" + flag.partition("/")[0].removeprefix("--").replace("-", "_").upper()
    return click.option(flag, *names, envvar=variable, **details)


def stack(*decorators: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    """Several decorators as one. The help lists their options in this order."""

    def apply(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _load_config(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    from dispatch_core.formats.yaml_file import YamlFile

    file = YamlFile(path)
    names = {param.opts[0][2:]: param.name for param in ctx.command.params if isinstance(param, click.Option)}
    repeatable = {param.name for param in ctx.command.params if param.multiple}
    if not isinstance(file.data, dict | None):
        raise InputError(f"{path}: expected lines such as 'cycle: 10', with the flags' names as keys")
    ctx.default_map = {}
    for key, value in (file.data or {}).items():
        name = names.get(key.replace("_", "-"))
        if name is None:
            file.fault((key,), unknown("setting", key, names))
        elif isinstance(value, str):
            ctx.default_map[name] = [value] if name in repeatable else value
        elif name in repeatable and isinstance(value, list) and all(isinstance(item, str) for item in value):
            ctx.default_map[name] = value
        elif value is not None:
            file.fault((key,), f"{key} takes a plain value" + (", or a list of them" if name in repeatable else ""))
    file.raise_faults()


config = option(
    "--config", type=FILE, is_eager=True, expose_value=False, callback=_load_config, help="A YAML file of settings."
)
log_level = option("--log-level", type=click.Choice(["debug", "info", "warning", "error"]), default="info")
duration = option("--duration", type=Number(0), metavar="S", help="Stop after this many real seconds.")
feeds = option(
    "--feed",
    "feeds",
    multiple=True,
    metavar="URL",
    help="Digitraffic's REST API, and perhaps once more its MQTT broker. [default: both at rata.digitraffic.fi]",
)
tls = stack(
    option("--tls-cert", type=FILE, help="Serve the console over HTTPS, with this certificate and its chain, as PEM."),
    option("--tls-key", type=FILE, help="Its private key, unless that is in the same file."),
)
operators = option("--operators", type=FILE, help="Who may log in; needed beyond loopback.")


def solver_choice(default: str = "auto") -> Callable[[_Command], _Command]:
    return option("--solver", type=click.Choice(SOLVERS), default=default)


def broker(*, required: bool = True) -> Callable[[_Command], _Command]:
    return stack(
        option("--broker", required=required, metavar="URL", help="mqtt://HOST:PORT, or mqtts:// for TLS."),
        option("--username"),
        option("--password-file", type=FILE, help="Or set MEETPASS_PASSWORD."),
        option("--ca-file", type=FILE, help="Trust this certificate authority instead of the system's."),
        option("--cert-file", type=FILE, help="A client certificate."),
        option("--key-file", type=FILE, help="Its key."),
        option("--mqtt-version", type=click.Choice(["3.1.1", "5"]), default="3.1.1"),
    )


def dispatching(solver: str = "auto") -> Callable[[_Command], _Command]:
    return stack(
        option(
            "--horizon",
            "horizon_s",
            type=click.IntRange(60, 36_000),
            default=7200,
            metavar="S",
            help="Plan the trains that enter this soon.",
        ),
        option(
            "--lead",
            "lead_s",
            type=click.IntRange(0, 3600),
            default=90,
            metavar="S",
            help="Request a route this early.",
        ),
        option(
            "--least-gain",
            type=Number(0, 1e9),
            default=60,
            help="What a changed decision must save; 0 turns stability off.",
        ),
        option(
            "--source-timeout",
            "source_timeout_s",
            type=click.IntRange(1),
            default=60,
            metavar="S",
            help="A source is stale after this silence.",
        ),
        option(
            "--train-timeout",
            "train_timeout_s",
            type=click.IntRange(1),
            default=900,
            metavar="S",
            help="A train is stale after this silence.",
        ),
        solver_choice(solver),
    )


def fail_safe() -> Callable[[_Command], _Command]:
    """The defaults are those of `adapter.control.settings.fail_safe`."""
    return stack(
        option(
            "--cold-start",
            "cold_start_s",
            type=click.IntRange(0, 86_400),
            default=300,
            metavar="S",
            help="After a start, wait this long at most for trains that have not been heard from; 0 does not wait.",
        ),
        option(
            "--standstill",
            "standstill_s",
            type=click.IntRange(0, 86_400),
            default=180,
            metavar="S",
            help="Raise an alert for a train that could have moved this long ago; 0 turns the watchdog off.",
        ),
        option(
            "--cancel-timeout",
            "cancel_timeout_s",
            type=click.IntRange(0, 86_400),
            default=120,
            metavar="S",
            help="Free a cancelled route's track after this, if the route setter never answers; 0 frees it at once.",
        ),
    )


def advised_drivers(default: float, text: str) -> Callable[[_Command], _Command]:
    return option(
        "--advised-drivers",
        "advised_share",
        type=Number(0, 1),
        default=default,
        metavar="SHARE",
        help=f"The share of drivers who follow speed advice. {text}",
    )


forecasts = option(
    "--forecasts/--no-forecasts", default=True, help="Learn how the trains really run, and say when each is expected."
)


def ask_ahead(default: int | None = 600) -> Callable[[_Command], _Command]:
    return option(
        "--ask-ahead",
        "ask_ahead_s",
        type=click.IntRange(0, 36_000),
        default=default,
        metavar="S",
        help="Ask a question this long before a train would be held up; with 0, each train's advice is asked at once.",
    )


def cycle(default: float) -> Callable[[_Command], _Command]:
    return option(
        "--cycle", "cycle_s", type=Number(0.1, 3600), default=default, metavar="S", help="Seconds between plans."
    )


def settings_from(values: dict[str, Any], **more: Any) -> Settings:
    from adapter.control.settings import Settings

    return Settings(**{field.name: values[field.name] for field in fields(Settings) if field.name in values} | more)


def broker_from(values: dict[str, Any]) -> Broker:
    from adapter.bus.broker import Broker
    from dispatch_core.formats.text import read_text

    parsed = Broker.parse(values["broker"])
    password = read_text(values["password_file"]).rstrip("\r\n") if values["password_file"] else None
    files = {name: values[name] for name in ("ca_file", "cert_file", "key_file")}
    if any(files.values()) and not parsed.tls:
        raise InputError("TLS files are given, but the broker's address is not mqtts://")
    return replace(
        parsed,
        username=values["username"] or parsed.username,
        password=password or os.environ.get("MEETPASS_PASSWORD") or parsed.password,
        version=values["mqtt_version"],
        **files,
    )


def tls_from(values: dict[str, Any]) -> SSLContext | None:
    from adapter.console.listener import tls_context

    return tls_context(values["tls_cert"], values["tls_key"])


def area_folder(name: str) -> Path:
    """A folder, or the name of a built-in area."""
    from adapter.areas import built_in

    return Path(name) if Path(name).exists() else built_in().get(name, Path(name))


def load_area(name: str) -> Area:
    from dispatch_core.formats.area import read_area

    return read_area(area_folder(name))


def instant(text: str | None, area: Area, day_of: int) -> int | None:
    """A time on the command line; one without a date is on the same local day as `day_of`."""
    from datetime import datetime
    from zoneinfo import ZoneInfo

    from dispatch_core.formats.values import date_order, parse_time
    from dispatch_core.railway.timetable import local_time

    if text is None:
        return None
    zone = ZoneInfo(area.network.timezone)
    seconds, dated = parse_time(text, zone, date_order(text))
    return seconds if dated else local_time(datetime.fromtimestamp(day_of, zone).date(), seconds, zone)


def check_writable(*paths: Path | None) -> None:
    """Raise OSError before the work rather than after it. No file is changed or left behind."""
    for path in filter(None, paths):
        if not os.path.lexists(path):
            path.touch()
            path.unlink()
        elif path.is_file():  # a pipe would take the closing for the end
            path.open("a").close()


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


def on_stop_signal(stop: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop())


def load_solver(name: str) -> None:
    """For a command that measures: have the kernels, even if that means compiling them first."""
    from dispatch_core import solvers

    if name in ("auto", "search", "benders") and not solvers.are_kernels_compiled():
        click.echo("Compiling the solvers' kernels. This takes about a minute, once.", err=True)
        solvers.compile_kernels()
    solvers.load_solver(name)
