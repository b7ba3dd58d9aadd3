"""A process of its own that turns an outside feed into the bus contract."""
