"""What the service says about itself: its state, its alerts, and its forecasts."""
