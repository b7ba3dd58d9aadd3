"""A recording through the controller, and the report on it."""
