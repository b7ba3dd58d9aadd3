"""How fast a train should run, so as not to be stopped."""
