"""Recording, recovery and replay."""
