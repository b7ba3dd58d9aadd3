"""meetpass doctor"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click

from adapter.cli import options, run
from adapter.doctor.findings import Finding
from dispatch_core.errors import InputError

if TYPE_CHECKING:
    from adapter.control.settings import Settings
    from dispatch_core.railway.network import Network

_COLOURS = {"ok": "green", "warning": "yellow", "fault": "red"}


class _Report:
    def __init__(self) -> None:
        self.counts = Counter[str]()

    def show(self, check: str, findings: Iterable[Finding]) -> bool:
        """False if there is a fault among them."""
        from adapter.bus.topics import printable

        before = self.counts["fault"]
        for level, text, remedy in findings:
            self.counts[level] += 1
            click.echo(f"{click.style(f'{level:8}', _COLOURS.get(level))} {check:8} {printable(text)}")
            if remedy:
                click.echo(f"{'':17} -> {printable(remedy)}")
        return self.counts["fault"] == before


@click.command(params=list(run.command.params))
@options.option(
    "--listen", type=options.Number(0, 3600), default=15, metavar="S", help="Listen to the sources for this long."
)
def command(area: str, listen: float, **values: Any) -> None:
    """Check an installation: broker, TLS, each topic's rights, the sources' clocks, journal and kernel.

    It takes the flags and the settings file of `run`, and is harmless beside a live service. Exit code 1 if it
    finds a fault.

    \b
    Example:
      meetpass doctor my-area --config settings.yaml
    """
    from adapter.doctor.disk import check_journal
    from adapter.doctor.kernel import check_kernel
    from adapter.runtime.logs import configure_logging

    configure_logging("error")
    loaded, report = options.load_area(area), _Report()
    settings = options.settings_from(values, follow_feed=values["clock"] == "auto")
    _check_bus(report, values, loaded.network, settings, listen)
    report.show("console", _check_console(values))
    report.show("journal", check_journal(values["journal"], values["keep_days"], loaded))
    report.show("kernel", check_kernel(loaded.network, settings.solver))
    click.echo(f"faults: {report.counts['fault']}, warnings: {report.counts['warning']}")
    sys.exit(1 if report.counts["fault"] else 0)


def _check_bus(report: _Report, values: dict[str, Any], network: Network, settings: Settings, listen_s: float) -> None:
    from adapter.doctor.clocks import check_clocks
    from adapter.doctor.connection import check_login, check_tls
    from adapter.doctor.listening import listen
    from adapter.doctor.rights import check_rights

    try:
        broker = options.broker_from(values)
        if report.show("tls", check_tls(broker)) and report.show("broker", check_login(broker)):
            heard = listen(broker, network, listen_s)
            if heard.has_service:
                report.show("broker", [Finding("note", "a service is dispatching this area; a second is refused")])
            report.show("rights", check_rights(broker, network, settings, heard))
            report.show("clocks", check_clocks(heard, settings))
            return
    except InputError as error:
        remedy = "check the broker's settings here; if it hangs up, its log says why, such as a denied probe topic"
        report.show("broker", [Finding("fault", str(error), remedy)])
    for check in ("rights", "clocks"):
        report.show(check, [Finding("note", "not checked without a connection to the broker")])


def _check_console(values: dict[str, Any]) -> Iterator[Finding]:
    """It does not try the port, as a service that starts meanwhile would find it taken."""
    from adapter.console.access import Access, is_loopback
    from adapter.console.listener import host_and_port

    try:
        host, _ = host_and_port(values["http"])
        access = Access(values["operators"], values["proxy_header"], values["trusted_proxy"], values["public_host"])
        tls = options.tls_from(values)
    except InputError as error:
        yield Finding("fault", str(error), "mend that setting, or let the service's user read the file")
        return
    needs_login = access.needs_login or not (host == "localhost" or is_loopback(host))
    if needs_login and not (access.has_operators or values["proxy_header"]):
        yield Finding("warning", "it needs a login, and nobody has one", "run `meetpass operator`, and set --operators")
    else:
        login = "with a login" if needs_login else "for this machine only"
        yield Finding("ok", f"{'HTTPS' if tls else 'HTTP'} on {values['http']}, {login}")
