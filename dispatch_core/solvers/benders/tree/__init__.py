"""Benders in one compiled search tree: the master branches on conflicts, and the subproblem times each node."""
