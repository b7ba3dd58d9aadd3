"""The running service: main loop, solver worker, clock, metrics and logging."""
