"""What a dispatcher decides, and the trial solves that help with deciding."""
