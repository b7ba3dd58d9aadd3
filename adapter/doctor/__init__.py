"""`meetpass doctor`: checks of an installation, which are harmless beside a live service."""
