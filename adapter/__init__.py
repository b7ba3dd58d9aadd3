"""The service around dispatch_core: bus, controller, runtime, simulator and commands."""

from dispatch_core import forwarding

forwarding.install()
