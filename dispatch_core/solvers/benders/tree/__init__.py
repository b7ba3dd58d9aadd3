"""Benders in one compiled search tree: the master branches on conflicts, and the subproblem times each node.

`explore.py` walks the tree. At each node `timing.py` finds the earliest times, `trial.py` prices them and picks a route
for each train, `conflicts.py` finds where those routes clash and what that must cost, and `branching.py` offers the
ways out, which `decisions.py` carries out. `records.py` defines the terms, and `tree.py` is the way in from Python.
"""
