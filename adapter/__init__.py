"""The service around dispatch_core: bus, controller, runtime, simulator and commands."""
