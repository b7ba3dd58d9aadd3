"""Closed-loop days with every fault on, judged by a watcher that does not look into the controller."""
