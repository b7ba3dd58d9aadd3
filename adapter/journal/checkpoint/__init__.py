"""The controller's state as it is stored: one module for each format."""
