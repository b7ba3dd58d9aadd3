"""The guard: whether trains are bound to deadlock, and where to park them when there is no complete plan."""
