"""The shift log: what was decided and what happened, for the dispatcher and for whoever takes over."""
