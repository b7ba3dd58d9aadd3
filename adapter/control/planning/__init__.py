"""When to solve, what the solver is told, and whether the plan in force can still be followed."""
