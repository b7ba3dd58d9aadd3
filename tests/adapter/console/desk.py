"""The real controller, wire contract and console, with a clock that only the test moves, and no broker."""

import contextlib
import json
import threading
from types import SimpleNamespace

from adapter.bus import pipeline
from adapter.console.access import Access
from adapter.console.server import serving
from adapter.console.site import LiveSite
from tests.support.control import Centre


class Desk(Centre):
    """It is the service of its own site."""

    problem, is_alive = "", True

    def __init__(self, area, journal=None, **settings):
        super().__init__(area, **settings)
        self.name, self.journal, self.observers, self.listeners = area.network.name, journal, [], []
        self.clock, self._turning = SimpleNamespace(now=lambda: self.now), threading.RLock()
        self.site = LiveSite(self)

    def submit(self, packet):
        with self._turning:
            intake = pipeline.read(self.name, packet)
            self._heard(intake.event, pipeline.apply(self.controller, intake, self.now, packet))

    def tell(self, event):
        with self._turning:
            return self._heard(event, self.controller.handle(event, self.now))

    def _heard(self, event, receipt):
        for listener in self.listeners if event else ():
            listener(self.controller, event, receipt)
        self.turn()
        return receipt

    def turn(self):
        with self._turning:
            seen = len(self.outputs)
            super().turn()
            self.site.observe(self.controller, self.outputs[seen:])
            self.site.board.catch_up()

    @property
    def page(self):
        return json.loads(self.site.state())

    @contextlib.contextmanager
    def served(self):
        """The view is kept fresh, or the page would say that the service is not responding."""
        stop = threading.Event()

        def keep_fresh():
            while not stop.wait(0.5):
                with self._turning:
                    self.site.board.catch_up()

        threading.Thread(target=keep_fresh, daemon=True).start()
        try:
            with serving("127.0.0.1:0", self.site, Access()) as url:
                yield url
        finally:
            stop.set()
